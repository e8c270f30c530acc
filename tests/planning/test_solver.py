"""The solver against exhaustive search, and against another solver on problems too large to enumerate."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from assetrisk import InputError
from assetrisk.optimise import highs, relaxation
from assetrisk.optimise.least_budget import least_budget
from assetrisk.optimise.problem import Jobs, Problem, Row
from assetrisk.optimise.required_work import least_plan
from assetrisk.optimise.rules_of_thumb import plan_by_rank
from assetrisk.optimise.solver import solve


def random_problem(seed, assets, years=2, alike=False):
    random = np.random.default_rng(seed)
    asset = np.sort(np.append(np.arange(assets), random.choice(assets, assets // 2, replace=False)))
    kind = random.integers(2, size=assets)[asset]
    cost = random.choice([100.0, 250.0], len(asset)) if alike else np.round(random.lognormal(5, 0.8, len(asset)))
    worth = cost * (random.choice([0.5, 2.0], len(asset)) if alike else random.lognormal(0, 0.7, len(asset)))
    benefit = worth[:, None] * (0.95 ** np.arange(years) if alike else random.uniform(-0.1, 1, (len(asset), years)))
    jobs = Jobs(asset, kind, kind, cost, np.ones(len(asset)), benefit, np.repeat(worth[:, None] / 10, years, axis=1))
    rows = [
        Row(
            f"budget {year}",
            "cost",
            np.tile(np.arange(years) == year, (2, 1)),
            random.uniform(20, 120) * assets / years,
            True,
        )
        for year in range(years)
    ]
    if seed % 2:
        rows.append(Row("crews", "volume", np.array([[True] * years, [False] * years]), assets // 5))
    return Problem(jobs, (np.arange(assets) == 0) & (seed % 3 == 0), rows)


def every_plan(problem):
    """Each plan within the limits other than budgets: its benefit, its relief, and each year's spend."""
    jobs, years = problem.jobs, problem.years
    choices = [
        [*([] if required else [-1]), *np.flatnonzero(np.repeat(jobs.asset == asset, years))]
        for asset, required in enumerate(problem.required)
    ]
    plans = np.array(list(itertools.product(*choices)))

    def sums(by_job_and_year):
        return np.append(by_job_and_year, 0)[plans].sum(axis=1)

    is_within = np.ones(len(plans), bool)
    for row in problem.rows:
        if row.of == "volume":
            is_within &= sums(row.counts[jobs.kind]) <= row.most
    spend = np.column_stack([sums(np.outer(jobs.cost, np.arange(years) == year)) for year in range(years)])
    return sums(jobs.benefit)[is_within], sums(jobs.relief)[is_within], spend[is_within]


def assert_within_limits(problem, plan):
    job, year = np.divmod(plan[plan >= 0], problem.years)
    assert list(problem.jobs.asset[job]) == list(np.flatnonzero(plan >= 0)) and (plan[problem.required] >= 0).all()
    for row in problem.rows:
        assert getattr(problem.jobs, row.of)[job][row.counts[problem.jobs.kind[job], year]].sum() <= row.most


@pytest.mark.parametrize("alike", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_small_plan_is_the_best_of_all(seed, alike):
    problem = random_problem(seed, 6, alike=alike)
    budgets = [row.most for row in problem.rows if row.is_budget]
    benefit, _, spend = every_plan(problem)
    values = benefit[(spend <= budgets).all(axis=1)]
    if not len(values):
        with pytest.raises(InputError, match="cannot all be done"):
            least_plan(problem)
        return
    solution = solve(problem, least_plan(problem), 60)
    assert_within_limits(problem, solution.plan)
    assert problem.total(problem.jobs.benefit, solution.plan) == pytest.approx(max(values))
    assert solution.bound == pytest.approx(max(values))


@pytest.mark.parametrize("seed", range(12))
def test_a_small_budget_is_the_least_of_all(seed):
    free = random_problem(seed, 6, alike=seed % 4 == 0)
    _, relief, spend = every_plan(free)
    needed = 0.7 * relief.max()
    limits = [row for row in free.rows if not row.is_budget]
    utmost = Problem(Jobs(**vars(free.jobs) | {"benefit": free.jobs.relief}), free.required, limits)

    def at_budget(budget):
        return replace(utmost, rows=[replace(row, most=budget) if row.is_budget else row for row in free.rows])

    found = least_budget(at_budget, needed, solve(utmost, least_plan(utmost), 60).plan, 60)
    least = spend[relief >= needed].max(axis=1).min()
    assert (found.budget, found.bound) == (least, least)
    assert_within_limits(at_budget(least), found.plan)


@pytest.mark.parametrize(("seed", "alike"), [(1, False), (3, True), (4, False)])
def test_a_large_plan_is_within_a_thousandth_of_an_independent_bound(seed, alike, monkeypatch):
    monkeypatch.setattr(relaxation, "_FEWEST_PRICED_ASSETS", 100)
    problem = random_problem(seed, 2000, years=5, alike=alike)
    solution = solve(problem, least_plan(problem), 60)
    assert_within_limits(problem, solution.plan)

    jobs = problem.jobs
    one_each = sparse.csr_array((np.ones(jobs.benefit.size), (np.repeat(jobs.asset, 5), np.arange(jobs.benefit.size))))
    limits = [(row.counts[jobs.kind] * getattr(jobs, row.of)[:, None]).ravel() for row in problem.rows]
    constraints = [(one_each, problem.required * 1.0, 1), (np.array(limits), -np.inf, problem.most)]
    fractional = -optimize.milp(
        -jobs.benefit.ravel(), constraints=[optimize.LinearConstraint(*each) for each in constraints]
    ).fun
    assert 0.999 * fractional <= solution.value <= solution.bound <= fractional * (1 + 1e-4)


def test_a_large_model_is_solved_in_a_process_of_its_own(monkeypatch):
    monkeypatch.setattr(highs, "_MOST_COLUMNS_IN_PROCESS", 0)
    monkeypatch.setattr(highs, "_run", None)
    problem = random_problem(3, 20)
    plan = least_plan(problem)
    assert plan[0] >= 0
    assert_within_limits(problem, plan)


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_a_rule_of_thumb_works_down_its_list(seed):
    problem = random_problem(seed, 60, years=3)
    priority = np.random.default_rng(seed).random(60)
    expected, room = np.full(60, -1), problem.most.copy()
    for year, asset in itertools.product(range(3), np.argsort(-priority)):
        job = np.flatnonzero(problem.jobs.asset == asset)[0]
        uses = [getattr(problem.jobs, row.of)[job] * row.counts[problem.jobs.kind[job], year] for row in problem.rows]
        if expected[asset] < 0 and (uses <= room).all():
            expected[asset], room = job * 3 + year, room - uses
    assert list(plan_by_rank(problem, priority, problem.nothing())) == list(expected)


def test_a_very_large_plan_spends_what_rounding_leaves():
    """Every job gains the same in each year, so the best is at most the budget's worth of the best jobs for a pound."""
    random, count, years, budget = np.random.default_rng(0), 25_000, 4, 1e7
    cost = np.round(random.lognormal(8, 1.5, count))
    benefit = np.repeat((cost * random.uniform(0.5, 3, count))[:, None], years, axis=1)
    none = np.zeros(count, int)
    jobs = Jobs(np.arange(count), none, none, cost, np.ones(count), benefit, benefit)
    rows = [Row("budget", "cost", np.eye(years, dtype=bool)[[year]], budget, True) for year in range(years)]
    problem = Problem(jobs, np.zeros(count, bool), rows)
    plan = solve(problem, problem.nothing(), seconds=0).plan
    job, year = np.divmod(plan[plan >= 0], years)
    order = np.argsort(-benefit[:, 0] / cost)
    most = np.interp(years * budget, cost[order].cumsum(), benefit[order, 0].cumsum())
    assert np.bincount(year, cost[job]).max() <= budget and benefit[job, 0].sum() >= 0.999 * most
