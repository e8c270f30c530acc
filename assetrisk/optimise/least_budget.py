"""Finds the least equal yearly budget that buys a given benefit, by narrowing in on it from both sides."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from assetrisk.optimise.problem import Plan, Problem
from assetrisk.optimise.relaxation import relax
from assetrisk.optimise.required_work import required_work
from assetrisk.optimise.solver import MODEST, gap_for, solve

_PENNY = 0.01


@dataclass(frozen=True)
class LeastBudget:
    """No budget below `bound` will do."""

    plan: Plan
    budget: float
    bound: float
    ran_out_of_time: bool


def least_budget(at_budget: Callable[[float], Problem], needed: float, start: Plan, seconds: float) -> LeastBudget:
    """`start` gives the benefit that is `needed`, at some budget."""
    unfunded = at_budget(0)
    is_budget, gap = [row.is_budget for row in unfunded.rows], gap_for(unfunded)

    def budget_of(plan: Plan) -> float:
        return float((unfunded.used(plan) - unfunded.most)[is_budget].max())

    def feasible_at(budget: float) -> tuple[Problem, Plan] | None:
        problem = at_budget(budget)
        plan = required_work(problem)
        return None if plan is None else (problem, plan)

    # A budget at which even the relaxation falls short is proven too small.
    best, high = start, budget_of(start)
    low, enough_in_part = budget_of(unfunded.nothing()), high
    while (width := enough_in_part - low) > max(gap / 8 * low, 1e-6 * high, _PENNY):
        middle = low + width / 2
        feasible = feasible_at(middle)
        if feasible is None or relax(*feasible, min(max(width / middle / 20, 1e-6), 0.01))[0].bound < needed:
            low = middle
        else:
            enough_in_part = middle

    # The true least is usually just above, so the steps up from there start small.
    deadline, tried, step = time.monotonic() + seconds, low, max(0.8 * gap * low, _PENNY)
    while high - tried > max(gap * tried, _PENNY) and (left := deadline - time.monotonic()) > 0:
        budget = min(tried + step, (tried + high) / 2)
        feasible = feasible_at(budget)
        solution = feasible and solve(*feasible, left, gap / 10, needed, MODEST)
        if solution and solution.value >= needed:
            best, high = solution.plan, budget_of(solution.plan)
        else:
            low = budget if solution is None or solution.bound < needed else low
            tried, step = budget, 4 * step
    return LeastBudget(best, high, high if high - low <= _PENNY else low, time.monotonic() >= deadline)
