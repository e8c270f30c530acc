"""Finds a programme, and proves how far from the best it can be."""

import time
from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import NONE, Floats
from assetrisk.optimise.highs import search_options
from assetrisk.optimise.programme.branching import Tree
from assetrisk.optimise.programme.model import Choice, Model
from assetrisk.optimise.programme.neighbourhood import losses, neighbourhood, sizes
from assetrisk.optimise.programme.part import Part
from assetrisk.optimise.programme.relaxation import Mixture, Relaxation
from assetrisk.optimise.solver import FULL, MOST_ASSETS_SOLVED_EXACTLY, Effort

_OPTIONS_ROUNDED, _OPTIONS_PER_LIMIT, _OPTIONS_IMPROVED = 1200, 30, 400
_ROUNDINGS, _IMPROVEMENTS = 3, 7
_NODES_IN_A_NEIGHBOURHOOD, _MOST_BRANCHES, _MOST_BRANCH_ROUNDINGS = 50, 600, 25
# An estimate that is this many times its gap from the bound is worth a few branches.
_ROUGH, _ONE_DIVE = 4, Effort(400, 0)
# Prices are cheap to find exactly below this many options.
_FEW_OPTIONS = 50_000


@dataclass(frozen=True)
class Outcome:
    """With no `choice`, a bound of minus infinity proves that there is none."""

    choice: Choice | None
    value: float
    bound: float
    prices: Floats
    ran_out_of_time: bool

    def is_within(self, gap: float) -> bool:
        return _is_within(self.value, self.bound, gap)


def _is_within(value: float, bound: float, gap: float) -> bool:
    return bound == -np.inf or bound - value <= gap * min(abs(bound), abs(value)) + 1e-7


def is_small(model: Model) -> bool:
    choosers = np.count_nonzero(np.diff(model.asset, prepend=NONE)) + model.needs.shape[0] // model.years
    return bool(choosers <= MOST_ASSETS_SOLVED_EXACTLY)


def search(
    model: Model,
    gap: float,
    seconds: float,
    start: Choice | None = None,
    effort: Effort = FULL,
    relaxation: Relaxation | None = None,
) -> Outcome:
    """The bound holds even if time runs out. With an infinite `gap`, any plan will do."""
    if is_small(model):
        gap, effort = 0 if np.isfinite(gap) else gap, FULL
    state = _Search(model, gap, effort, relaxation or Relaxation(model))
    state.consider(start)
    state.relax()
    state.deadline = time.monotonic() + seconds
    if not is_small(model):
        state.round(0)
        state.branch()
        for seed in range(1, _IMPROVEMENTS if effort is FULL else 2):
            state.improve(seed)
            if seed < _ROUNDINGS and effort is FULL:
                state.round(seed)
    state.prove()
    return Outcome(state.choice, state.value, state.bound, state.relaxation.prices, state.seconds_left <= 0)


def estimate(model: Model, gap: float, seconds: float, starts: list[Choice], relaxation: Relaxation) -> Choice | None:
    """A plan within the limits, found quickly and with no proof."""
    state = _Search(model, gap, _ONE_DIVE, relaxation)
    for start in starts:
        state.consider(start)
    if (bound := relaxation.estimate(model, gap / 4)) > -np.inf:
        state.bound, state.priced_bound, state.deadline = bound, bound, time.monotonic() + seconds
        state.round(0)
        if not _is_within(state.value, state.bound, _ROUGH * gap):
            state.branch()
    return state.choice


class _Search:
    def __init__(self, model: Model, gap: float, effort: Effort, relaxation: Relaxation) -> None:
        self.model, self.gap, self.effort, self.relaxation = model, gap, effort, relaxation
        self.choice: Choice | None = None
        self.value, self.bound, self.priced_bound, self.deadline = -np.inf, np.inf, np.inf, np.inf
        # The prices that led to the best plan, and what the relaxation spends on jobs.
        self.guide: Floats | None = None
        self.spend = 0.0
        self.consider(np.empty(0, int))

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def is_settled(self) -> bool:
        if self.choice is None:
            return self.bound == -np.inf
        return self.gap == np.inf or _is_within(self.value, self.bound, self.gap)

    @property
    def is_over(self) -> bool:
        return self.is_settled or self.seconds_left <= 0

    def _options(self, gap_share: float, nodes: float) -> dict[str, float]:
        gap = min(self.gap, 1)
        enough = self.bound / (1 + gap) if self.bound > 0 else self.bound * (1 + gap)
        return search_options(gap_share * gap / (1 + gap), self.seconds_left, min(nodes, self.effort.nodes), enough)

    def consider(self, choice: Choice | None, bound: float = np.inf) -> None:
        """Each plan is checked here in full, whatever tolerance the solver allowed itself."""
        if choice is not None and (value := self.model.value(choice)) > self.value:
            self.choice, self.value = choice, value
        self.bound = max(min(self.bound, bound), self.value)

    def relax(self) -> None:
        tolerance = 1e-6 if self.model.gain.size < _FEW_OPTIONS else min(self.gap, 0.01) / 10
        self.priced_bound = self.relaxation.solve(self.model, tolerance if np.isfinite(self.gap) else 1e-3)
        self.consider(None, self.priced_bound)

    def round(self, seed: int, model: Model | None = None, relaxation: Relaxation | None = None) -> None:
        """From the plan of a relaxation: our own, or a branch's. Until there is a first, time does not stop it."""
        if self.is_over if seed or model else self.is_settled:
            return
        model, relaxation = model or self.model, relaxation or self.relaxation
        mixture, prices = relaxation.mixture(model), relaxation.prices
        jobs = model.options_of(mixture.variables) // model.years
        self.spend = float(model.cost[jobs] @ mixture.shares[: len(jobs)])
        count = (_OPTIONS_ROUNDED + _OPTIONS_PER_LIMIT * min(int(np.count_nonzero(prices[~model.is_link])), 300)) * (
            seed + 1
        )
        part = Part(model, mixture.variables, neighbourhood(model, prices, mixture, count, seed))
        choice, settled = part.rounded(_sizes(part, prices), min(self.gap, 0.01) * abs(self.bound) / 10, prices)
        if choice is None and self.choice is None:
            values, _ = part.solve(self._options(0.5, _NODES_IN_A_NEIGHBOURHOOD), settled=settled)
            choice = None if values is None else part.choice(values > 0.5)
        earlier = self.value
        self.consider(choice)
        if self.value > earlier:
            self.guide = prices[: len(self.model.most)]

    def improve(self, seed: int) -> None:
        """Solves exactly for the assets that are nearest to choosing otherwise."""
        if self.is_over or self.choice is None:
            return
        own = self.choice[self.choice < self.model.first_outage]
        around, prices = Mixture(own, np.ones(len(own))), self.relaxation.prices if self.guide is None else self.guide
        part = Part(self.model, own, neighbourhood(self.model, prices, around, _OPTIONS_IMPROVED, seed))
        values, _ = part.solve(self._options(0.25, _NODES_IN_A_NEIGHBOURHOOD), self.choice)
        self.consider(None if values is None else part.choice(values > 0.5))

    def _open_losses(self) -> Floats:
        """A better plan can use no option that loses more than the gap that is left. Those are infinite here."""
        loss = losses(self.model, self.relaxation.prices)
        room = (self.priced_bound - self.value) * (1 + 1e-9) + 1e-9 * abs(self.priced_bound) + 1e-7
        loss[loss > room] = np.inf
        return loss

    def _cutoff(self) -> float:
        """No bound at or below this is outside the gap."""
        gap = min(self.gap, 1)
        return self.value * (1 + gap) if self.value > 0 else self.value / (1 + gap)

    def branch(self) -> None:
        if self.is_over:
            return
        model, gap, loss = self.model, min(self.gap, 0.01), self._open_losses().min(axis=1)
        least_cost = max(gap * self.spend / 4, 1e-9)
        jobs = np.flatnonzero(np.isfinite(loss) & (model.cost >= least_cost))
        if not len(jobs) and not len(model.project_cost):
            return
        jobs = jobs[np.argsort((loss[jobs] + gap * abs(self.bound)) / model.cost[jobs], kind="stable")]
        tree = Tree(model, jobs, least_cost, self.relaxation.prices, self.bound)
        for leaf in tree.explore(gap, self._cutoff):
            self.consider(None, tree.bound)
            if leaf:
                self.round(0, leaf, tree.relaxation)
            if (
                self.is_over
                or tree.roundings >= _MOST_BRANCH_ROUNDINGS
                or tree.nodes >= min(_MOST_BRANCHES, self.effort.nodes / 20)
            ):
                return

    def prove(self) -> None:
        """Solves exactly over every option that is still open."""
        if self.is_over:
            return
        options = np.flatnonzero(np.isfinite(self._open_losses()))
        if self.choice is not None:
            options = np.union1d(options, self.model.options_of(self.choice))
        if len(options) <= self.effort.options:
            part = Part(self.model, np.empty(0, int), options)
            values, bound = part.solve(self._options(1, np.inf), self.choice)
            self.consider(None if values is None else part.choice(values > 0.5), bound)


def _sizes(part: Part, prices: Floats) -> Floats:
    """The order of rounding. Projects and outages come first, and a visit just before its largest job."""
    model, count = part.model, len(part.options)
    size = np.where(part.variables < model.first_outage, 0.0, np.inf)
    size[:count] = sizes(model, prices, part.options)
    visit = model.gates(part.options)[0]
    at = np.flatnonzero(np.isin(visit, part.variables[count:]))
    np.maximum.at(size, np.searchsorted(part.variables, visit[at]), size[at])
    visits = np.flatnonzero((part.variables >= model.first_visit) & (part.variables < model.first_outage))
    size[visits] += np.abs(model.gains(part.variables[visits])) + abs(model.uses(part.variables[visits])) @ prices
    return size
