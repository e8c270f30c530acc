"""`assetrisk plan` from end to end. The small network's risk is worked out here from the methodology's formulas."""

import itertools
import json
import math
import re
import shutil

import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from assetrisk import InputError
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline import store
from assetrisk.pipeline.stage import PLAN
from tests.support import AS_OF, assetrisk, read_csv, run_files, write_files
from tests.up_to_a_stage import run_up_to

# Each wood pole's year of installation, customers, and licence area.
POLES = {
    "a": (1960, 300, "N"),
    "b": (1972, 30, "N"),
    "c": (1975, 900, "S"),
    "d": (1990, 3000, "S"),
    "e": (1966, 90, "S"),
}
YEARS, COST = (2027, 2028), 1000
FILES = {
    "extracts/assets.csv": "asset_id,asset_register_category,installed,customers,licence_area\nbox,LV UGB,1960,,N\n"
    + "".join(f"{name},LV Poles,{year},{customers},{area}\n" for name, (year, customers, area) in POLES.items()),
    "extracts/unit_costs.csv": f'asset_register_category,action,cost\nLV Poles,Replace,"£{COST:,}"\n'
    "LV Poles,remove,1\n",
}
FIXED = {"extracts/interventions.csv": "asset_id,year,action,cost\nbox,2027,replace,500\ne,2028,replace,\n"}
UNCOSTED = {"extracts/interventions.csv": "asset_id,year,action\nbox,2027,replace\n"}
BOX_COF = 3429 + 9622 + 85 + 2748


def risk(name, t, replaced=None):
    installed, customers, _ = POLES.get(name, (1960, None, None))
    age = 2026 - installed
    score = min(0.5 * 11 ** (age / 55), 5.5)
    score *= math.exp(math.log(score / 0.5) / age / min(max((score - 2) / 7 + 1, 1), 1.5) * t)
    if replaced and 2026 + t >= replaced:
        score = 0.5 * 11 ** ((2026 + t - replaced) / 55)
    x = 1.087 * max(min(score, 15), 4)
    return (1 + x + x**2 / 2 + x**3 / 6) * (
        0.000285 * (2028 + 542 * customers / 30) if customers else 0.000077 * BOX_COF
    )


def total(plan, t):
    return sum(risk(name, t, plan.get(name)) for name in (*POLES, "box"))


def present_value(plan):
    return sum(total(plan, t) / 1.035**t for t in range(1, 31))


def plans():
    return (dict(zip(POLES, years, strict=True)) for years in itertools.product((None, *YEARS), repeat=len(POLES)))


def spend(plan, year):
    return COST * list(plan.values()).count(year)


@pytest.fixture
def stages_kept(shared_stages, monkeypatch):
    """The tests go back and forth between three sets of extracts."""
    monkeypatch.setattr(store, "KEPT_PER_STAGE", 4)


def plan_for(tmp_path, *flags, files=None):
    folder = write_files(tmp_path / "network", FILES | (files or {}))
    return assetrisk("plan", folder, "--as-of", AS_OF, "--horizon", 2, *flags, out=tmp_path / "results")


def plan_stage_for(tmp_path, files=None, **aim):
    folder, goal = write_files(tmp_path / "network", FILES | (files or {})), Goal("sum_over_assets", **aim)
    return run_up_to(PLAN, folder, tmp_path / "results", horizon=2, goal=goal)[PLAN].files


def chosen(folder):
    jobs = read_csv(folder / "plan.csv")
    assert list(jobs.columns) == ["asset_id", "year", "action", "cost"]
    return dict(zip(jobs.asset_id, jobs.year, strict=True)), json.loads((folder / "plan.json").read_text())


@pytest.mark.usefixtures("stages_kept")
def test_a_budget_gives_the_best_plan_of_all(tmp_path):
    prices = '[prices]\nunit_costs = "2024/25"\nindex = { "2020/21" = 100, "2024/25" = 125 }\n'
    outcome = plan_for(tmp_path, "--budget", 2500, files={"assetrisk.toml": prices})
    plan, figures = chosen(outcome.run)
    best = min((each for each in plans() if all(spend(each, year) <= 2500 for year in YEARS)), key=present_value)
    assert plan == {name: year for name, year in best.items() if year}
    assert [figures[key] for key in ("risk_pv", "risk_pv_bound", "risk_pv_without", "budget")] == approx(
        [present_value(best), present_value(best), present_value({}), 2500]
    )
    assert figures["rules_of_thumb"]["Oldest first"]["risk_pv"] == approx(
        present_value({"a": 2027, "e": 2027, "b": 2028, "c": 2028})
    )
    assert [(each["asset_register_category"], each["risk_at_horizon"]) for each in figures["uncosted"]] == [
        ("LV UGB", approx(risk("box", 2)))
    ]
    assert outcome.manifest["risk"]["sum_over_assets"]["future_with_interventions"] == approx(total(best, 2))

    jobs = read_csv(outcome.run / "plan_jobs.csv").set_index("asset_id")
    benefits = [present_value({}) - present_value({name: year}) for name, year in plan.items()]
    ratios = [benefit / (800 / 1.035 ** (year - 2026)) for benefit, year in zip(benefits, plan.values(), strict=True)]
    assert list(jobs.benefit_cost_ratio) == approx(ratios)
    assert list(jobs.costs_more_than_it_removes) == [ratio < 1 for ratio in ratios]
    assert figures["price_warning"] is None


@pytest.mark.usefixtures("stages_kept")
def test_budgets_limits_demands_and_fixed_work_all_hold(tmp_path):
    config = """[plan]
budgets = { 2027 = 2400, 2028 = 3000 }
must_do = ["b"]
must_not = "a"
[[plan.limits]]
licence_area = "s"
category = "Poles"
max_volume = 1
"""
    plan, figures = chosen(plan_stage_for(tmp_path, {"assetrisk.toml": config, **FIXED}))
    allowed = [
        {**each, "box": 2027}
        for each in plans()
        if each["b"] and not each["a"] and each["e"] == 2028 and spend(each, 2027) <= 1900 and spend(each, 2028) <= 3000
        if all([each[name] for name in "cde"].count(year) <= 1 for year in YEARS)
    ]
    fixed = {"box": 2027, "e": 2028}
    assert plan | fixed == {name: year for name, year in min(allowed, key=present_value).items() if year}
    assert figures["risk_pv_without"] == approx(present_value(fixed))


@pytest.mark.usefixtures("stages_kept")
def test_stored_jobs_are_not_offered_once_their_asset_is_barred(tmp_path):
    settings = ("", '[plan]\nmust_not = ["c"]\n')
    first, second = (chosen(plan_stage_for(tmp_path, {"assetrisk.toml": each}, budget=9000))[0] for each in settings)
    assert (set(first), set(second)) == (set(POLES), set(POLES) - {"c"})


@pytest.mark.parametrize("aim", [{"hold_risk": True}, {"target_risk": 1020}])
@pytest.mark.usefixtures("stages_kept")
def test_a_target_gives_the_least_budget_of_all(tmp_path, aim):
    target = aim.get("target_risk", total({}, 0))
    plan, figures = chosen(plan_stage_for(tmp_path, **aim))
    least = min(max(spend(each, year) for year in YEARS) for each in plans() if total(each, 2) <= target)
    assert figures["budget"] == least > 0 and figures["budget_bound"] == approx(least)
    assert total(plan, 2) <= target and all(spend(plan, year) <= least for year in YEARS)


@pytest.mark.parametrize(
    ("flags", "files", "message"),
    [
        (
            ("--target-risk", 1),
            {},
            f"cannot be reached.*£{math.ceil(100 * total(dict.fromkeys(POLES, 2027), 2)) / 100:,.2f}",
        ),
        (
            ("--budget", 1500),
            {"assetrisk.toml": '[plan]\nmust_do = ["a", "b", "c"]\n[[plan.limits]]\nmax_volume = 9\n'},
            r"within the budget for 2027 \([^;]*; the budget for 2028 [^;]*$",
        ),
        (("--budget", 9), {"assetrisk.toml": '[plan]\nmust_do = ["box"]\n'}, 'no job for asset "box"'),
        (("--budget", 9), {"assetrisk.toml": '[plan]\nmust_do = ["a"]\nmust_not = ["a"]\n'}, "in both"),
        (("--budget", 509), FIXED, "exceed the budget for 2028 by 491"),
        (("--budget", 9, "--edition", "1.1"), UNCOSTED, "row 2: .* has no cost"),
        (("--budget", 9, "--edition", "1.1", "--measure", "long-term"), UNCOSTED, "no long-term risk"),
        ((), {}, "give --budget"),
    ],
)
@pytest.mark.usefixtures("stages_kept")
def test_what_cannot_be_planned_is_refused(tmp_path, flags, files, message):
    outcome = plan_for(tmp_path, *flags, files=files)
    assert outcome.status == 2 and outcome.published_nothing
    assert re.search(message, outcome.stderr), outcome.stderr


HORIZON = 3


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    assert assetrisk("synth", folder / "network", "--assets", 1000, "--seed", 2).status == 0
    return folder, run_files(folder, {}, "--budget", 600_000, "--horizon", HORIZON, command="plan")


def test_a_thousand_assets_are_planned_within_a_thousandth_of_the_best(network):
    _, figures = chosen(network[1].run)
    removed, bound = (figures["risk_pv_without"] - figures[key] for key in ("risk_pv", "risk_pv_bound"))
    assert 0.999 * bound <= removed <= bound
    jobs = read_csv(network[1].run / "plan.csv")
    assert jobs.asset_id.is_unique and jobs.groupby("year").cost.sum().max() <= 600_000 and jobs.action.nunique() > 1
    assert all(rule["risk_pv"] > figures["risk_pv"] for rule in figures["rules_of_thumb"].values())
    curve = [point["risk_pv"] for point in figures["curve"]]
    assert curve == sorted(curve, reverse=True) and curve[0] == figures["risk_pv_without"]


def test_the_plan_appended_to_interventions_gives_the_same_risk_and_verifies(network, tmp_path):
    folder, planned = network
    assert assetrisk("verify", planned.run).status == 0
    appended = shutil.copytree(folder / "network", tmp_path / "network")
    shutil.copyfile(planned.run / "plan.csv", appended / "extracts/interventions.csv")
    again = run_up_to("risk_matrix", appended, tmp_path / "results", horizon=HORIZON)
    scores = pd.read_parquet(again["asset_scores"].files / "asset_scores.parquet").set_index("asset_id")
    pd.testing.assert_frame_equal(scores, planned.scores, check_exact=True)
    matrix = again["risk_matrix"]
    pd.testing.assert_frame_equal(read_csv(matrix.files / "risk_matrix.csv"), planned.matrix, check_exact=True)
    assert planned.manifest["plan"]["risk_at_horizon"] == approx(
        matrix.output.manifest["risk"]["sum_over_assets"]["future_with_interventions"]
    )


@pytest.mark.parametrize(("measure", "name"), [("in-year", "in_year_risk"), ("long-term", "long_term_risk")])
@pytest.mark.usefixtures("stages_kept")
def test_holding_the_matrices_risk(tmp_path, measure, name):
    outcome = plan_for(tmp_path, "--hold-risk", "--measure", measure)
    risks, figures = outcome.manifest["risk"][name], chosen(outcome.run)[1]
    assert figures["risk_at_horizon"] == approx(risks["future_with_interventions"])
    assert risks["future_with_interventions"] <= risks["current"] < risks["future"]
    assert "have no price year" in outcome.stdout


@pytest.mark.parametrize(
    ("aim", "message"),
    [
        ({"budget": 1, "hold_risk": True}, "only one of"),
        ({"budget": -1}, "0 or more"),
        ({"target_risk": math.nan}, "nan"),
    ],
)
def test_a_goal_has_one_aim_and_a_usable_amount(aim, message):
    with pytest.raises(InputError, match=message):
        Goal("sum_over_assets", **aim)


def test_the_plans_page_and_sheet(network, open_page):
    run = network[1].run
    jobs, page = read_csv(run / "plan_jobs.csv"), open_page(run / "report/plan.html")
    assert f"{len(jobs):,} jobs" in page.inner_text("#summary") and page.locator("#rules tbody tr").count() == 4
    assert page.locator("#curve circle").count() == 7
    assert page.locator("#jobs tbody th").first.inner_text() == jobs.asset_id[jobs.benefit.idxmax()]
    assert (
        len(CalamineWorkbook.from_path(run / "risk_workbook.xlsx").get_sheet_by_name("Plan").to_python())
        == len(jobs) + 1
    )
    risks = network[1].manifest["risk"]["long_term_risk"]
    totals = open_page(run / "report/index.html").locator("#removed tbody tr").last.inner_text()
    assert f"£{risks['future'] - risks['future_with_interventions']:,.0f}" in totals
