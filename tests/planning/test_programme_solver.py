"""Programmes against brute force, and against an integer program that is written out on its own."""

import itertools

import highspy
import numpy as np
import pytest
from pytest import approx

from assetrisk import InputError
from assetrisk.electricity.plan.programme import planner as planner_module
from assetrisk.optimise import highs, solver
from assetrisk.optimise.goal import Delivered, Goal
from assetrisk.optimise.programme import search, visits
from assetrisk.optimise.required_work import least_plan
from tests.planning.programmes import AREAS, YEARS, Case, Rules
from tests.planning.test_solver import random_problem

BUDGETS, TARGETS = Goal("sum_over_assets"), Goal("sum_over_assets", meet_targets=True, delivered=Delivered("", {}))


@pytest.fixture(autouse=True)
def _short_curve(monkeypatch):
    monkeypatch.setattr(planner_module, "CURVE_SHARES", ())


def planned(planner, goal, broken):
    """The plan. If brute force has none, the demands that are named must conflict, and none may be spare."""
    if not broken.any(axis=1).all():
        return planner.plan(goal)
    with pytest.raises(InputError, match="no plan meets all of these") as refusal:
        planner.plan(goal)
    lines = [line for line in str(refusal.value).splitlines() if line.startswith("  - ")]
    named = [next(name for name in broken if name in line) for line in lines]
    assert broken[named].any(axis=1).all()
    for spare in named:
        assert not broken[named].drop(columns=spare).any(axis=1).all(), spare
    return None, None


@pytest.mark.parametrize("seed", range(8))
def test_a_small_programme_is_the_best_of_all_for_each_goal(seed):
    case = Case(seed, loose=3, has_visits=seed % 5 > 0)
    rules, planner = Rules(case), case.planner()
    plans = rules.every_plan()

    broken = rules.broken(plans, "target")
    jobs, figures = planned(planner, BUDGETS, broken)
    if figures:
        ours, best = rules.of_jobs(jobs), (plans @ rules.benefit)[~broken.any(axis=1)].max()
        assert not rules.broken(ours, "target").any(axis=None)
        removed = [figures["risk_pv_without"] - figures[key] for key in ("risk_pv", "risk_pv_bound")]
        assert [ours @ rules.benefit, *removed] == approx([best] * 3, abs=1e-4)
        spend = [ours @ rules.uses[f"budget for {year}"] for year in YEARS]
        assert [row["total"] for row in figures["programme"]["by_year"]] == approx(spend)
        assert jobs["cost"].sum() + jobs["visit_cost"].sum() == approx(sum(spend) - rules.fixed_spend)
        assert_obstacles_are_true(planner, rules, ours)

    broken = rules.broken(plans)
    jobs, figures = planned(planner, TARGETS, broken)
    if figures:
        ours, least = rules.of_jobs(jobs), (plans @ rules.spend)[~broken.any(axis=1)].min() - rules.fixed_spend
        assert not rules.broken(ours).any(axis=None)
        assert [figures["programme"]["total_spend"], figures["spend_bound"]] == approx([least] * 2, abs=1e-4)
        delivered = [-ours @ rules.uses[f"target for {area}"] for area in AREAS]
        assert [row["planned"] for row in figures["delivery"]["areas"]] == approx(delivered)

    allowed = plans[~rules.broken(plans, "target", "budget").any(axis=1)]
    if len(allowed):
        relief = -allowed @ rules.uses.filter(like="target").sum(axis=1).to_numpy()
        least = (allowed @ rules.uses.filter(like="budget").to_numpy()).max(axis=1)[relief >= 0.6 * relief.max()].min()
        figures = planner.plan(Goal("sum_over_assets", target_risk=1e4 * len(case.ids) - 0.6 * relief.max()))[1]
        assert [figures["budget"], figures["budget_bound"]] == approx([least] * 2, abs=0.011)


def assert_obstacles_are_true(planner, rules, ours):
    first, titles = planner.obstacles()
    for (job, (name, action)), year in itertools.product(enumerate(rules.case.cost), range(3)):
        if name[0] == "a":
            taken = (ours[: len(rules.keys)] > 0) & (rules.owner != name)
            taken[rules.keys.index((name, action, YEARS[year]))] = True
            over = rules.with_needs(taken) @ rules.uses.to_numpy() > rules.most + 1e-6
            broken = [each for each in over.index[over] if "target" not in each]
            assert any(each in titles[first[job, year]] for each in broken) if broken else first[job, year] < 0


@pytest.mark.parametrize(("seed", "goal"), [(1, BUDGETS), (2, TARGETS), (4, BUDGETS)])
def test_a_larger_programme_is_within_its_bound_of_an_independent_one(seed, goal):
    case = Case(seed, loose=40)
    case.must_project, case.max_out = None, 4
    rules, (jobs, figures) = Rules(case), case.planner().plan(goal)
    ours, ignored = rules.of_jobs(jobs), () if goal.meet_targets else ("target",)
    assert not rules.broken(ours, *ignored).any(axis=None) and figures["is_proven"]
    if goal.meet_targets:
        objective, bound = rules.spend, figures["spend_bound"] + rules.fixed_spend
    else:
        objective, bound = -rules.benefit, figures["risk_pv_bound"] - figures["risk_pv_without"]
    found, proven = rules.milp(objective, *ignored)
    assert bound <= found + 1e-6 and proven - 1e-6 <= ours @ objective <= bound + 0.01 * abs(bound)
    assert all(rule["risk_pv"] > figures["risk_pv"] for rule in figures["rules_of_thumb"].values())


@pytest.mark.parametrize("seed", [0, 3, 6, 8])
def test_rounding_and_branching_alone_keep_the_best_plan_within_their_bound(seed, monkeypatch):
    monkeypatch.setattr(search, "MOST_ASSETS_SOLVED_EXACTLY", 0)
    monkeypatch.setattr(search, "_MOST_BRANCHES", 12)
    for step in ("improve", "prove"):
        monkeypatch.setattr(search._Search, step, lambda *_: None)
    case = Case(seed, loose=3)
    case.must_project, case.must_do = None, []
    rules, (jobs, figures) = Rules(case), case.planner().plan(BUDGETS)
    plans, ours = rules.every_plan(), rules.of_jobs(jobs)
    best = (plans @ rules.benefit)[~rules.broken(plans, "target").any(axis=1)].max()
    assert not rules.broken(ours, "target").any(axis=None)
    assert 0 < ours @ rules.benefit <= best + 1e-6 <= figures["risk_pv_without"] - figures["risk_pv_bound"] + 2e-6


@pytest.mark.parametrize("most_entries", [10**6, 0])
def test_each_sites_visits_are_its_best_or_its_bound_still_holds(most_entries, monkeypatch):
    monkeypatch.setattr(visits, "_MOST_ENTRIES", most_entries)
    monkeypatch.setattr(visits, "_BATCH_ASSETS", 300)
    random = np.random.default_rng(0)
    gain, site = np.maximum(random.normal(1, 2, (1500, 6)), 0), random.integers(200, size=1500)
    cost, subsets = random.uniform(0, 8, (205, 6)), np.array(list(itertools.product([False, True], repeat=6)))

    def worth(chosen):
        return np.bincount(site, (gain * chosen[site]).max(axis=1), 205) - (cost * chosen).sum(axis=1)

    best = np.max([worth(np.tile(subset, (205, 1))) for subset in subsets], axis=0)
    chosen, bound = visits.best_visits(gain, site, cost, 0)
    assert (bound >= best - 1e-9).all()
    assert (np.allclose(worth(chosen), best) and np.allclose(bound, best)) == bool(most_entries)


def test_marginal_values_are_the_slopes_of_the_independent_linear_program():
    case = Case(3, loose=60)
    case.must_project, case.must_do, case.days = None, [], {"North": 12, "South": 60}
    case.budgets = dict.fromkeys(YEARS, 2500)
    rules, figures = Rules(case), case.planner(time_limit_seconds=1e-9).plan(BUDGETS)[1]
    assert figures["time_limit_reached"]
    level, values = rules.milp(-rules.benefit, "target", is_whole=False)[0], figures["marginal_values"]
    for name in (*(f"budget for {year}" for year in YEARS), '"Lines" in North in 2027', '"Lines" in South in 2027'):
        slopes, most = [], rules.most[name]
        for step in (0.02 * most, -0.02 * most):
            rules.most[name] = most + step
            slopes.append((level - rules.milp(-rules.benefit, "target", is_whole=False)[0]) / step)
        rules.most[name] = most
        value = next(row["value"] for row in values if name in row["limit"])
        assert 0.97 * slopes[0] - 1e-6 <= value <= 1.03 * slopes[1] + 1e-6 and (value > 0) == ("South" not in name)


def test_only_the_users_time_limit_is_given_to_a_search(monkeypatch):
    """A shorter one, for part of the search, would make the plan depend on the machine."""
    limits, run = [], highs._run
    monkeypatch.setattr(
        highs, "_run", lambda model, options: limits.append(options["time_limit"]) or run(model, options)
    )
    monkeypatch.setattr(search, "_MOST_BRANCHES", 1)
    problem = random_problem(2, 40)
    assert not solver.solve(problem, least_plan(problem), 1e6).ran_out_of_time
    plain, case = len(limits), Case(4, loose=24)
    case.must_project, case.must_do = None, []
    assert not case.planner(time_limit_seconds=1e6).plan(BUDGETS)[1]["time_limit_reached"]
    assert 0 < plain < len(limits) and min(limits) > 0.99e6


def test_infeasible_is_not_believed_of_presolve(monkeypatch):
    status = highspy.Highs.getModelStatus

    def mistaken(self):
        return status(self) if self.getOptions().presolve == "off" else highspy.HighsModelStatus.kInfeasible

    monkeypatch.setattr(highspy.Highs, "getModelStatus", mistaken)
    assert least_plan(random_problem(3, 20))[0] >= 0
