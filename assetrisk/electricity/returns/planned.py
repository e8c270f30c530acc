"""What the closing run's planned replacements and refurbishments would add to the delivery."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from assetrisk.cnaim.calibration.actions import ADD, REMOVE
from assetrisk.cnaim.columns import CleanTable, years_of
from assetrisk.cnaim.interventions import Programme, apply_programme
from assetrisk.cnaim.layout import INTERVENTIONS
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.electricity.movements.positions import RISKS, Scale
from assetrisk.electricity.movements.tables import CATEGORY, filtered, places
from assetrisk.electricity.reader import workings_files

_JOB = {"asset_id": str, "licence_area": str, "year": int, "action": str}
_COLUMNS = [*RISKS, *(f"{name}_at_end" for name in RISKS)]


def planned_credits(scale: Scale, years_to_end: int | None) -> pd.DataFrame:
    """A row for each job, valued in its own year and at the period's end. Later jobs do not count."""
    run, scored = scale.run, scale.run.scores["asset_id"].cast(pa.string()).combine_chunks()
    parts = [pd.DataFrame(columns=[*_JOB, *_COLUMNS])]
    for path in workings_files(run.run.path, "interventions"):
        with path.open("rb") as file:
            jobs = pq.read_table(file)
        is_due = _years_ahead(jobs, run.as_of.year) <= (NONE if years_to_end is None else years_to_end)
        jobs = filtered(jobs, is_due & pc.is_in(jobs["asset_id"], value_set=scored).to_numpy())
        if CATEGORY not in jobs.column_names:
            # In an earlier release, no job changed it.
            own = run.scores[CATEGORY].take(pc.index_in(jobs["asset_id"].cast(pa.string()), scored))
            jobs = jobs.append_column(CATEGORY, own.cast(pa.string()))
        if len(jobs):
            ids = jobs["asset_id"].cast(pa.string()).unique()
            assessment = run.tables(ids.take(pc.sort_indices(ids))).assess(run.calibration, run.as_of)[1]
            parts.append(_risk_removed(scale, assessment, jobs, years_to_end or 0))
    return pd.concat(parts, ignore_index=True).astype(_JOB | dict.fromkeys(_COLUMNS, float))


def _years_ahead(jobs: pa.Table, year: int) -> Codes:
    return (years_of(CleanTable("interventions", jobs, INTERVENTIONS).days("year")) - year).astype(int)


def _risk_removed(scale: Scale, assessment: Assessment, jobs: pa.Table, years_to_end: int) -> pd.DataFrame:
    """The fall in risk when each job is added to the jobs before it on its asset."""
    register, offsets = assessment.register, np.arange(years_to_end + 1.0)
    asset = pc.index_in(jobs["asset_id"].cast(pa.string()), value_set=register.ids).to_numpy()
    area, turn = (
        places(register.licence_area, scale.grid.axes["licence_area"]),
        pd.Series(asset).groupby(asset).cumcount().to_numpy(),
    )

    def risks(course: Programme, at: Codes, year: Codes) -> Floats:
        cell = (np.searchsorted(course.at, at), year)
        fleet = replace(register.fleet.take(at), category=course.category[cell]).with_values(
            length_km=course.quantity[cell]
        )
        return scale.place(fleet, area[at], course.scores[cell], course.cof[cell])["risk"]

    cof, category, quantity = [
        np.repeat(each[:, None], len(offsets), axis=1)
        for each in (assessment.consequences["cof"], register.fleet.category, register.fleet.quantity)
    ]
    every = np.arange(len(register.ids))
    before = Programme(every, every[:0], assessment.health.course(offsets), cof, category, quantity, {}, [], [])
    counts, years = places(jobs["action"].cast(pa.string()), [REMOVE, ADD]) == NONE, _years_ahead(jobs, assessment.year)
    removed = np.zeros((len(jobs), len(_COLUMNS)))
    for each_turn in range(turn.max() + 1):
        after, own = (
            apply_programme(assessment, filtered(jobs, turn <= each_turn), years_to_end),
            counts & (turn == each_turn),
        )
        dates = (years[own], np.full(own.sum(), years_to_end))
        removed[own] = np.hstack([risks(before, asset[own], year) - risks(after, asset[own], year) for year in dates])
        before = after
    names = (jobs["asset_id"], register.licence_area.take(asset), years + assessment.year, jobs["action"])
    return pa.table([*names, *removed.T], [*_JOB, *_COLUMNS]).to_pandas()[counts]
