"""Finds the best plan, and proves how far from the best it can be."""

import time
from dataclasses import dataclass, replace

import numpy as np

from assetrisk.common.arrays import NONE, Flags, Floats
from assetrisk.optimise.integer import IntegerModel
from assetrisk.optimise.problem import Plan, Problem, renumbered
from assetrisk.optimise.relaxation import relax
from assetrisk.optimise.rounding import large_jobs_packed, neighbourhood, topped_up, trimmed

# A little inside the 0.1% that is promised.
GAP = 9e-4
MOST_ASSETS_SOLVED_EXACTLY = 25
# Each one's assets, and the most nodes that it may search.
_NEIGHBOURHOODS = ((60, 500), (180, 50))
# A job is large if it takes this much of a year's spend.
_LARGE_SHARES = (0.1, 0.02)
_NODES_IN_A_PART_PROOF = 10_000
# With this many, rounding leaves more of a year's budget unspent than a neighbourhood's few jobs can use.
_FEWEST_ASSETS_TO_TOP_UP = 20_000


@dataclass(frozen=True)
class Effort:
    """The most that a search may take on. It is counted in work, not seconds, so a slow machine does as much."""

    nodes: float
    options: int


FULL, MODEST, SLIGHT = Effort(np.inf, 60_000), Effort(2000, 10_000), Effort(20, 2000)


@dataclass(frozen=True)
class Solution:
    """`prices` is what one more unit of each limit would add, if jobs could be divided."""

    plan: Plan
    value: float
    bound: float
    prices: Floats
    ran_out_of_time: bool = False

    def is_within(self, gap: float) -> bool:
        return self.bound - self.value <= gap * min(abs(self.bound), abs(self.value)) + 1e-9


def gap_for(problem: Problem, gap: float = GAP) -> float:
    return gap if len(np.unique(problem.jobs.asset)) > MOST_ASSETS_SOLVED_EXACTLY else 0


def solve(
    problem: Problem, start: Plan, seconds: float, gap: float = GAP, needed: float | None = None, effort: Effort = FULL
) -> Solution:
    """`start` is any plan within the limits. The bound holds even if time runs out.

    Given a benefit that is `needed`, it stops once it knows whether that can be had.
    """
    gap = gap_for(problem, gap)
    search = _Search(problem, start, gap, seconds, needed, effort if gap else FULL)
    for share in _LARGE_SHARES:
        search.pack(share)
    search.improve(search.near)
    search.improve(search.best.plan)
    for share in _LARGE_SHARES if search.gap else ():
        search.prove(share)
    search.prove(0)
    return replace(search.best, ran_out_of_time=search.seconds_left <= 0)


class _Search:
    def __init__(
        self, problem: Problem, start: Plan, gap: float, seconds: float, needed: float | None, effort: Effort
    ) -> None:
        self.problem, self.gap, self.needed, self.effort = problem, gap, needed, effort
        # Whether a neighbourhood had every asset, and was searched to its end.
        self.is_exhausted = False
        self.priced, self.near = relax(problem, start, max(gap / 20, 1e-6))
        self.deadline, value = time.monotonic() + seconds, problem.value(start)
        self.best = Solution(start, value, max(self.priced.bound, value), self.priced.prices)
        # What each option gives up against its asset's best, at the prices.
        self.loss = self.priced.best[problem.jobs.asset, None] - self.priced.net
        self.yearly_spend = problem.jobs.cost[self.near[self.near != NONE] // problem.years].sum() / problem.years
        self.consider(trimmed(problem, self.priced, self.near))
        if len(problem.required) >= _FEWEST_ASSETS_TO_TOP_UP and not self.best.is_within(gap):
            self.consider(topped_up(problem, self.best.plan))

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def is_over(self) -> bool:
        is_decided = self.needed is not None and not self.best.value < self.needed <= self.best.bound
        return is_decided or self.best.is_within(self.gap) or self.seconds_left <= 0

    @property
    def enough(self) -> float:
        return min(self.best.bound / (1 + self.gap), np.inf if self.needed is None else self.needed)

    def consider(self, plan: Plan | None, bound: float = np.inf) -> None:
        """Each plan is checked here in full, whatever tolerance the solver allowed itself."""
        best = self.best
        if plan is not None and (value := self.problem.value(plan)) > best.value:
            best = replace(best, plan=plan, value=value)
        self.best = replace(best, bound=max(min(best.bound, bound), best.value))

    def improve(self, around: Plan) -> None:
        """Re-solves the assets that are nearest to choosing otherwise."""
        for size, most_nodes in _NEIGHBOURHOODS:
            if self.is_over or self.is_exhausted:
                return
            if len(options := neighbourhood(self.problem, self.priced, self.loss, around, size)):
                model = IntegerModel(self.problem, around, options, self.problem.required)
                nodes = min(most_nodes, self.effort.nodes)
                plan, bound = model.solve(self.best.plan, self.gap / 4, self.seconds_left, self.enough, nodes=nodes)
                self.consider(plan)
                self.is_exhausted = size >= len(around) and bound <= self.best.value + 1e-9

    def pack(self, large_share: float) -> None:
        is_large = self.problem.jobs.cost > large_share * self.yearly_spend
        if not self.is_over and is_large.any():
            self._fit_small_jobs(large_jobs_packed(self.problem, self.priced, self.near, is_large), is_large)

    def _fit_small_jobs(self, large: Plan, is_large: Flags) -> None:
        """With the large jobs settled, what is left divides finely, and its own prices lead almost to its best."""
        rest, jobs = self.problem.after(large, ~is_large)
        if not len(jobs) or rest.value(rest.nothing()) < 0:
            self.consider(large)
            return
        settled = self.problem.total(self.problem.jobs.benefit, large)
        gap = self.gap / 4 * self.best.bound / max(self.best.bound - settled, 1e-9)
        search = _Search(rest, rest.nothing(), min(gap, 0.01), self.seconds_left, None, self.effort)
        if settled + search.best.bound > self.best.value:
            search.improve(search.near)
            self.consider(np.where(large == NONE, renumbered(search.best.plan, jobs, rest.years), large))

    def prove(self, large_share: float) -> None:
        """A better plan can use no option that loses more than the gap that is left, so the rest are solved whole.

        Jobs that are not large may be split, which bounds the plan nearly as tightly, and far sooner.
        """
        if self.is_over:
            return
        problem, priced, jobs = self.problem, self.priced, self.problem.jobs
        room = (priced.bound - self.best.value) * (1 + 1e-9) + 1e-9
        is_open = np.isfinite(self.loss) & (self.loss <= room)
        bound_to_act: Flags = problem.required | (priced.best > room)
        choices = np.bincount(jobs.asset, is_open.sum(axis=1), len(bound_to_act)) + ~bound_to_act
        options = np.flatnonzero(is_open & (choices > 1)[jobs.asset, None])
        is_large = jobs.cost > large_share * self.yearly_spend
        if not len(options):
            self.consider(priced.plan, -np.inf)
        elif len(options) > self.effort.options:
            return
        elif not large_share:
            model = IntegerModel(problem, priced.plan, options, bound_to_act)
            gap, nodes = self.gap / (1 + self.gap), self.effort.nodes
            self.consider(*model.solve(self.best.plan, gap, self.seconds_left, self.enough, nodes=nodes))
        elif is_large[options // problem.years].any():
            model = IntegerModel(problem, priced.plan, options, bound_to_act)
            nodes = min(_NODES_IN_A_PART_PROOF, self.effort.nodes)
            plan, bound = model.solve(self.best.plan, self.gap / 2, self.seconds_left, is_whole=is_large, nodes=nodes)
            self.consider(None, bound)
            if plan is not None and not self.is_over:
                keeps = is_large[plan // problem.years] | problem.required
                self._fit_small_jobs(np.where(keeps, plan, NONE), is_large)
