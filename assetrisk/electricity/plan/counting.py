"""What jobs would deliver towards the price control, as the annual return will count it.

A return scores each asset afresh at the end of the job's year, before the job and after it. That is not the forecast,
which runs on from today's score, so a job's delivery differs from the fall in its forecast risk.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from assetrisk.cnaim import work
from assetrisk.cnaim.calibration.actions import ADD, REMOVE, REPLACE
from assetrisk.cnaim.columns import CleanTable
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health
from assetrisk.cnaim.interventions import read_jobs
from assetrisk.cnaim.layout import INTERVENTIONS
from assetrisk.cnaim.measures import RiskMeter
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.electricity.plan.candidates import action_and_new_category
from assetrisk.optimise.problem import Jobs
from assetrisk.runs.period import Period


@dataclass(frozen=True)
class Counting:
    """How the period's returns value work."""

    period: Period
    measure: str
    as_of: date

    @property
    def years(self) -> list[int]:
        return self.period.closing_years(self.as_of)

    def risk(self, meter: RiskMeter, at: Codes, fleet: Fleet, cof: Floats, year: int) -> Floats:
        """Of the assets `at`, which are as `fleet`, in the return that closes in `year`."""
        wait = self.period.end.year - year if self.period.work_valued == "at-period-end" else 0
        own = meter.after_work(at, fleet.category[:, None], fleet.quantity[:, None])
        return own.risk(self.measure, assess_health(fleet, year).score_after(wait)[:, None], cof[:, None])[:, 0]


def _completed(fleet: Fleet, jobs: work.Jobs) -> Fleet:
    """A new asset has no reliability modifier. After a refurbishment, the register's own stands."""
    is_new = fleet.calibration.effects.is_named(jobs.action, REPLACE)
    if is_new.all() or not is_new.any():
        return work.after_work(fleet, replace(jobs, is_done=not is_new.any()))
    at = np.flatnonzero(is_new)
    new = work.after_work(fleet.take(at), jobs.take(at))
    return work.after_work(fleet, replace(jobs, is_done=True)).with_assets(at, new)


def job_delivery(assessment: Assessment, meter: RiskMeter, jobs: Jobs, counting: Counting) -> Floats:
    """By candidate job and year of the plan."""
    fleet, delivery = assessment.register.fleet, np.zeros(jobs.benefit.shape)
    years = [year for year in counting.years if year - assessment.year <= jobs.benefit.shape[1]]
    every = np.arange(len(fleet))
    before = [counting.risk(meter, every, fleet, assessment.consequences["cof"], year) for year in years]
    for option in np.unique(jobs.action):
        own = np.flatnonzero(jobs.action == option)
        at, cof = jobs.asset[own], None
        subset, (action, new_category) = fleet.take(at), action_and_new_category(jobs.action[own], fleet.calibration)
        given = None if new_category[0] == NONE else replace(subset, category=new_category, values={})
        for year, risk in zip(years, before, strict=True):
            after = _completed(subset, work.Jobs(action, np.full(len(at), float(year)), given=given))
            cof = consequences(after)["cof"] if cof is None else cof
            delivery[own, year - assessment.year - 1] = risk[at] - counting.risk(meter, at, after, cof, year)
    return delivery


def counted_jobs(
    assessment: Assessment, interventions: pa.Table, years: list[int]
) -> Iterator[tuple[Codes, Codes, int, Fleet, Fleet]]:
    """The jobs that the returns closing in `years` will count, in groups.

    A group has its rows of `interventions`, their assets, its return's year, and those assets before and after the job.
    A job that is overdue is valued in the next return.
    """
    state, table = assessment.register.fleet, CleanTable("interventions", interventions, INTERVENTIONS)
    asset, jobs = assessment.register.positions(table), read_jobs(table, state.calibration)
    _, first, which = np.unique(asset, return_index=True, return_inverse=True)
    next_return = min([assessment.year + 1, *years])
    turn, closes = np.arange(len(asset)) - first[which], np.maximum(jobs.year, next_return).astype(int)
    counts = ~state.calibration.effects.is_named(jobs.action, ADD, REMOVE) & np.isin(closes, years)
    for each_turn, year in np.unique(np.column_stack([turn, closes]), axis=0).tolist():
        own = np.flatnonzero((turn == each_turn) & (closes == year))
        before = state.take(asset[own])
        after = _completed(before, jobs.take(own))
        if len(kept := np.flatnonzero(counts[own])):
            yield own[kept], asset[own[kept]], year, before.take(kept), after.take(kept)
        state = state.with_assets(asset[own], after)


def fixed_delivery(assessment: Assessment, meter: RiskMeter, interventions: pa.Table, counting: Counting) -> Floats:
    """By asset, of the work that is already fixed."""
    delivery = np.zeros(len(assessment.register.ids))
    for _, at, year, before, after in counted_jobs(assessment, interventions, counting.years):
        was, now = (counting.risk(meter, at, each, consequences(each)["cof"], year) for each in (before, after))
        delivery[at] += was - now
    return delivery
