"""Tightens the bound where a few large jobs do not divide into the years, by branching on how many are done when."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from assetrisk.common.arrays import Codes, Floats
from assetrisk.optimise.programme.model import Model
from assetrisk.optimise.programme.relaxation import Relaxation

# Jobs whose costs are within this ratio are counted together.
_BAND_RATIO = 1.3
_MOST_BANDS, _MOST_SINGLE_JOBS, _MOST_PROJECTS = 10, 25, 60
_NODES_PER_ROUNDING = 20
_FRACTION = 1e-3


@dataclass(order=True)
class _Node:
    """`loss` is minus its bound, so that the most promising comes first. `limits` are by row."""

    loss: float
    number: int
    limits: dict[int, float] = field(compare=False)
    prices: Floats = field(compare=False)


class Tree:
    """Its model has further rows, which count some sets of jobs in each year and in all, from above and from below.

    `jobs` are the large ones that a better plan could have, the likeliest first.
    """

    def __init__(self, model: Model, jobs: Codes, least_cost: float, prices: Floats, bound: float) -> None:
        self.first_row, self.least_cost = len(model.most), least_cost
        self.model, self.cost, self.priority = _with_counts(model, jobs)
        self.relaxation = Relaxation(self.model)
        self.open = [_Node(-bound, 0, {}, np.append(prices, np.zeros(2 * len(self.cost))))]
        self.closed_bound, self.nodes, self.roundings = -np.inf, 0, 0

    @property
    def bound(self) -> float:
        return max(self.closed_bound, -self.open[0].loss if self.open else -np.inf)

    def explore(self, gap: float, cutoff: Callable[[], float]) -> Iterator[Model | None]:
        """Yields after each node: its model if it is worth rounding to a plan, with the relaxation solved for it.

        A node whose bound is at or below `cutoff` is of no further interest.
        """
        node = None
        while self.open and (node or -self.open[0].loss > max(cutoff(), self.closed_bound - gap / 2 * abs(self.bound))):
            node, self.nodes = node or self.open[0], self.nodes + 1
            self.open.remove(node)
            heapq.heapify(self.open)
            most = self.model.most.copy()
            most[list(node.limits)] = list(node.limits.values())
            model, self.relaxation.prices = replace(self.model, most=most), node.prices
            bound = min(self.relaxation.solve(model, gap / 10, cutoff=cutoff(), is_warm=True), -node.loss)
            children = self._children(node, bound) if bound > cutoff() else []
            for child in children:
                heapq.heappush(self.open, child)
            if not children:
                self.closed_bound = max(self.closed_bound, bound)
            is_rounded = bound > cutoff() and (not children or self.nodes % _NODES_PER_ROUNDING == 0)
            self.roundings += is_rounded
            # It goes on downwards while that is nearly as promising, since leaves give the best plans.
            goes_on = children and (not self.roundings or bound >= self.bound - gap / 2 * abs(self.bound))
            node = children[0] if goes_on else None
            yield model if is_rounded else None

    def _children(self, node: _Node, bound: float) -> list[_Node]:
        """The nearer first."""
        counts = self.relaxation.master.used[self.first_row :][: len(self.cost)]
        fraction = np.abs(counts - np.rint(counts))
        score = np.where((fraction > _FRACTION) & (self.cost >= self.least_cost), self.priority * np.sqrt(fraction), 0)
        if not score.any() or self.relaxation.master.breaks_a_limit:
            return []
        at = int(score.argmax())
        row, count = self.first_row + at, counts[at]
        sides = [{row: np.floor(count)}, {row + len(counts): -np.ceil(count)}][:: 1 if count % 1 < 0.5 else -1]
        prices = self.relaxation.prices
        return [_Node(-bound, 2 * self.nodes + turn, node.limits | side, prices) for turn, side in enumerate(sides)]


def _with_counts(model: Model, jobs: Codes) -> tuple[Model, Floats, Floats]:
    """And by count: the cost of one of its jobs, and how much it matters to branch on it first."""
    years, band = model.years, np.floor(np.log(model.cost[jobs]) / np.log(_BAND_RATIO))
    sets = [jobs[band == each] for each in np.unique(band)[::-1][:_MOST_BANDS]]
    # Among jobs of one cost, the count is all that matters.
    unlike = [each for each in sets if np.ptp(model.cost[each]) > 0]
    singles = jobs[np.isin(jobs, np.concatenate([np.empty(0, int), *unlike]))][:_MOST_SINGLE_JOBS]
    weights = [4.0] * len(sets) + [1.0] * len(singles)
    sets += [np.array([job]) for job in singles]
    projects = np.argsort(-model.project_cost, kind="stable")[:_MOST_PROJECTS]
    cost = np.append([model.cost[each].mean() for each in sets], model.project_cost[projects])
    priority = np.outer(cost * np.append(weights, np.full(len(projects), 4.0)), np.append(np.ones(years), 2))

    # From a set's years to its counts: one for each year, and one for them all.
    counts = sparse.kron(sparse.eye_array(len(cost)), np.hstack([np.eye(years), np.ones((years, 1))]), "csr")
    counts = sparse.hstack([counts, -counts], "csr")
    counts.eliminate_zeros()
    sizes, members = np.array([len(each) for each in sets], int), np.concatenate([np.empty(0, int), *sets])
    places = members, np.repeat(np.arange(len(sets)), sizes)
    amounts = sparse.csr_array((np.ones(len(members)), places), (len(model.asset), len(sets)))
    variables = (model.first_project - model.first_visit + projects[:, None] * years + np.arange(years)).ravel()
    places = variables, len(sets) * years + np.arange(len(variables))
    of_projects = sparse.csr_array((np.ones(len(variables)), places), (len(model.other_gain), counts.shape[0]))
    most = np.append(np.repeat(np.append(sizes, np.ones(len(projects))), years + 1), np.zeros(counts.shape[1] // 2))
    counted = replace(
        model,
        amounts=sparse.hstack([model.amounts, amounts], "csr"),
        cells=sparse.block_diag([model.cells, counts[: len(sets) * years]], "csr"),
        other_uses=sparse.hstack([model.other_uses, of_projects @ counts], "csr"),
        most=np.append(model.most, most),
        is_link=np.append(model.is_link, np.zeros(len(most), bool)),
        ceiling=np.append(model.ceiling, np.zeros(len(most), bool)),
    )
    return counted, np.repeat(cost, years + 1), priority.ravel()
