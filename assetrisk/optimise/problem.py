"""The planning problem as arrays: at most one job for each asset, within some rows of limits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assetrisk.common.arrays import NONE, Codes, Flags, Floats

# A plan is an array with an entry per asset: NONE, or job × years + year.
Plan = Codes


@dataclass(frozen=True)
class Jobs:
    """An action on an asset, in asset order. `benefit` and `relief` have a column for each year it could be done.

    `benefit` is what the plan is to maximise, and `relief` the risk removed at the horizon. `delivery` is what
    it would count for in a return, where that is the goal.
    """

    asset: Codes
    action: Codes
    kind: Codes
    cost: Floats
    volume: Floats
    benefit: Floats
    relief: Floats
    delivery: Floats | None = None

    def take(self, at: Codes | Flags) -> "Jobs":
        return Jobs(**{name: values[at] for name, values in vars(self).items() if values is not None})


@dataclass(frozen=True)
class Row:
    """One limit. `counts` says which kinds of job count against it in which years."""

    title: str
    of: str  # "cost", "volume" or "relief", which counts negatively
    counts: Flags
    most: float
    is_budget: bool = False
    year: int | None = None


@dataclass(frozen=True)
class Problem:
    """The most benefit within `rows`, with a job for each asset that is `required`."""

    jobs: Jobs
    required: Flags
    rows: list[Row]

    @property
    def years(self) -> int:
        return self.jobs.benefit.shape[1]

    @cached_property
    def most(self) -> Floats:
        return np.array([row.most for row in self.rows], float)

    @cached_property
    def gain(self) -> Floats:
        """What each job adds to the objective, or minus infinity where it is useless or can never fit."""
        jobs = self.jobs
        has_target = any(row.of == "relief" for row in self.rows)
        useful = (jobs.benefit > 0) | ((jobs.relief > 0) & has_target) | self.required[jobs.asset, None]
        for row in (row for row in self.rows if row.of != "relief"):
            too_large = np.flatnonzero(getattr(jobs, row.of) > row.most + slack(row.most))
            useful[too_large] &= ~row.counts[jobs.kind[too_large]]
        return np.where(useful, jobs.benefit, -np.inf)

    def nothing(self) -> Plan:
        return np.full(len(self.required), NONE)

    def only(self, assets: Flags) -> tuple["Problem", Codes]:
        """The problem for some assets, and each of its jobs' place among ours."""
        kept = np.flatnonzero(assets[self.jobs.asset])
        return replace(self, jobs=self.jobs.take(kept), required=self.required & assets), kept

    def after(self, done: Plan, open_jobs: Flags) -> tuple["Problem", Codes]:
        """What is left to choose among `open_jobs` once some work is settled, and those jobs' places among ours."""
        kept = np.flatnonzero(open_jobs & (done == NONE)[self.jobs.asset])
        rows = [replace(row, most=row.most - used) for row, used in zip(self.rows, self.used(done), strict=True)]
        return Problem(self.jobs.take(kept), self.required & (done == NONE), rows), kept

    def uses(self, options: Codes) -> Floats:
        """What each option takes from each row."""
        job, year = np.divmod(options, self.years)
        amounts, kind = self._amounts(job, year), self.jobs.kind[job]
        return np.array([amounts[row.of] * row.counts[kind, year] for row in self.rows]).reshape(
            len(self.rows), len(options)
        )

    def used(self, plan: Plan) -> Floats:
        job, year = np.divmod(plan[plan != NONE], self.years)
        cell, amounts = self.jobs.kind[job] * self.years + year, self._amounts(job, year)
        sums = {of: np.bincount(cell, amounts[of], self.rows[0].counts.size) for of in {row.of for row in self.rows}}
        return np.array([sums[row.of] @ row.counts.ravel() for row in self.rows], float)

    def _amounts(self, job: Codes, year: Codes) -> dict[str, Floats]:
        return {"cost": self.jobs.cost[job], "volume": self.jobs.volume[job], "relief": -self.jobs.relief[job, year]}

    def total(self, values: Floats, plan: Plan) -> float:
        return float(values.ravel()[plan[plan != NONE]].sum())

    def value(self, plan: Plan) -> float:
        """The objective, or minus infinity if the plan breaks a limit."""
        if (self.used(plan) > self.most + slack(self.most)).any() or (self.required & (plan == NONE)).any():
            return -np.inf
        return self.total(self.jobs.benefit, plan)


def slack(most: Floats | float) -> Floats:
    """Enough for rounding in a sum, and far less than a penny."""
    return 1e-7 + 1e-13 * np.abs(most)


def renumbered(plan: Plan, jobs: Codes, years: int, inward: bool = False) -> Plan:
    """A plan in the job numbers of the whole problem, or `inward`, of the part that has `jobs`."""
    result, chosen = plan.copy(), plan != NONE
    job, year = np.divmod(plan[chosen], years)
    result[chosen] = (np.searchsorted(jobs, job) if inward else jobs[job]) * years + year
    return result
