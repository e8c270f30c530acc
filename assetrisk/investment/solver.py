"""Finds the best plan, and proves how far from the best it can be."""

import time
from dataclasses import dataclass

import numpy as np

from assetrisk.cnaim.arrays import NONE, Codes, Flags, Floats
from assetrisk.investment.integer import IntegerModel
from assetrisk.investment.problem import Plan, Problem
from assetrisk.investment.relaxation import Priced, relax

# A little inside the 0.1% that is promised.
GAP = 9e-4
_MOST_ASSETS_SOLVED_EXACTLY = 25
_NEIGHBOURHOODS = (60, 250, 1000, 4000)
_MOST_OPTIONS_IN_A_PROOF = 150_000


@dataclass(frozen=True)
class Solution:
    plan: Plan
    value: float
    bound: float

    def is_within(self, gap: float) -> bool:
        return self.bound - self.value <= gap * min(abs(self.bound), abs(self.value)) + 1e-9

    def or_better(self, problem: Problem, plan: Plan | None) -> "Solution":
        """Each plan is checked here in full, whatever tolerance the solver allowed itself."""
        value = -np.inf if plan is None else problem.value(plan)
        return Solution(plan, value, max(self.bound, value)) if plan is not None and value > self.value else self


def solve(problem: Problem, start: Plan, seconds: float, gap: float = GAP) -> Solution:
    """`start` is any plan within the limits. The bound holds even if time runs out."""
    if len(np.unique(problem.jobs.asset)) <= _MOST_ASSETS_SOLVED_EXACTLY:
        gap = 0
    priced, near = relax(problem, start)
    deadline, value = time.monotonic() + seconds, problem.value(start)
    best = Solution(start, value, max(priced.bound, value)).or_better(problem, near)
    # What each option gives up against its asset's best, at the prices.
    loss = priced.best[problem.jobs.asset, None] - priced.net
    for size in _NEIGHBOURHOODS:
        if best.is_within(gap) or time.monotonic() > deadline:
            break
        options = _neighbourhood(problem, priced, loss, near, size)
        if len(options):
            model = IntegerModel(problem, near, options, problem.required)
            enough = best.bound - gap * abs(best.bound) / (1 + gap)
            best = best.or_better(problem, model.solve(best.plan, gap / 4, seconds / 10, enough)[0])
        if size >= len(problem.required):
            break
    return best if best.is_within(gap) else _prove(problem, priced, loss, best, gap, deadline - time.monotonic())


def _neighbourhood(problem: Problem, priced: Priced, loss: Floats, near: Plan, size: int) -> Codes:
    """The options of the assets that are nearest to choosing otherwise, for each pound that they would move."""
    jobs, acts = problem.jobs, near != NONE
    others = loss.copy()
    others.ravel()[near[acts]] = np.inf
    cost = np.maximum(jobs.cost, 1e-9)
    regret = np.full(len(near), np.inf)
    np.minimum.at(regret, jobs.asset, others.min(axis=1) / cost)
    # Moving between years cannot change how much is spent in all, so a share goes to those at the margin.
    margin = np.full(len(near), -np.inf)
    np.maximum.at(margin, jobs.asset, priced.net.max(axis=1) / cost)
    dearest = np.zeros(len(near))
    dearest[acts] = jobs.cost[near[acts] // problem.years]
    shuffled = np.random.default_rng(0).permutation(len(near))
    chosen = np.zeros(len(near), bool)
    for closeness, share in ((np.round(regret, 6), 0.5), (np.abs(margin), 0.4), (-dearest, 0.1)):
        chosen[shuffled[np.argsort(closeness[shuffled], kind="stable")[: int(share * size)]]] = True
    return np.flatnonzero(np.isfinite(loss) & (chosen | (size >= len(near)))[jobs.asset, None])


def _prove(problem: Problem, priced: Priced, loss: Floats, best: Solution, gap: float, seconds: float) -> Solution:
    """A better plan can use no option that loses more than the gap that is left, so the rest are solved whole."""
    room = (priced.bound - best.value) * (1 + 1e-9) + 1e-9
    is_open = np.isfinite(loss) & (loss <= room)
    bound_to_act: Flags = problem.required | (priced.best > room)
    choices = np.bincount(problem.jobs.asset, is_open.sum(axis=1), len(bound_to_act)) + ~bound_to_act
    options = np.flatnonzero(is_open & (choices > 1)[problem.jobs.asset, None])
    if not len(options):
        return Solution(best.plan, best.value, best.value)
    if len(options) > _MOST_OPTIONS_IN_A_PROOF:
        return best
    plan, bound = IntegerModel(problem, priced.plan, options, bound_to_act).solve(best.plan, gap / (1 + gap), seconds)
    best = best.or_better(problem, plan)
    return Solution(best.plan, best.value, min(best.bound, max(bound, best.value)))
