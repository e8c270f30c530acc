"""Solves part of the problem exactly with HiGHS, while every other asset keeps its choice."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.highs import maximise, search_options
from assetrisk.optimise.problem import Plan, Problem


class IntegerModel:
    """`options` are the open ones, in order. An asset that is `bound_to_act` must take one of its own.

    Assets with identical options share their variables, which count them. Otherwise the solver
    would try every way of swapping one for another.
    """

    def __init__(self, problem: Problem, base: Plan, options: Codes, bound_to_act: Flags) -> None:
        self.problem, self.options = problem, options
        job, year = np.divmod(options, problem.years)
        self.free, first, of_asset = np.unique(problem.jobs.asset[job], return_index=True, return_inverse=True)
        self.fixed = base.copy()
        self.fixed[self.free] = NONE
        gain, uses = problem.gain[job, year], problem.uses(options)

        self.place = np.arange(len(options)) - first[of_asset]
        described = pd.DataFrame(
            np.vstack([gain, uses, problem.jobs.cost[job], self.place, bound_to_act[self.free][of_asset]]).T
        )
        signatures = np.add.reduceat(pd.util.hash_pandas_object(described, index=False).to_numpy(), first)
        _, example, self.group, sizes = np.unique(
            signatures, return_index=True, return_inverse=True, return_counts=True
        )
        self.first = first
        is_column = np.isin(of_asset, example)
        self.column_group, self.column_place = self.group[of_asset[is_column]], self.place[is_column]
        self.column_jobs = job[is_column]
        self.group_start = np.cumsum(is_column)[first[example]] - 1

        self.model = self._model(gain[is_column], uses[:, is_column], sizes, bound_to_act[self.free[example]])

    def _model(self, gain: Floats, uses: Floats, sizes: Codes, bound_to_act: Flags) -> dict[str, Any]:
        room = self.problem.most - self.problem.used(self.fixed)
        entries = np.vstack([uses, np.ones(len(gain))]).T
        column, row = np.nonzero(entries)
        return {
            "gain": gain,
            "upper": sizes[self.column_group],
            "offset": self.problem.total(self.problem.jobs.benefit, self.fixed),
            "row_lower": np.append(np.full(len(room), -np.inf), sizes * bound_to_act),
            "row_upper": np.append(room, sizes),
            "starts": np.searchsorted(column, np.arange(len(gain))),
            "rows": np.where(row == len(room), len(room) + self.column_group[column], row),
            "entries": entries[column, row],
        }

    def solve(
        self,
        start: Plan,
        gap: float,
        seconds: float,
        enough: float = np.inf,
        is_whole: Flags | None = None,
        nodes: float = np.inf,
    ) -> tuple[Plan | None, float]:
        """The best plan found, and a bound on all that the model allows. It stops early at a value of `enough`.

        Jobs that are not `is_whole` may be done in fractions, and are left out of the plan.
        """
        whole = np.ones(len(self.column_jobs), bool) if is_whole is None else is_whole[self.column_jobs]
        options = search_options(gap, seconds, nodes, enough)
        values, bound = maximise(self.model | {"is_whole": whole, "start": self._counts(start)}, options)
        return None if values is None else self._plan(values * whole), bound

    def _counts(self, plan: Plan) -> Floats | None:
        """A plan as the model's variables, if the model allows it."""
        outside = np.ones(len(plan), bool)
        outside[self.free] = False
        chosen = np.flatnonzero(plan[self.free] != NONE)
        options = plan[self.free[chosen]]
        if not ((plan == self.fixed)[outside].all() and np.isin(options, self.options).all()):
            return None
        columns = self.group_start[self.group[chosen]] + self.place[np.searchsorted(self.options, options)]
        return (
            np.bincount(columns, minlength=len(self.column_group)).astype(float)
            if self.problem.value(plan) >= 0
            else None
        )

    def _plan(self, values: Floats) -> Plan:
        """Hands each group's counts out to its assets, in order."""
        taken = np.repeat(np.arange(len(self.column_group)), np.rint(values).astype(int))
        taken = taken[np.argsort(self.column_group[taken], kind="stable")]
        group, members = self.column_group[taken], np.argsort(self.group, kind="stable")
        asset = members[
            np.searchsorted(self.group[members], group) + np.arange(len(taken)) - np.searchsorted(group, group)
        ]
        plan = self.fixed.copy()
        plan[self.free[asset]] = self.options[self.first[asset] + self.column_place[taken]]
        return plan
