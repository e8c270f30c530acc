"""The assets that the corrections to reading can move."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import pyarrow.parquet as pq

from assetrisk.extracts import corrections
from assetrisk.extracts.corrections import Reread
from assetrisk.runs.corrections import Correction
from assetrisk.runs.store import SCORES, WORKINGS, Run

_AVERAGED = ["licence_area", "health_index_category"]


def _touched(find: Callable[[Run, Run], Reread], old: Run, recomputed: Run) -> set[str]:
    if not (reread := find(old, recomputed)):
        return set()
    runs, ids = (old, recomputed), set(reread.asset_ids)
    scores = pd.concat(pd.read_parquet(run.path / SCORES, columns=["asset_id", *_AVERAGED]) for run in runs)
    for run in runs if reread.sources else ():
        origins = pd.read_parquet(run.path / WORKINGS / "origins.parquet")
        origins = origins[origins["source"].isin(reread.sources)]
        if origins["extract_name"].isin(["average_cof", "unit_costs"]).any():
            return set(scores["asset_id"])
        for path in (run.path / WORKINGS).glob("*.parquet"):
            if {"asset_id", "source_id"} <= set(pq.read_schema(path).names):
                records = pd.read_parquet(path, columns=["asset_id", "source_id"])
                ids.update(records["asset_id"][records["source_id"].isin(origins["source_id"])])
    if old.manifest.get("computed_average_cof"):
        # One asset's CoF moves the average that the rest are banded by.
        ids.update(scores.merge(scores.loc[scores["asset_id"].isin(ids), _AVERAGED].drop_duplicates())["asset_id"])
    return ids


def _with_finding(rule: str, old: Run, recomputed: Run) -> set[str]:
    found = corrections.findings(recomputed)
    return set(found["asset_id"][found["rule"] == rule]) - {""}


READING_CORRECTIONS = (
    Correction(*corrections.CELLS, partial(_touched, corrections.reread_cells), corrections.is_refused_by_reading),
    Correction(*corrections.ROWS, partial(_touched, corrections.reread_rows)),
    Correction(
        "out-of-scope",
        "An asset in a category of Table 3 is counted as out of scope. It was counted as an error.",
        partial(_with_finding, "out_of_scope"),
    ),
    Correction(
        "closed-defects",
        "An inspection record with a closed_on by the as-of date no longer counts. The column was not read.",
        partial(_with_finding, "closed"),
    ),
)
UNITS_IN_HEADERS = Correction(
    *corrections.HEADERS, partial(_touched, corrections.reread_cells_again), corrections.is_refused_for_a_header
)
