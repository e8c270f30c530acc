"""Solves part of the problem exactly with HiGHS, while every other asset keeps its choice."""

import highspy
import numpy as np
import pandas as pd

from assetrisk.cnaim.arrays import NONE, Codes, Flags, Floats
from assetrisk.investment.problem import Plan, Problem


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
        described = pd.DataFrame(np.vstack([gain, uses, self.place, bound_to_act[self.free][of_asset]]).T)
        signatures = np.add.reduceat(pd.util.hash_pandas_object(described, index=False).to_numpy(), first)
        _, example, self.group, sizes = np.unique(
            signatures, return_index=True, return_inverse=True, return_counts=True
        )
        self.first = first
        is_column = np.isin(of_asset, example)
        self.column_group, self.column_place = self.group[of_asset[is_column]], self.place[is_column]
        self.group_start = np.cumsum(is_column)[first[example]] - 1

        self.highs = highspy.Highs()
        self.highs.silent()
        self._build(gain[is_column], uses[:, is_column], sizes, bound_to_act[self.free[example]])

    def _build(self, gain: Floats, uses: Floats, sizes: Codes, bound_to_act: Flags) -> None:
        problem, highs, count = self.problem, self.highs, len(gain)
        room = problem.most - problem.used(self.fixed)
        lower, upper = np.append(np.full(len(room), -np.inf), sizes * bound_to_act), np.append(room, sizes)
        highs.addRows(len(upper), lower, upper, 0, np.zeros(1), np.zeros(0), np.zeros(0))
        entries = np.vstack([uses, np.ones(count)]).T
        column, row = np.nonzero(entries)
        rows = np.where(row == len(room), len(room) + self.column_group[column], row)
        starts = np.searchsorted(column, np.arange(count))
        highs.addCols(
            count, gain, np.zeros(count), sizes[self.column_group], len(rows), starts, rows, entries[column, row]
        )
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
        if problem.finds_budget:
            raised = np.flatnonzero(problem.raised)
            highs.addCol(-1, 0, np.inf, len(raised), raised, -np.ones(len(raised)))
        else:
            highs.changeObjectiveOffset(problem.total(problem.jobs.benefit, self.fixed))
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def solve(self, start: Plan, gap: float, seconds: float, enough: float = np.inf) -> tuple[Plan | None, float]:
        """The best plan found, and a bound on all that the model allows. It stops early at a value of `enough`."""
        settings = {
            "mip_rel_gap": gap,
            "mip_abs_gap": 1e-9,
            "mip_feasibility_tolerance": 1e-9,
            "time_limit": max(seconds, 0.1),
        }
        for name, value in (settings | ({"objective_target": enough} if np.isfinite(enough) else {})).items():
            self.highs.setOptionValue(name, float(value))
        self._start_from(start)
        self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, -np.inf
        solution, bound = self.highs.getSolution(), self.highs.getInfo().mip_dual_bound
        return self._plan(np.array(solution.col_value)) if solution.value_valid else None, bound

    def _start_from(self, plan: Plan) -> None:
        outside = np.ones(len(plan), bool)
        outside[self.free] = False
        chosen = np.flatnonzero(plan[self.free] != NONE)
        options, value = plan[self.free[chosen]], self.problem.value(plan)
        if np.isfinite(value) and (plan == self.fixed)[outside].all() and np.isin(options, self.options).all():
            columns = self.group_start[self.group[chosen]] + self.place[np.searchsorted(self.options, options)]
            counts = np.bincount(columns, minlength=len(self.column_group)).astype(float)
            values = np.append(counts, [-value] * self.problem.finds_budget)
            self.highs.setSolution(len(values), np.arange(len(values)), values)

    def _plan(self, values: Floats) -> Plan:
        """Hands each group's counts out to its assets, in order."""
        taken = np.repeat(np.arange(len(self.column_group)), np.rint(values[: len(self.column_group)]).astype(int))
        taken = taken[np.argsort(self.column_group[taken], kind="stable")]
        group, members = self.column_group[taken], np.argsort(self.group, kind="stable")
        asset = members[
            np.searchsorted(self.group[members], group) + np.arange(len(taken)) - np.searchsorted(group, group)
        ]
        plan = self.fixed.copy()
        plan[self.free[asset]] = self.options[self.first[asset] + self.column_place[taken]]
        return plan
