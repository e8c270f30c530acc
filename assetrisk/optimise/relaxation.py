"""Puts a price on each limit, at which every asset can choose for itself.

Whatever the prices, the assets' best gains net of them, plus the limits' worth, bound every plan
from above (a Lagrangian relaxation). The tightest prices are found by column generation.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.problem import Plan, Problem, renumbered

_MOST_ROUNDS = 2000
_FEWEST_PRICED_ASSETS = 20_000


@dataclass(frozen=True)
class Priced:
    """`net` is each option's gain less what it takes from the limits, and `best` each asset's highest."""

    net: Floats
    best: Floats
    plan: Plan
    bound: float
    prices: Floats


def at_prices(problem: Problem, prices: Floats) -> Priced:
    jobs = problem.jobs
    net = problem.gain.copy()
    for name, amounts in (("cost", jobs.cost[:, None]), ("volume", jobs.volume[:, None]), ("relief", jobs.relief)):
        priced = [
            price * row.counts for price, row in zip(prices, problem.rows, strict=True) if row.of == name and price
        ]
        if priced:
            net += np.sum(priced, axis=0)[jobs.kind] * (amounts if name == "relief" else -amounts)
    year = net.argmax(axis=1)
    of_job = net[np.arange(len(net)), year]
    best = np.where(problem.required, -np.inf, 0.0)
    np.maximum.at(best, jobs.asset, of_job)
    chosen = np.flatnonzero((of_job == best[jobs.asset]) & ((of_job > 0) | problem.required[jobs.asset]))
    plan = problem.nothing()
    plan[jobs.asset[chosen]] = chosen * problem.years + year[chosen]
    return Priced(net, best, plan, float(best.sum() + prices @ problem.most), prices)


def relax(problem: Problem, start: Plan, gap: float) -> tuple[Priced, Plan]:
    """The tightest prices' outcome, and a plan that is close to the best and to being within the limits."""
    priced_assets = _promising(problem) | (start != NONE) | problem.required
    while True:
        part, jobs = problem.only(priced_assets)
        prices, plan = _generate_columns(part, renumbered(start, jobs, problem.years, inward=True), gap)
        whole = at_prices(problem, prices)
        left_out = whole.best * ~priced_assets
        if left_out.sum() <= gap * abs(whole.bound):
            return whole, renumbered(plan, jobs, problem.years)
        priced_assets |= at_prices(problem, 0.8 * prices).best > 0
        priced_assets |= left_out > 0


def _promising(problem: Problem) -> Flags:
    """The assets that give most for a pound, until they would spend the budget several times over."""
    jobs, budgets = problem.jobs, [row.most for row in problem.rows if row.is_budget]
    if not budgets or len(problem.required) < _FEWEST_PRICED_ASSETS:
        return np.ones(len(problem.required), bool)
    order = np.argsort(-problem.gain.max(axis=1) / np.maximum(jobs.cost, 1e-9), kind="stable")
    count = np.searchsorted(np.cumsum(jobs.cost[order]), 3 * sum(budgets))
    return np.bincount(jobs.asset[order[: max(int(count), _FEWEST_PRICED_ASSETS)]], minlength=len(problem.required)) > 0


def _generate_columns(problem: Problem, start: Plan, gap: float) -> tuple[Floats, Plan]:
    """The master problem mixes whole plans, each of which is the assets' own choice at some prices."""
    count, best_prices = len(problem.rows), np.zeros(len(problem.rows))
    priced = at_prices(problem, best_prices)
    start_uses = problem.used(start)
    row_scale = np.maximum(np.maximum(np.abs(problem.most), np.abs(start_uses)), 1)
    value_scale = max(priced.bound, 1)
    master = highspy.Highs()
    master.silent()
    for name in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        master.setOptionValue(name, 1e-9)
    upper = np.append(np.maximum(problem.most, start_uses) / row_scale, 1)
    master.addRows(count + 1, np.append(np.full(count, -np.inf), 1), upper, 0, np.zeros(1), np.zeros(0), np.zeros(0))

    def add_plan(plan: Plan) -> None:
        value, uses = problem.total(problem.jobs.benefit, plan) / value_scale, problem.used(plan) / row_scale
        master.addCol(-value, 0, np.inf, count + 1, np.arange(count + 1), np.append(uses, 1))

    add_plan(start)
    tried, bound, value = [], priced.bound, -np.inf
    for _ in range(_MOST_ROUNDS):
        master.run()
        solution, earlier, value = master.getSolution(), value, -master.getObjectiveValue() * value_scale
        if bound - value <= gap * max(abs(value), 1):
            break
        duals = np.maximum(-np.array(solution.row_dual[:count]), 0) * value_scale / row_scale
        # The master's own prices swing wildly, so they are drawn towards the best so far while that helps.
        prices = best_prices + (0.25 if value > earlier + 1e-3 * (bound - value) else 0.7) * (duals - best_prices)
        priced = at_prices(problem, prices)
        if priced.bound < bound:
            bound, best_prices = priced.bound, prices
        add_plan(priced.plan)
        tried.append(prices)
    shares = np.array(solution.col_value)
    plans = [at_prices(problem, tried[at - 1]).plan if at else start for at in np.flatnonzero(shares > 1e-9)]
    return best_prices, _dealt_out(problem, plans or [start], shares[shares > 1e-9])


def _dealt_out(problem: Problem, plans: list[Codes], shares: Floats) -> Plan:
    """Each asset follows one of the mixed plans. Like assets are dealt in turn, so that little is left to chance."""
    stacked = np.array(plans)
    disputed = np.flatnonzero((stacked != stacked[0]).any(axis=0))
    choices = stacked[:, disputed]
    cost = problem.jobs.cost[choices.max(axis=0) // problem.years]
    order = np.lexsort((cost, *np.where(choices == NONE, NONE, choices % problem.years)))
    turn = (np.arange(len(order)) * 0.6180339887498949) % 1
    plan = plans[0].copy()
    plan[disputed[order]] = choices[np.minimum(np.searchsorted(np.cumsum(shares), turn), len(plans) - 1), order]
    return plan
