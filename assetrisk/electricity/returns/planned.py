"""What the closing run's planned replacements and refurbishments would add to the delivery."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from assetrisk.cnaim.columns import CleanTable, years_of
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health
from assetrisk.cnaim.layout import INTERVENTIONS
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.electricity.movements.positions import RISKS, Scale
from assetrisk.electricity.movements.tables import CATEGORY, filtered, places
from assetrisk.electricity.plan.counting import counted_jobs
from assetrisk.electricity.reader import workings_files
from assetrisk.runs.contents import csv_table

_JOB = {"asset_id": str, "licence_area": str, "year": int, "action": str}
_COLUMNS = [*RISKS, *(f"{name}_at_end" for name in RISKS)]


def planned_credits(scale: Scale, years: list[int]) -> pd.DataFrame:
    """A row for each job that the returns closing in `years` will count, valued in its own year and in the last."""
    run, scored = scale.run, scale.run.scores["asset_id"].cast(pa.string()).combine_chunks()
    parts = [pd.DataFrame(columns=[*_JOB, *_COLUMNS])]
    for path in workings_files(run.run.path, "interventions") if years else ():
        with path.open("rb") as file:
            jobs = pq.read_table(file)
        is_due = _years(jobs) <= years[-1]
        jobs = filtered(jobs, is_due & pc.is_in(jobs["asset_id"], value_set=scored).to_numpy())
        if CATEGORY not in jobs.column_names:
            # In an earlier release, no job changed it.
            own = run.scores[CATEGORY].take(pc.index_in(jobs["asset_id"].cast(pa.string()), scored))
            jobs = jobs.append_column(CATEGORY, own.cast(pa.string()))
        if len(jobs):
            ids = jobs["asset_id"].cast(pa.string()).unique()
            assessment = run.tables(ids.take(pc.sort_indices(ids))).assess(run.calibration, run.as_of)[1]
            parts.append(_risk_removed(scale, assessment, jobs, years))
    return pd.concat(parts, ignore_index=True).astype(_JOB | dict.fromkeys(_COLUMNS, float))


def _years(jobs: pa.Table) -> Codes:
    return years_of(CleanTable("interventions", jobs, INTERVENTIONS).days("year")).astype(int)


def _risk_removed(scale: Scale, assessment: Assessment, jobs: pa.Table, years: list[int]) -> pd.DataFrame:
    register = assessment.register
    area = places(register.licence_area, scale.grid.axes["licence_area"])

    def risks(at: Codes, fleet: Fleet, year: int) -> Floats:
        health, cof = assess_health(fleet, year), consequences(fleet)["cof"]
        scores = (health.score_after(wait) for wait in (0, years[-1] - year))
        return np.hstack([scale.place(fleet, area[at], each, cof)["risk"] for each in scores])

    asset, removed = np.full(len(jobs), NONE), np.zeros((len(jobs), len(_COLUMNS)))
    for rows, at, year, before, after in counted_jobs(assessment, jobs, years):
        asset[rows], removed[rows] = at, risks(at, before, year) - risks(at, after, year)
    counts = asset != NONE
    jobs = filtered(jobs, counts)
    names = (jobs["asset_id"], register.licence_area.take(asset[counts]), _years(jobs), jobs["action"])
    return pa.table([*names, *removed[counts].T], [*_JOB, *_COLUMNS]).to_pandas()


def stored_credits(path: Path) -> pd.DataFrame:
    """As a stored return lists them, which is in its own measure only."""
    listed = csv_table(path).frame()
    listed.columns = listed.columns.str.replace("_removed_at_period_end", "_at_end").str.removesuffix("_removed")
    return listed.astype({name: _JOB.get(name, float) for name in listed.columns})
