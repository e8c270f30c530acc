"""Figures are held to the run's own files, read with pandas."""

import io
import re
import zipfile
from html import unescape

import pandas as pd
import pyarrow as pa
import pytest
from python_calamine import CalamineWorkbook

from assetrisk.web import downloads
from assetrisk.web.published import Published
from tests.explorer.serving import check_page, follow, tab_to
from tests.explorer.town import FORMULA, MARKUP, ODD_IDS
from tests.support import read_csv


def scores(run):
    return pd.read_parquet(run / "asset_scores.parquet").sort_values(["risk", "asset_id"], ascending=[False, True])


def ids(served, **filters):
    return [row["asset_id"] for row in served.json("/api/assets", **filters)["assets"]]


def pounds(text):
    return float(re.sub(r"[£,]", "", text))


def sheet(content, name):
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name).to_python()
    return pd.DataFrame(rows[1:], columns=rows[0])


def test_pages_give_every_asset_once_riskiest_first(network):
    expected = scores(network.run)
    pages = [network.json("/api/assets", page=page, per_page=150) for page in (1, 2, 3, 4)]
    assert [row["asset_id"] for page in pages for row in page["assets"]] == list(expected.asset_id)
    assert {page["total"] for page in pages} == {len(expected)}
    assert pages[0]["risk"] == pytest.approx(expected.risk.sum())
    assert ids(network, sort="health_score", per_page=3) == list(
        expected.sort_values(["health_score", "asset_id"]).asset_id[:3]
    )


def test_every_published_cell_opens_its_own_assets(network, town, stored):
    for served, run in [(network, network.run), (town, town.run), *((stored, run) for run in stored.runs)]:
        published = read_csv(run / "risk_matrix.csv").query("quantity > 0")
        for scenario, rows in published.groupby("scenario"):
            found = served.json("/api/matrix", run=run.name, scenario=scenario)
            cells = pd.DataFrame(found["cells"]).set_index(["health_band", "criticality_band"])
            sums = rows.groupby(["health_band", "criticality_band"])[
                ["quantity", "in_year_risk", "long_term_risk"]
            ].sum()
            for measure in ("in_year_risk", "long_term_risk"):
                assert cells[measure].to_dict() == pytest.approx(sums[measure].to_dict())
            health, criticality = sums.quantity.idxmax()
            asked = {"scenario": scenario, "health_band": health, "criticality_band": criticality, "per_page": 1000}
            listed = served.json("/api/assets", run=run.name, **asked)["assets"]
            assert sum(row["quantity"] for row in listed) == pytest.approx(sums.quantity.max())


def test_an_earlier_release_shows_its_own_totals(stored):
    for run in stored.runs:
        page, matrix = stored.get("/assets", run=run.name).text, read_csv(run / "risk_matrix.csv")
        shown = {name: pounds(figure) for name, figure in re.findall(r'<dd id="(\w+)">([^<]+)', page)}
        current = matrix[matrix.scenario == "current"]
        expected = {"assets": len(scores(run)), "sum_over_assets": scores(run).risk.sum()}
        assert shown == pytest.approx(expected | dict(current[["in_year_risk", "long_term_risk"]].sum()), abs=0.51)
        for path in ("/", "/sites", "/owners", "/findings", "/gaps", "/api/assets.xlsx"):
            assert stored.get(path, run=run.name).status_code == 200


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"q": "p1"}, {"P1", "P10"}),
        ({"q": "CHURCH"}, {"P1"}),
        ({"q": "feeder 7"}, {"P1", "P10"}),
        ({"q": "ill la", "licence_area": "south"}, {"P2"}),
        ({"q": "%"}, {"100%_"}),
        ({"q": "' or 1=1 --"}, set()),
        ({"words": "11kv mill"}, {"P2"}),
        ({"make": "Acme"}, {"P1", "P2"}),
        ({"make": "(not given)", "data_owner": "Lines"}, {"P10", "P3"}),
        ({"data_owner": MARKUP}, {ODD_IDS[0]}),
        ({"health_index_category": "HV OHL Support - Poles"}, {"P2"}),
        ({"has_work": True}, {"P1", "P2"}),
        ({"work_year": 2028, "work_action": "replace"}, {"P1"}),
        ({"work_year": 2028, "work_action": "remove"}, set()),
        ({"has_work": True, "scenario": "future_with_interventions"}, {"P1", "NEW1"}),
        ({"bounds": "-2.001,52.9,-1.997,53.1"}, {"P1", "P10"}),
    ],
)
def test_filters(town, filters, expected):
    assert set(ids(town, **filters)) == expected


def test_part_of_a_cell_has_its_share_of_the_cell(town):
    own = scores(town.run).set_index("asset_id").loc["P1"]
    keys = ["licence_area", "asset_register_category", "health_band", "criticality_band"]
    matrix = read_csv(town.run / "risk_matrix.csv").query("scenario == 'current'").set_index(keys)
    cell = matrix.loc[tuple(own[keys])]
    assert cell.quantity == 2
    assert town.json("/api/matrix", q="church")["in_year_risk"] == pytest.approx(cell.in_year_risk / 2)


def test_search_opens_a_whole_id_and_says_why_an_asset_is_missing(town):
    assert town.get("/search", q=" p10 ").headers["location"] == "/assets/P10"
    assert re.findall(r'href="/assets/(\w+)"', town.get("/search", q="P1").text) == ["P1", "P10"]
    assert "Gazebo" in town.get("/search", q="bad1").text.partition('id="unscored"')[2]


def test_sites_of_one_name_are_kept_apart(town):
    found = town.json("/api/sites", q="mill", sort="licence_area")["sites"]
    expected = scores(town.run).query("site == 'Mill Lane'").groupby("licence_area").risk.sum()
    assert {row["licence_area"]: row["risk"] for row in found} == pytest.approx(dict(expected))
    assert "2 licence areas have a site of this name" in town.get("/sites/Mill Lane").text


def test_a_workbook_has_every_row_and_no_formula(network, town):
    found, expected = sheet(network.get("/api/assets.xlsx").content, "Assets"), scores(network.run)
    assert list(found.asset_id) == list(expected.asset_id)
    assert list(found.risk) == pytest.approx(list(expected.risk))
    answer = town.get("/api/assets.xlsx", data_owner=MARKUP)
    assert sheet(answer.content, "Assets")[["description", "site"]].values.tolist() == [[FORMULA, MARKUP]]
    assert dict(sheet(answer.content, "About").values)["Run"] == town.run.name


@pytest.mark.parametrize("zip64_from", [zipfile.ZIP64_LIMIT, 10_000])
def test_awkward_values_survive_far_down_a_workbook(town, monkeypatch, zip64_from):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", zip64_from)
    texts = [FORMULA, MARKUP, " two\r\nlines ", "_x0041_x0042_", None, "bell\a"]
    rows = pa.table({"text": ["plain"] * 300 + texts, "risk": [1.5] * 305 + [float("nan")]})
    query = ("select unnest($1) as text, unnest($2) as risk, text = 'plain' as flag", list(rows.to_pydict().values()))
    answer = downloads.query_workbook(Published(town.out, 20).find(None), "Rows", query, len(rows), {})
    found = sheet(bytes(answer.body), "Rows")
    assert list(found.text[300:]) == [*texts[:4], "", "bell\a"]
    assert list(found.risk[304:]) == [1.5, ""] and list(found.flag[299:301]) == [True, False]


def test_a_workbook_says_that_the_calibration_was_overridden(stored, town):
    for served, is_overridden in ((stored, True), (town, False)):
        about = dict(sheet(served.get("/api/assets.xlsx").content, "About").values)
        assert ("not the published calibration" in about["Calibration"]) == is_overridden


def test_a_cells_explanation_is_of_the_category_in_view(town):
    own = scores(town.run).set_index("asset_id").loc["P2"]
    asked = own[["health_band", "criticality_band", "health_index_category"]].to_dict()
    link = unescape(re.search(r'href="(/cell[^"]+)"', town.get("/assets", **asked).text)[1])
    assert "asset_register_category=HV+OHL+Support+-+Poles" in link
    assert [part["asset_register_category"] for part in town.json(f"/api{link}")["parts"]] == ["6.6/11kV Poles"]


def test_every_link_of_a_page_with_awkward_text_leads_somewhere(town):
    pages = [town.get(path).text for path in ("/", "/sites", "/owners", "/findings")]
    links = {unescape(link) for page in pages for link in re.findall(r'href="(/(?:assets|sites|owners)/[^"]+)"', page)}
    assert {"/assets/TX%2F1%3Fa%23b", "/assets/-?key=..", "/sites/-?licence_area=South&key=.."} <= links
    for link in links:
        answer = town.get(link)
        assert answer.status_code == 200 and "<img src=x" not in answer.text, link


def test_anyone_finds_an_asset_by_its_description(town, page):
    page.goto(town.url)
    page.keyboard.press("/")
    page.keyboard.type("by the church")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    check_page(page)
    follow(page, page.locator("#assets-list tbody a"))
    assert page.url == f"{town.url}/assets/P1" and "P1" in page.inner_text("h1")


def test_a_manager_filters_opens_a_cell_sorts_and_downloads(network, page):
    own = scores(network.run)
    area = own.licence_area.min()
    own = own[own.licence_area == area]
    health, criticality = own.groupby(["health_band", "criticality_band"]).size().idxmax()
    page.goto(network.url)
    check_page(page)
    tab_to(page, page.get_by_label("Licence area", exact=False))
    page.keyboard.press("ArrowDown")
    follow(page, page.get_by_role("button", name="Apply"))
    assert page.inner_text("#assets strong") == str(len(own))

    page.go_back()
    page.wait_for_function("() => !document.querySelector('[name=licence_area]').value")
    assert page.inner_text("#assets strong") == str(len(scores(network.run)))
    page.go_forward()

    follow(page, page.locator(f"#{health}-{criticality} a"))
    cell = own.query("health_band == @health and criticality_band == @criticality")
    published = read_csv(network.run / "risk_matrix.csv").query(
        "scenario == 'current' and licence_area == @area"
        " and health_band == @health and criticality_band == @criticality"
    )
    assert pounds(page.inner_text("#in_year_risk")) == pytest.approx(published.in_year_risk.sum(), abs=0.51)
    assert pounds(page.inner_text("#sum_over_assets")) == pytest.approx(cell.risk.sum(), abs=0.51)
    follow(page, page.locator("a.sort", has_text="Asset"))
    page.reload()
    assert page.locator("#assets-list tbody th a").all_inner_texts() == sorted(cell.asset_id)[:50]
    check_page(page)
    tab_to(page, page.get_by_role("link", name="Download as Excel"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert list(sheet(download.value.path().read_bytes(), "Assets").asset_id) == sorted(cell.asset_id)


def test_a_site_has_a_page(network, page):
    site, own = max(scores(network.run).groupby("site"), key=lambda group: group[1].risk.sum())
    page.goto(f"{network.url}/sites")
    check_page(page)
    follow(page, page.locator("#sites tbody th a"))
    assert page.inner_text("h1") == site
    assert page.locator("#assets-list tbody th a").all_inner_texts() == list(own.asset_id[:50])
    planned = read_csv(network.run / "plan.csv").asset_id
    assert set(page.locator("#jobs tbody th").all_inner_texts()) == set(planned) & set(own.asset_id)
    check_page(page)


def test_a_sites_work_is_in_regulatory_years(town):
    assert "<td>2027/28</td>" in town.get("/sites/Mill Lane", licence_area="North").text
