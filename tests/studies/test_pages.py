"""A study's pages, in one browser."""

import re
from pathlib import Path

from tests.studies.network import SITE
from tests.studies.support import asset, head, sheet
from tests.support import assetrisk, write_files

HOSTILE = "=1+<script>alert(1)</script>"
SECTIONS = [
    *("Asset condition", "Future planning requirements", "Emerging constraints", "Technical analysis of options"),
    *(
        "Economic analysis",
        "Scenario analysis",
        "Recommended option and timing",
        "Sensitivity analysis",
        "Scope of work",
    ),
]


def test_the_report_has_ausnets_sections_and_the_three_charts(portfolio, open_page):
    page = open_page(portfolio.out / "studies/index.html")
    page.get_by_text("Three transformers with a common cause").click()
    page.wait_for_url("**/report.html")
    assert [text[3:] for text in page.locator("h2").all_inner_texts()[:9]] == SECTIONS
    for title in ("Risk against annualised cost", "Load duration curve against ratings", "NPV, one input at a time"):
        assert page.get_by_role("img", name=title).is_visible()
    assert "passes the threshold of $6m" in page.inner_text("#investment-test")
    assert "Table 13" in page.text_content("#default") and "Invented" in page.inner_text("#assumed")


def test_users_text_stays_text(tmp_path, open_page):
    text = head(title=HOSTILE, note=HOSTILE, currency="<i>") + asset("repair_cost = 900", name=f'"{HOSTILE}"')
    text += f'[options."{HOSTILE}"]\naction = "replace"\nassets = "{HOSTILE}"\ncapital_cost = 5\nlikelihood.rate = 0'
    outcome = assetrisk("study", write_files(tmp_path, {"a #1.toml": text}), out=tmp_path)
    page = open_page(tmp_path / "studies/index.html")
    page.get_by_role("link", name=HOSTILE).click()
    page.wait_for_url("**/report.html")
    assert outcome.status == 0 and page.inner_text("h1") == HOSTILE and page.locator("script, i").count() == 0
    assert sheet(tmp_path / "studies/a #1/study.xlsx", "Summary")[0]["value"] == HOSTILE


def test_the_paper_is_british_and_prints_within_the_page(case, open_page):
    page = open_page(Path(case["report"]))
    assert page.inner_text("h1") == SITE
    assert [text[3:] for text in page.locator("h2").all_inner_texts()[:5]] == [
        *("Need", "Options", "Recommendation", "Sensitivity", "Risk delivered")
    ]
    assert "Green Book" in page.inner_text("#rates") and "An invented rate" in page.inner_text("#rates")
    assert not re.search(r"AusNet|CitiPower|quantification guide|RIT-T|AUD|\$", page.content() + str(case))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
