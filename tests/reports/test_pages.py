"""The pages in a real browser. `open_page` fails a test on any console error or network request."""

import re
import zipfile
from urllib.parse import unquote

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from assetrisk.common.wording import percent
from assetrisk.quality import worklists
from tests.support import OPEN_GATES, run_files

HOSTILE = [
    '<script>alert("x")</script>',
    "</script><img src=x onerror=alert(1)>",
    "{{ 7 * 7 }} {% x %}",
    "=cmd|' /C calc'!A0",
    "{=1+1}",
    "O'Neil\"; drop table assets; --",
]


def pages(outcome):
    return sorted(outcome.run.rglob("*.html"))


def test_the_matrix_filters_show_the_published_figures(example, open_page):
    page, matrix = open_page(example.run / "report/index.html"), example.matrix

    def total():
        return float(re.sub(r"\D", "", page.inner_text("#selection b")))

    assert total() == pytest.approx(matrix.query("scenario == 'current'").in_year_risk.sum(), abs=1)
    page.select_option("#area", label="Coastal")
    page.select_option("#category", label="LV Poles")
    page.select_option("#scenario", index=1)
    page.select_option("#measure", label="Long-term risk (matrices)")
    chosen = matrix.query(
        "licence_area == 'Coastal' and asset_register_category == 'LV Poles' and scenario == 'future'"
    )
    assert total() == pytest.approx(chosen.long_term_risk.sum(), abs=1)
    for cell in chosen.itertuples():
        assert (f"{cell.quantity:.0f} asset" if cell.quantity else "–") in page.inner_text(
            f"#{cell.health_band}-{cell.criticality_band}"
        )


def test_the_riskiest_assets_are_listed_with_a_reason(example, open_page):
    page = open_page(example.run / "report/index.html")
    assert page.locator("#riskiest tbody th").all_inner_texts() == list(example.scores.risk.nlargest(15).index)
    assert all(
        re.search("expected life|collar|cap|limit", text)
        for text in page.locator("#riskiest td:last-child").all_inner_texts()
    )
    assert example.scores.groupby("site").risk.sum().idxmax() in page.inner_text("#by-site tbody tr")


def test_the_dashboard_leads_an_owner_to_their_rows(example, open_page):
    page = open_page(example.out / "quality/report/index.html")
    assert "Every gate passed" in page.inner_text("#verdict") and "at most 2%" in page.inner_text("#gates")
    page.click("#worklists >> text=Overhead lines")
    own = example.issues.query("data_owner == 'Overhead lines' and severity != 'info'")
    assert page.locator("#findings tbody tr").count() == len(own.groupby(["source", "row"]))
    assert page.locator("#inspection-gaps tbody tr").count() == 100
    book = CalamineWorkbook.from_path(example.out / "quality/report/worklist-overhead-lines.xlsx")
    header, *rows = book.get_sheet_by_name("Fix").to_python()
    assert sorted(each for row in rows for each in row[header.index("message")].split(" | ")) == sorted(own.message)


def test_every_page_fits_a_laptop_and_a_sheet_of_paper_and_its_links_lead_somewhere(example, open_page):
    page = open_page(example.run / "report/index.html")
    for path in pages(example):
        page.goto(path.as_uri())
        for link in page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))"):
            assert link.startswith("#") or (path.parent / unquote(link)).exists(), (path, link)
        for media, width in (("screen", 1280), ("print", 688)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (path, media)


def test_users_text_stays_text(tmp_path, open_page):
    assets = pd.DataFrame(dict.fromkeys(("asset_id", "site", "licence_area", "data_owner", "altitude_m"), HOSTILE))
    inspections = pd.DataFrame({**dict.fromkeys(("asset_id", "item", "result"), HOSTILE), "inspected_on": "2025-01-01"})
    files = {
        "assetrisk.toml": f"network = '{HOSTILE[0]}'\nnote = '{HOSTILE[2]}'\n{OPEN_GATES}",
        "extracts/assets.csv": assets.assign(asset_register_category="LV Poles", installed=1990).to_csv(index=False),
        "extracts/inspections.csv": inspections.to_csv(index=False),
    }
    outcome = run_files(tmp_path, files, "--label", HOSTILE[1])
    assert sorted(outcome.scores.index) == sorted(outcome.scores.site) == sorted(HOSTILE)
    page = open_page(outcome.run / "report/index.html")
    assert sorted(page.locator("#area option").all_inner_texts()[1:]) == sorted(HOSTILE)
    for path in pages(outcome):
        page.goto(path.as_uri())
        assert page.locator("img").count() == 0
    for path in outcome.run.glob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.startswith("=", na=False).any(), path
    for path in outcome.run.rglob("*.xlsx"):
        with zipfile.ZipFile(path) as book:
            assert not any(
                b"<f" + end in book.read(name) for name in book.namelist() if "sheets/" in name for end in (b">", b" ")
            )


def test_pages_stay_small_however_many_findings_sites_and_owners(tmp_path, monkeypatch):
    """A page that gave 50 bytes to each finding or site would be too large."""
    count = 6_000
    monkeypatch.setattr(worklists, "MOST_OWNERS", 3)
    rows = "".join(f"P{n},LV Poles,1990,site {n},area {n % 100},owner {n % 200},high\n" for n in range(count))
    header = "asset_id,asset_register_category,installed,site,licence_area,data_owner,altitude_m\n"
    outcome = run_files(tmp_path, {"extracts/assets.csv": header + rows})
    assert len(outcome.issues) == count
    assert len(pages(outcome)) < 3 + 10 and max(path.stat().st_size for path in pages(outcome)) < 300_000


def test_a_share_is_shown_as_whole_only_if_it_is():
    assert [percent(each) for each in (100 - 1e-13, 100 - 1e-5)] == ["100.0%", "99.9%"]
