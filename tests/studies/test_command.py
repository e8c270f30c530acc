"""The command, its pages and its workbooks. Studies in the pipeline share the run of tests/runs/test_verify.py."""

import json
import re
import shutil

from pytest import approx

from assetrisk.studies.spec.numbers import Part
from assetrisk.studies.spec.run import FromRun, PlanFigures
from tests.studies.support import EXAMPLES, asset, head, run_text, sheet, station
from tests.support import ROOT, assetrisk, write_files


def test_a_folder_is_ranked(portfolio):
    rows = portfolio.json["studies"]
    assert {row["study"] for row in rows} == {path.name for path in EXAMPLES.glob("*.toml")}
    assert [row["rank"] for row in rows] == list(range(1, 12))
    assert [row["npv"] for row in rows] == sorted((row["npv"] for row in rows), reverse=True)
    assert portfolio.json["in_subfolders"] == ["real-load/wpd-primary.toml"]
    assert len(sheet(portfolio.out / "studies/portfolio.xlsx", "Portfolio")) == 11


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
