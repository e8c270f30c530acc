"""The command, its pages and its workbooks. Studies in the pipeline share the run of tests/runs/test_verify.py."""

import json
import re
import shutil

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from assetrisk.studies.spec.numbers import Part
from assetrisk.studies.spec.run import FromRun, PlanFigures
from tests.studies.support import EXAMPLES, asset, head, run_text, station
from tests.support import ROOT, assetrisk, write_files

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


def sheet(path, name):
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def portfolio(tmp_path_factory):
    return assetrisk("study", EXAMPLES, "--json", out=tmp_path_factory.mktemp("studies"))


def test_a_folder_is_ranked(portfolio):
    rows = portfolio.json["studies"]
    assert {row["study"] for row in rows} == {path.name for path in EXAMPLES.glob("*.toml")}
    assert [row["rank"] for row in rows] == list(range(1, 12))
    assert [row["npv"] for row in rows] == sorted((row["npv"] for row in rows), reverse=True)
    assert portfolio.json["in_subfolders"] == ["real-load/wpd-primary.toml"]
    assert len(sheet(portfolio.out / "studies/portfolio.xlsx", "Portfolio")) == 11


def test_the_report_has_ausnets_sections_and_the_three_charts(portfolio, open_page):
    page = open_page(portfolio.out / "studies/index.html")
    page.get_by_text("Three transformers with a common cause").click()
    page.wait_for_url("**/report.html")
    assert [text[3:] for text in page.locator("h2").all_inner_texts()[:9]] == SECTIONS
    for title in ("Risk against annualised cost", "Load duration curve against ratings", "NPV, one input at a time"):
        assert page.get_by_role("img", name=title).is_visible()
    assert "passes the threshold of $6m" in page.inner_text("#investment-test")
    assert "Table 13" in page.text_content("#default") and "Invented" in page.inner_text("#assumed")


def test_the_workbooks_years_add_up_to_the_npv(portfolio):
    folder = portfolio.out / "studies/guide-common-cause"
    options = json.loads((folder / "study.json").read_text("utf-8"))["options"]
    before = sheet(folder / "study.xlsx", "0 do_nothing")
    for number, (name, option) in enumerate(options.items()):
        years = sheet(folder / "study.xlsx", f"{number} {name}")
        assert [row["year"] for row in years] == list(range(2026, 2056))

        def cost(row):
            paid = [value for key, value in row.items() if key.startswith("risk: ")]
            paid += [row["money: operating cost"], row["money: capital cost"]]
            return sum(paid) / 1.04 ** (row["year"] - 2026) - row["money: discounted residual value"]

        assert sum(map(cost, before)) - sum(map(cost, years)) == approx(option["npv"])


def test_users_text_stays_text(tmp_path, open_page):
    text = head(title=HOSTILE, note=HOSTILE, currency="<i>") + asset("repair_cost = 900", name=f'"{HOSTILE}"')
    text += f'[options."{HOSTILE}"]\naction = "replace"\nassets = "{HOSTILE}"\ncapital_cost = 5\nlikelihood.rate = 0'
    outcome = assetrisk("study", write_files(tmp_path, {"a #1.toml": text}), out=tmp_path)
    page = open_page(tmp_path / "studies/index.html")
    page.get_by_role("link", name=HOSTILE).click()
    page.wait_for_url("**/report.html")
    assert outcome.status == 0 and page.inner_text("h1") == HOSTILE and page.locator("script, i").count() == 0
    assert sheet(tmp_path / "studies/a #1/study.xlsx", "Summary")[0]["value"] == HOSTILE


def test_one_unusable_study_is_named_and_the_rest_are_ranked(tmp_path):
    files = {"a.toml": head() + station(), "b.toml": head(currency="EUR") + asset(), "c.toml": head()}
    outcome = assetrisk("study", write_files(tmp_path / "in", files), "--json", out=tmp_path)
    assert outcome.status == 2 and outcome.stderr == "assetrisk: c.toml, assets: it is missing.\n"
    assert [(row["currency"], row["rank"]) for row in json.loads(outcome.stdout)["studies"]] == [("AUD", 1), ("EUR", 1)]


def test_the_real_load_example_asks_for_its_file(tmp_path):
    outcome = assetrisk("study", shutil.copy(EXAMPLES / "real-load/wpd-primary.toml", tmp_path), out=tmp_path / "out")
    assert outcome.status == 2 and "Put it beside the study" in outcome.stderr and not (tmp_path / "out").exists()


def test_a_model_that_fit_saved_is_a_likelihood(tmp_path):
    text = head() + asset("repair_cost = 1000", 'model = "fleet.json", attributes = { coast = "yes" }')
    write_files(tmp_path, {"s.toml": text, "fleet.csv": "failures,years,coast\n2,400,no\n6,300,yes\n"})
    flags = ("--count", "failures", "--exposure", "years", "--covariates", "coast", "--save", tmp_path / "fleet.json")
    assert assetrisk("fit", "rates", tmp_path / "fleet.csv", *flags).status == 0
    summary = assetrisk("study", tmp_path / "s.toml", "--json", out=tmp_path).json
    assert summary["risk_first_year"] == approx(1000 * 6 / 300)


def test_the_manuals_study_runs_and_every_key_is_described():
    pages = [(ROOT / "docs" / name).read_text("utf-8") for name in ("studies.md", "studies-file.md")]
    assert run_text(re.search(r"```toml\n(.*?)```", pages[0], re.DOTALL)[1]).summary["recommended"] == "replace"

    def keys(model):
        # Only a draft writes these.
        if model in (FromRun, PlanFigures):
            return set()
        return {*model.model_fields, *(key for each in model.__subclasses__() for key in keys(each))}

    assert {
        key for key in keys(Part) - {"changes"} if f"`{key}`" not in pages[1] and f"[{key}" not in pages[1]
    } == set()
