"""A business case, drafted from a plan of an invented network."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from assetrisk.studies.pages.workbook import write_study_workbook
from tests.studies.network import SITE
from tests.studies.support import head, run_text
from tests.studies.test_options import AGEING, replace
from tests.support import assetrisk, needs, read_csv, unpack


@pytest.fixture(scope="module")
def project(planned):
    return assetrisk("case", "--project", "Rebuild", "--json", out=planned.out).json


def jobs_at(planned, site):
    return read_csv(planned.run / "plan_jobs.csv").loc[lambda jobs: jobs["site"] == site]


def test_the_draft_has_the_runs_risk_and_the_plans_jobs(planned, case):
    scores, jobs = planned.scores[planned.scores["site"] == SITE], jobs_at(planned, SITE)
    risks = {name: option["risk_by_year"] for name, option in case["options"].items()}
    assert list(risks) == ["do_nothing", "planned", "replace", "refurbish", "defer"]
    assert risks["do_nothing"][0] == approx(scores["risk"].sum())
    assert risks["planned"][8] == approx(
        (scores["quantity"] * scores["intervened_pof"] * scores["intervened_cof"]).sum()
    )
    assert case["options"]["planned"]["capital_cost"] == approx(
        0.8 * (jobs["cost"].sum() + jobs["visit_cost"].sum() + 100_300)
    )
    assert case["options"]["defer"]["year"] == case["options"]["planned"]["year"] + 5
    given = {row["key"]: row["value"] for row in case["inputs"]}
    parts = scores.loc["T.1", ["cof_financial", "cof_safety", "cof_environmental", "cof_network"]]
    assert [given[f"assets.T_1.modes.any.costs.{at}.cost"] for at in range(1, 5)] == approx(list(parts))


def test_it_agrees_with_the_plan_and_with_the_matrices(planned, case, project):
    source, matrix = case["from_run"], read_csv(planned.run / "risk_matrix.csv")
    assert [row["agrees"] for row in source["checks"]] == [True] * 5
    assert source["checks"][-1]["study"] == approx(jobs_at(planned, SITE)["benefit"].sum())
    assert sum(row["amount"] for row in source["bridge"]) == approx(case["options"]["planned"]["npv"])
    totals = matrix.groupby("scenario")[["in_year_risk", "long_term_risk"]].sum()
    removed = totals.loc["future"] - totals.loc["future_with_interventions"]
    both = zip(source["delivered"][1:], project["from_run"]["delivered"][1:], strict=True)
    assert [a["removed"]["planned"] + b["removed"]["planned"] for a, b in both] == approx(list(removed))


def test_a_project_has_its_own_cost_and_phased_spend_whether_or_not_it_was_chosen(planned, project):
    option, year = project["options"]["planned"], jobs_at(planned, "Moor")["year"].iloc[0]
    assert project["from_run"]["agrees"] and option["capital_cost"] == approx(0.8 * 451_000)
    assert sum(step["spend_by_year"].get(str(year - 1), 0) for step in option["steps"]) == approx(0.8 * 180_000)
    other = assetrisk("case", "--project", "mend", "--json", out=planned.out).json
    assert other["options"]["planned"]["title"] == "Replace, as proposed" and other["from_run"]["option"] is None
    assert other["options"]["planned"]["steps"][0]["spend_by_year"] == approx({"2027": 11_200, "2028": 11_200})


def test_the_npv_is_by_the_spackman_approach_at_the_green_books_rates(case):
    before, option = case["options"]["do_nothing"]["risk_by_year"], case["options"]["planned"]
    npv = 0
    for at, (without, left) in enumerate(zip(before, option["risk_by_year"], strict=True)):
        capital = sum(step["capital_cost"] for step in option["steps"] if step["year"] <= 2026 + at)
        payment = capital / sum(1.05**-year for year in range(45))
        npv += (without - left - payment) / 1.035 ** min(at, 30) / 1.03 ** max(at - 30, 0)
    assert option["npv"] == approx(npv)


def test_an_edited_draft_is_kept_and_says_why_it_differs(planned, case, tmp_path):
    draft = tmp_path / "mine.toml"
    draft.write_text(Path(case["draft"]).read_text("utf-8") + "[factors]\nfailure_rate = 2\n", "utf-8")
    refused = assetrisk("case", "--site", SITE, "--draft", draft, out=planned.out)
    assert refused.status == 2 and "--overwrite" in refused.stderr
    summary = run_text(draft.read_text("utf-8")).summary
    assert [row["agrees"] for row in summary["from_run"]["checks"]] == [False, False, False, True, False]
    assert "changed since it was drafted" in summary["recommendation_cautions"][0]
    assert sum(row["amount"] for row in summary["from_run"]["bridge"]) == approx(summary["options"]["planned"]["npv"])


def test_an_asset_with_no_planned_work_gets_each_option_in_its_own_best_year(planned):
    summary = assetrisk("case", "--asset", "T3", "--json", out=planned.out).json
    options = summary["options"]
    assert list(options) == ["do_nothing", "replace", "refurbish", "defer"] and summary["from_run"]["agrees"]
    assert [options[name]["capital_cost"] for name in ("replace", "refurbish")] == approx([264_000, 32_000])
    assert options["replace"]["year"] == max(options["replace"]["optimal_year"], 2027)
    assert any("not by the Spackman approach" in line for line in summary["cautions"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--site", "Dail"), 'has no site "Dail". Did you mean "Dale"?'),
        (("--asset", "T9"), 'scored no asset "T9"'),
        (("--project", "Dale"), 'has no project "Dale"'),
        (("--asset", "T3", "--cost-of-capital", "4", "Us"), '"4" is not a real rate'),
    ],
)
def test_refusal(planned, flags, message):
    outcome = assetrisk("case", *flags, out=planned.out)
    assert outcome.status == 2 and message in outcome.stderr


def test_an_earlier_releases_plan_has_a_case(tmp_path):
    unpack("format-1-studies", tmp_path)
    source = assetrisk("case", "--site", "Hill Street", "--json", out=tmp_path / "results").json["from_run"]
    assert [row["agrees"] for row in source["checks"]] == [True] * 5


def uncalculated(source, target, changes):
    """A copy of a workbook with no saved results, and other values in some cells of its first cash flow."""
    with zipfile.ZipFile(source) as book, zipfile.ZipFile(target, "w") as copy:
        for name in book.namelist():
            text = re.sub(r"</f><v>.*?</v>", "</f>", book.read(name).decode())
            for cell, value in changes.items() if name.endswith("sheet2.xml") else ():
                text = re.sub(rf'(<c r="{cell}"[^>]*><v>)[^<]*', rf"\g<1>{value}", text)
            copy.writestr(name, text)


def test_libreoffice_recalculates_the_workbooks_to_the_studys_figures(case, tmp_path):
    needs(shutil.which("soffice"), "LibreOffice")
    body = AGEING + replace(capital=900, life=4, more="phasing = { -1 = 0.5, 0 = 0.3, 2 = 0.2 }\nyear = 2021")
    weighted = run_text(head(scenarios="ausnet") + body + "[later_discount_rates]\n5 = 0.02")
    write_study_workbook(weighted, tmp_path / "saved.xlsx")
    uncalculated(tmp_path / "saved.xlsx", tmp_path / "weighted.xlsx", {})
    # The discount rate, the cost of capital, and the multiplier on capital.
    uncalculated(
        Path(case["report"]).with_name("study.xlsx"), tmp_path / "case.xlsx", {"B2": 0.045, "B5": 0.07, "B6": 1.1}
    )
    text = Path(case["draft"]).read_text("utf-8").replace('"green-book-rate"', "0.045")
    changed = run_text(
        text.replace("cost_of_capital = 0.05", "cost_of_capital = 0.07") + "[factors]\ncapital_cost = 1.1"
    )
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "case.xlsx",
        "weighted.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    for name, summary in (("case", changed.summary), ("weighted", weighted.summary)):
        rows = CalamineWorkbook.from_path(tmp_path / f"out/{name}.xlsx").get_sheet_by_name("NPV").to_python()
        for row, option in zip(rows[4:], summary["options"].values(), strict=False):
            expected = [option["headline"][key] for key in ("pv_capital", "pv_operating", "pv_risk", "pv_cost", "npv")]
            assert row[0] == option["title"] and row[1:6] == approx(expected, abs=1e-4)
        assert rows[5 + len(summary["options"])][1] == summary["options"][summary["recommended"]]["title"]
    assert changed.summary["npv"] != approx(case["npv"], rel=0.05)
