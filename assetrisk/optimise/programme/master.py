"""The linear program that mixes, for each group of sites, the choices that pricing has proposed for it."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from assetrisk.common.arrays import Codes, Floats
from assetrisk.optimise.programme.model import Model

# The objective is scaled to about this, so that HiGHS's tolerances suit it.
_SCALED_VALUE = 1e4
# Breaking a limit by the whole of itself costs this many times all that could be gained.
_FIRST_PENALTY, _LAST_PENALTY = 30, 10_000
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


@dataclass(frozen=True)
class Scales:
    value: float
    rows: Floats

    @classmethod
    def of(cls, model: Model) -> "Scales":
        """`value` is as much as any plan could gain or lose."""
        total = abs(model.cells).T @ np.repeat(model.amounts.sum(axis=0), model.years) + abs(model.other_uses).sum(0)
        gains = [np.abs(each[np.isfinite(each)]).sum() for each in (model.gain, model.other_gain)]
        value = max(sum(gains) + (total + np.abs(model.most))[model.ceiling].sum(), 1)
        return cls(value, np.maximum(np.maximum(np.abs(model.most), 1e-3 * total), 1))


class Master:
    """A limit may be broken at a heavy penalty, so that there is a solution from the start."""

    def __init__(self, model: Model, scales: Scales, groups: int, most: Floats) -> None:
        self.model, self.scales, self.groups, self.count = model, scales, groups, len(most)
        self.unit = scales.value / _SCALED_VALUE / model.years
        self.highs, self.most = highspy.Highs(), most
        self.highs.silent()
        lower = np.append(np.full(self.count, -np.inf), np.ones(groups))
        upper = np.append(most / scales.rows, np.ones(groups))
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(1), np.zeros(0), np.zeros(0))
        self.penalty, self.limits = _FIRST_PENALTY * scales.value, np.flatnonzero(~model.is_link)
        breaches = sparse.diags_array(-scales.rows, format="csr")[self.limits]
        self._add(np.full(len(self.limits), -self.penalty), breaches, np.inf)
        self._add(model.gains(model.shared), model.uses(model.shared), 1)
        if model.ceiling.any():
            step = scales.rows[model.ceiling].max()
            self._add(np.array([-step]), sparse.csr_array(-step * model.ceiling[None, :]), np.inf)
        self.first_proposal = self.highs.getNumCol()
        # By proposal, in batches: its variables, and its group.
        self.proposals: list[sparse.csr_array] = []
        self.group: list[Codes] = []
        self.values, self.prices, self.worth = np.empty(0), np.empty(0), np.empty(0)

    def _add(self, gain: Floats, uses: sparse.csr_array, upper: float, group: Codes | None = None) -> None:
        if count := len(gain):
            matrix = uses @ sparse.diags_array(1 / self.scales.rows)
            if group is not None:
                matrix = sparse.hstack([matrix, membership(group, self.groups).T])
            matrix, bounds = matrix.tocsr(), (np.zeros(count), np.full(count, upper, float))
            self.highs.addCols(
                count, -gain / self.unit, *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
            )

    def propose(self, variables: Codes, members: sparse.csr_array, group: Codes, if_better: bool = False) -> int:
        """`members` says which of the `variables` each proposal has. Returns how many were taken."""
        gain, uses = members @ self.model.gains(variables), members @ self.model.uses(variables)
        kept = np.arange(len(group))
        if if_better:
            kept = np.flatnonzero(gain - uses @ self.prices - self.worth[group] > 1e-7 * self.unit)
        own = members[kept]
        parts = (np.ones(own.nnz, bool), variables[own.indices].astype(np.int32), own.indptr)
        self.proposals.append(sparse.csr_array(parts, (len(kept), self.model.variables)))
        self.group.append(group[kept])
        self._add(gain[kept], uses[kept], np.inf, group[kept])
        return len(kept)

    def set_limits(self, most: Floats) -> None:
        for row in np.flatnonzero(most != self.most):
            self.highs.changeRowBounds(int(row), -np.inf, most[row] / self.scales.rows[row])
            self.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        self.most = most

    def raise_penalty(self) -> None:
        self.penalty = _LAST_PENALTY * self.scales.value
        count = len(self.limits)
        self.highs.changeColsCost(count, np.arange(count), np.full(count, self.penalty / self.unit))

    @property
    def breaks_a_limit(self) -> bool:
        return bool((self.values[: len(self.limits)] > 1e-7).any())

    @property
    def used(self) -> Floats:
        return np.array(self.highs.getSolution().row_value)[: self.count] * self.scales.rows

    def solve(self) -> float:
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.run()
        # New proposals leave the last solution feasible, which the primal method can use.
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution = self.highs.getSolution()
        duals, self.values = -np.array(solution.row_dual) * self.unit, np.array(solution.col_value)
        prices, self.worth = np.maximum(duals[: self.count], 0) / self.scales.rows, duals[self.count :]
        # Prices that add up to more than 1 would pay for any ceiling, and so prove nothing.
        prices[self.model.ceiling] /= max(prices[self.model.ceiling].sum(), 1)
        self.prices = prices
        return -self.highs.getObjectiveValue() * self.unit

    def in_use(self) -> tuple[sparse.csr_array, Codes, Floats]:
        """The proposals that are in the mix: their variables, their groups and their shares."""
        shares = self.values[self.first_proposal :]
        batches = np.split(shares > 1e-9, np.cumsum([len(group) for group in self.group])[:-1])
        used = [each[np.flatnonzero(kept)] for each, kept in zip(self.proposals, batches, strict=True)]
        return sparse.vstack(used, "csr"), np.concatenate(self.group)[shares > 1e-9], shares[shares > 1e-9]


def membership(group: Codes, groups: int) -> sparse.csr_array:
    """A row for each group, with a 1 for each of its members."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), (groups, len(group)))
