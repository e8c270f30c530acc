"""Sweeping budgets, comparing plans, and why an asset is in one. Brute force finds the five poles' best plans."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

from assetrisk.electricity.plan import planning
from assetrisk.electricity.plan.worth import benefit_year, with_worth
from assetrisk.methods import method_of
from assetrisk.plans import page
from assetrisk.plans.changes import changes
from assetrisk.render.pages import rendered
from assetrisk.runs.store import Results
from tests.planning.test_plan import COST, POLES, plans, present_value, spend
from tests.support import AS_OF, ROOT, assetrisk, read_csv, write_files

SITES = {"a": "<b>Mill</b>", "b": "<b>Mill</b>", "c": "=Quay", "d": "=Quay", "e": ""}
FIXED, BUDGETS = 500, (2500, 1500)
FILES = {
    "extracts/assets.csv": "asset_id,asset_register_category,installed,customers,licence_area,site\n"
    + "".join(f"{name},LV Poles,{year},{n},{area},{SITES[name]}\n" for name, (year, n, area) in POLES.items())
    + "box,LV UGB,1960,,N,\nnew,LV Poles,2026,30,N,\nbarred,LV Poles,1950,900,N,\nfixed,LV Poles,1950,900,N,\n"
    + "aside,LV Poles,1950,900,N,\nshut,LV Poles,1950,900,X,\ndear,33kV Transformer (GM),1950,,N,\n",
    "extracts/unit_costs.csv": f"asset_register_category,action,cost\nLV Poles,replace,{COST}\n"
    "33kV Transformer (GM),replace,400000\n",
    "extracts/interventions.csv": f"asset_id,year,action,cost\nfixed,2027,replace,{FIXED}\naside,2050,replace,1\n",
    "assetrisk.toml": '[plan]\nmust_do = ["b"]\nmust_not = ["barred"]\n'
    '[[plan.limits]]\nlicence_area = "X"\nmax_volume = 0\n'
    '[prices]\nunit_costs = "2024/25"\nindex = { "2020/21" = 100, "2024/25" = 125 }\n',
}


def best_plan(budget):
    allowed = (each for each in plans() if each["b"] and max(spend(each, 2027) + FIXED, spend(each, 2028)) <= budget)
    return {name: year for name, year in min(allowed, key=present_value).items() if year}


def benefit(name, year):
    return present_value({}) - present_value({name: year})


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The third budget is too small for the fixed work."""
    folder, out = write_files(tmp_path_factory.mktemp("poles"), FILES), tmp_path_factory.mktemp("swept")
    valuations, find = [], planning.find_candidates
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "find_candidates", lambda *given: valuations.append(1) or find(*given))
        flags = ("--as-of", AS_OF, "--horizon", 2, "--json", "--budgets", 2500, "60%", 100)
        outcome = assetrisk("sweep", folder, *flags, out=out)
    assert outcome.status == 0, outcome.stderr
    return SimpleNamespace(outcome=outcome, out=out, runs=Results(out).runs(), valuations=len(valuations))


def test_a_job_is_judged_on_its_discounted_cost():
    jobs = pd.DataFrame({"year": [2031, 2031, 2027], "cost": [37_000, 0, 1000], "benefit": [32_874, 5, 900]})
    now = with_worth(jobs, 1, 0.035, benefit_year("sum_over_assets", 2026, 5))
    assert round(now.benefit_cost_ratio[0], 2) == 1.06 and pd.isna(now.benefit_cost_ratio[1])
    assert list(now.costs_more_than_it_removes) == [False, False, True]
    at_horizon = with_worth(jobs, 0.8, 0.035, benefit_year("long_term_risk", 2026, 5))
    assert list(at_horizon.discounted_cost) == approx([29_600, 0, 800 * 1.035**4])


def test_a_sweep_values_the_jobs_once_and_gives_each_budgets_best_plan(swept):
    assert swept.valuations == 1 and not (swept.out / "LATEST").exists()
    assert "£100 a year: no plan" in swept.outcome.stderr and "exceed the budget for 2027" in swept.outcome.stderr
    for run, budget, figures in zip(swept.runs, BUDGETS, swept.outcome.json["plans"], strict=True):
        best, jobs = best_plan(budget), read_csv(run.path / "plan.csv")
        assert dict(zip(jobs.asset_id, jobs.year, strict=True)) == best
        assert (figures["label"], figures["spend"]) == (f"£{budget:,} a year", COST * len(best))
        assert figures["risk_removed"] == approx(present_value({}) - present_value(best))
    assert (verified := assetrisk("verify", swept.runs[1].path)).status == 0, verified.stdout


def test_compare_keeps_its_keys_and_says_what_a_smaller_budget_loses(swept):
    found = assetrisk("compare", 1, 2, 1, "--json", out=swept.out).json
    assert found["risk_a"] == found["risk_b"] > 0 and set(found["causes"].values()) == {0}
    (first, second), (smaller, same) = map(best_plan, BUDGETS), found["plan_changes"]
    expected = {name: "dropped" for name in first if name not in second}
    expected |= {name: "deferred" for name in second if second[name] > first[name]}
    assert {job["asset_id"]: job["change"] for job in smaller["jobs"]} == expected and same["jobs"] == []
    losses = {name: benefit(name, second.get(name)) - benefit(name, first[name]) for name in expected}
    by_site = pd.Series(losses).groupby(lambda name: SITES[name] or "No site given").sum()
    assert {row["site"]: row["benefit_change"] for row in smaller["by_site"]} == approx(by_site.to_dict())
    assert smaller["totals"]["dropped"]["cost_change"] == -COST * (len(first) - len(second))
    assert found["plan_cautions"] == []


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_delivery_in_the_last_year_is_the_fall_in_long_term_risk(release):
    """Every job of this stored run is a replacement, so at the period's end they deliver all that the matrices lose."""
    run = Results(ROOT / "tests/fixtures" / release).runs()[0]
    run.manifest["period"] = {"name": "P", "start": "2026-04-01", "end": "2031-03-31", "work_valued": "at-period-end"}
    risk = run.manifest["risk"]["long_term_risk"]
    assert method_of(run).planned_delivery(run)["total"] == approx(risk["future"] - risk["future_with_interventions"])


def test_plans_on_other_grounds_are_compared_with_a_caution(swept, tmp_path, open_page):
    earlier = next((ROOT / "tests/fixtures/format-1/runs").iterdir())
    said = assetrisk("compare", earlier, 2, "--html", path := tmp_path / "page.html", out=swept.out).stdout
    assert "Plan B has another horizon than plan A: 2 years, not 5 years." in said and "Assets added" in said
    shown = open_page(path)
    assert "another network" in shown.inner_text("main") and "<b>Mill</b>" in shown.inner_text("#places-B")
    assert shown.locator("#jobs-B tbody tr").count() == 1 + len(best_plan(1500)) and shown.locator("#movers").count()


def gas_plan(*jobs):
    rows = pd.DataFrame(jobs, columns=["id", "action", "year", "quantity"])
    rows = rows.assign(cost=100 * rows.quantity, benefit=rows.quantity * (2040 - rows.year))
    return SimpleNamespace(
        jobs=rows.assign(becomes="", place="N", category="Iron", unit="km"), terms=SimpleNamespace(divides=True)
    )


def test_lengths_are_matched_between_plans_first_in_their_own_year_and_then_in_order():
    first = gas_plan(("A", "replace", 2027, 5), ("A", "replace", 2028, 4), ("B", "line", 2029, 2))
    second = gas_plan(("A", "replace", 2028, 6), ("A", "replace", 2030, 1), ("B", "line", 2027, 3))
    found = changes(first, second)
    parts = found[["change", "id", "year_a", "year_b", "quantity"]].fillna(0)
    assert sorted(parts.itertuples(index=False, name=None)) == [
        ("added", "B", 0, 2027, 1),
        ("brought_forward", "B", 2029, 2027, 2),
        ("deferred", "A", 2027, 2028, 2),
        ("deferred", "A", 2027, 2030, 1),
        ("dropped", "A", 2027, 0, 2),
    ]
    assert (found.cost.sum(), found.benefit.sum()) == approx((1000 - 1100, (72 + 10 + 39) - (65 + 48 + 22)))
    nothing = SimpleNamespace(jobs=first.jobs[:0], terms=first.terms)
    assert set(changes(nothing, first).change) == {"added"} and changes(nothing, nothing).empty


def test_each_asset_is_given_its_true_reason(swept):
    best, run = best_plan(1500), swept.runs[1]
    plan = method_of(run).read_plan(run)
    expected = {name: "chosen" if name in best else "budget_spent" for name in POLES} | {"b": "must_do"}
    expected |= {"box": "no_unit_cost", "new": "no_benefit", "barred": "must_not", "fixed": "fixed_work"}
    expected |= {"aside": "work_set_aside", "shut": "limited", "dear": "too_dear"}
    answers = {name: method_of(run).why_planned(run, plan, name) for name in expected}
    assert {name: answer.reason for name, answer in answers.items()} == expected
    assert {name for name, answer in answers.items() if answer.is_planned} == set(best)
    for name in POLES:
        for option in answers[name].options.itertuples():
            moved = best | {name: option.year}
            is_over = spend(moved, option.year) + FIXED * (option.year == 2027) > 1500
            assert option.benefit == approx(benefit(name, option.year), rel=1e-6)
            assert (option.obstacle == f"the budget for {option.year}") if is_over else pd.isna(option.obstacle)
    assert "max_volume of plan.limits 1" in " ".join(answers["shut"].sentences)
    late = next(name for name, year in best.items() if year == 2028)
    gain = benefit(late, 2027) - benefit(late, 2028)
    said = " ".join(assetrisk("why", late, "--run", 2, out=swept.out).stdout.split())
    assert f"in 2026/27 would remove £{gain:,.0f} more" in said and "breaks the budget for 2026/27" in said
    assert 'scored no asset "z"' in assetrisk("why", "z", "--run", 2, out=swept.out).stderr
    assert assetrisk("why", "P1", "--json", out=ROOT / "tests/fixtures/format-1").json["is_planned"]


def test_the_page_names_both_price_years_and_accounts_for_every_job(swept, open_page, monkeypatch):
    run, best = swept.runs[0], best_plan(2500)
    shown, figures = open_page(run.path / "report/plan.html"), json.loads((run.path / "plan.json").read_text())
    assert "risk at 2020/21 prices, costs and budgets at 2024/25 prices" in shown.inner_text("header")
    assert f"£{figures['risk_pv_without'] - figures['risk_pv']:,.0f}" in shown.inner_text("#other-budgets")
    assert "This plan: £" in shown.text_content("#curve") and "Budget a year" in shown.text_content("#curve")
    assert shown.locator("#jobs tbody tr").count() == len(best)
    assert set(shown.locator("#by-place tbody th").all_inner_texts()) == {SITES[n] or "No site given" for n in best}
    shown.locator("#job-filters select").first.select_option("2027/28")
    assert set(shown.locator("#jobs tbody th:visible").all_inner_texts()) == {n for n in best if best[n] == 2028}
    shown.set_viewport_size({"width": 390, "height": 800})
    assert shown.evaluate("document.documentElement.scrollWidth") <= 390
    assert "Costs are at 2024/25 prices" in (run.path / "report/index.html").read_text(encoding="utf-8")

    monkeypatch.setattr(page, "JOBS_SHOWN", 1)
    monkeypatch.setattr(page, "PLACES_SHOWN", 1)
    text = rendered("electricity/plan.html", run=run.manifest, **page.whole_plan(method_of(run).read_plan(run)))
    assert f"The other {len(best) - 1} are in plan_jobs.csv" in text and "other site" in text


def test_a_programme_is_swept_by_shares_of_its_own_budgets(tmp_path):
    files = {
        "assetrisk.toml": "[plan]\nvisit_cost = 100\nbudgets = { 2027 = 2400, 2028 = 1200 }\n",
        "extracts/assets.csv": FILES["extracts/assets.csv"].partition("new,")[0],
        "extracts/unit_costs.csv": f"asset_register_category,action,cost\nLV Poles,replace,{COST}\n",
        "programme/projects.csv": "project,cost\nQuay,1800\nBox,9000\n",
        "programme/project_jobs.csv": "project,asset_id,action\nQuay,c,replace\nQuay,d,replace\nBox,box,replace\n",
    }
    flags = ("--as-of", AS_OF, "--horizon", 2, "--json", "--budgets", "100%", "50%")
    whole, half = assetrisk("sweep", write_files(tmp_path / "network", files), *flags, out=tmp_path).json["plans"]
    assert (whole["budgets"], half["budgets"]) == ({"2027": 2400, "2028": 1200}, {"2027": 1200, "2028": 600})
    # The project and one visit, then one pole and its visit.
    assert (whole["spend_by_year"], half["spend"]) == ({"2027": 1900, "2028": 1100}, 1100)
    answers = {name: assetrisk("why", name, "--run", 1, "--json", out=tmp_path).json for name in ("c", "box")}
    assert [each["reason"] for each in answers.values()] == ["project", "project_not_chosen"]
    assert "visit costs a further £50" in " ".join(answers["c"]["sentences"])
    assert "or £3,000 with the visits" in next(tmp_path.glob("runs/0001*/report/plan.html")).read_text("utf-8")
