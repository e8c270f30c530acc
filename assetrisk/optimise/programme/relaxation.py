"""Finds the prices that bound a programme most tightly, by column generation, and a plan in fractions to match."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from assetrisk.common.arrays import Codes, Floats
from assetrisk.optimise.programme.master import Master, Scales, membership
from assetrisk.optimise.programme.model import Model
from assetrisk.optimise.programme.pricing import Priced, at_prices

# More groups take fewer rounds, and a larger master.
_FEWEST_GROUPS, _MOST_GROUPS, _BLOCKS_PER_GROUP = 100, 400, 50
_MOST_ROUNDS, _FIRST_STEP = 300, 0.4
WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class Mixture:
    """Options and visits, and the share of each that is taken."""

    variables: Codes
    shares: Floats


class Relaxation:
    """It can be solved again for the same model with other limits, and then starts from what it has learnt."""

    def __init__(self, model: Model) -> None:
        self.scales, self.group_of_block = Scales.of(model), _groups(model)
        self.groups = int(self.group_of_block.max(initial=0)) + 1
        self.master = Master(model, self.scales, self.groups, model.most)
        self.prices = np.zeros(len(model.most))
        if not model.required.any():
            self._propose(model, Priced(self.prices, np.empty(0, int), np.inf))

    def _propose(self, model: Model, priced: Priced, if_better: bool = False) -> int:
        members = membership(self.group_of_block[model.block_of(priced.choice)], self.groups)
        return self.master.propose(priced.choice, members, np.arange(self.groups), if_better)

    def estimate(self, model: Model, tolerance: float) -> float:
        """Quicker than `solve`, since visits are chosen greedily, and so no proof."""
        self.master.set_limits(model.most)
        return self._converge(model, tolerance, None, -np.inf)

    def solve(self, model: Model, tolerance: float, cutoff: float = -np.inf, is_warm: bool = False) -> float:
        """A bound on every plan, which is minus infinity if there is none. It stops once that is below `cutoff`."""
        self.master.set_limits(model.most)
        if model.sites and not is_warm:
            self.estimate(model, tolerance)
        bound = self._converge(model, tolerance, tolerance, cutoff)
        if bound > cutoff and self.master.breaks_a_limit:
            self.master.raise_penalty()
            bound = min(bound, self._converge(model, tolerance, tolerance, cutoff))
        return bound

    def _converge(self, model: Model, tolerance: float, site_tolerance: float | None, cutoff: float) -> float:
        master, step = self.master, _FIRST_STEP
        best = at_prices(model, self.prices, site_tolerance)
        if best.bound == -np.inf:
            return -np.inf
        self._propose(model, best)
        value = master.solve()
        for _ in range(_MOST_ROUNDS):
            # No plan is worth less than this, so a lower bound shows that there is none.
            if best.bound < -1.001 * self.scales.value:
                return -np.inf
            if best.bound <= cutoff or best.bound - value <= tolerance * abs(value) + 1e-12 * self.scales.value:
                break
            # The master's own prices swing wildly, so only a step is taken towards them from the best so far.
            trial = at_prices(model, best.prices + step * (master.prices - best.prices), site_tolerance)
            best = min(best, trial, key=lambda priced: priced.bound)
            if self._propose(model, trial, if_better=True):
                value, step = master.solve(), _FIRST_STEP
            elif step == 1:
                break
            else:
                step = min(2 * step, 1)
        self.prices = best.prices
        return best.bound

    def mixture(self, model: Model) -> Mixture:
        """The master's solution, rearranged so that no more sites are in fractions than there are limits."""
        proposals, group, shares = self.master.in_use()
        mixed = _mixed(proposals, shares)
        blocks = model.block_of(mixed.variables)
        disputed = np.unique(blocks[mixed.shares < WHOLE])
        if len(disputed) <= len(model.most):
            return mixed
        # Each disputed site chooses for itself among the proposals of its group.
        is_disputed = np.isin(blocks, disputed)
        settled, variables = mixed.variables[~is_disputed], mixed.variables[is_disputed]
        own = (membership(self.group_of_block[disputed], self.groups).T @ membership(group, self.groups)).tocoo()
        pairs = np.sort(own.row.astype(np.int64) * len(group) + own.col)
        entries = proposals[:, variables].tocoo()
        site = np.searchsorted(disputed, blocks[is_disputed][entries.col])
        pair = np.searchsorted(pairs, site * len(group) + entries.row)
        members = sparse.csr_array((np.ones(len(pair)), (pair, entries.col)), (len(pairs), len(variables)))
        master = Master(model, self.scales, len(disputed), model.most - model.used(settled))
        master.propose(variables, members, pairs // len(group))
        master.solve()
        proposals, _, shares = master.in_use()
        mixed = _mixed(proposals, shares)
        variables, shares = np.append(settled, mixed.variables), np.append(np.ones(len(settled)), mixed.shares)
        order = np.argsort(variables)
        return Mixture(variables[order], shares[order])


def _mixed(proposals: sparse.csr_array, shares: Floats) -> Mixture:
    variables, place = np.unique(proposals.indices, return_inverse=True)
    return Mixture(
        variables.astype(int), np.bincount(place, np.repeat(shares, np.diff(proposals.indptr))).astype(float)
    )


def _groups(model: Model) -> Codes:
    """By block. One that a project or a circuit is tied to has a group of its own, or its links would settle slowly."""
    blocks = model.sites + len(model.site)
    has_jobs, is_tied = np.zeros((2, blocks), bool)
    has_jobs[model.block[model.asset]] = True
    is_tied[model.block[model.circuit >= 0]] = True
    visits = model.needs.indices[model.needs.indices < model.sites * model.years]
    is_tied[visits // model.years] = True
    count = min(max(has_jobs.sum() // _BLOCKS_PER_GROUP, _FEWEST_GROUPS), _MOST_GROUPS, max(has_jobs.sum(), 1))
    return np.where(is_tied, count + np.cumsum(is_tied) - 1, np.cumsum(has_jobs & ~is_tied) % count)
