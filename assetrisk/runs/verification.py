"""Checks a run's files against its manifest, and its figures against a recomputation."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isclose
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from assetrisk.runs.manifest import file_hashes
from assetrisk.runs.store import Run

# Another processor or maths library may differ in the last digits.
TOLERANCE = 1e-10
_LEFT_BY_FILE_BROWSERS = (".DS_Store", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class ResultFiles:
    """A method's main result, what its rows are of, and its other tables."""

    main: str
    noun: str
    tables: tuple[str, ...]


def hash_differences(run: Run) -> Iterator[str]:
    recorded, found = run.manifest["outputs"], file_hashes(run.path)
    for name in sorted(recorded.keys() | found.keys()):
        if name not in found:
            yield f"{name}: it is missing."
        elif name not in recorded and not name.endswith(_LEFT_BY_FILE_BROWSERS):
            yield f"{name}: the run did not write it."
        elif name in recorded and recorded[name] != found[name]:
            yield f"{name}: it has changed since it was published."


def figure_differences(run: Run, recomputed: Run, files: ResultFiles) -> Iterator[str]:
    """Columns that later versions add are no difference."""
    scores, noun, tables = files.main, files.noun, files.tables
    with pq.ParquetFile(run.path / scores) as stored, pq.ParquetFile(recomputed.path / scores) as fresh:
        places = f"{noun} " + stored.read([f"{noun}_id"]).to_pandas()[f"{noun}_id"]
        for name in stored.schema_arrow.names:
            ours, theirs = (file.read([name]).to_pandas() for file in (stored, fresh))
            yield from _column_differences(scores, name, ours, theirs, places)
            if len(ours) != len(theirs):
                break
    for table in tables:
        ours, theirs = (
            pd.read_csv(each.path / table, keep_default_na=False, na_values=[""]) for each in (run, recomputed)
        )
        rows = "row " + pd.Series(ours.index + 2).astype(str)
        for name in ours.columns[: None if len(ours) == len(theirs) else 1]:
            yield from _column_differences(table, name, ours, theirs, rows)
    for key in (key for key in ("risk", "totals", "studies") if key in run.manifest):
        yield from _total_differences(f"manifest.json, {key}", run.manifest[key], recomputed.manifest.get(key, {}))


def _column_differences(
    file: str, name: str, ours: pd.DataFrame, theirs: pd.DataFrame, places: pd.Series
) -> Iterator[str]:
    if name not in theirs:
        yield f"{file}, {name}: the recomputation has no such column."
    elif len(ours) != len(theirs):
        yield f"{file}: {len(ours):,} rows were published, and {len(theirs):,} recomputed."
    else:
        published, again = ours[name], theirs[name]
        if pd.api.types.is_numeric_dtype(published) and pd.api.types.is_numeric_dtype(again):
            differs = ~np.isclose(published, again, rtol=TOLERANCE, atol=0, equal_nan=True)
        else:
            differs = ((published != again) & (published.notna() | again.notna())).to_numpy()
        if differs.any():
            at = differs.argmax()
            yield f"{file}, {name}: {differs.sum():,} differ. In {places[at]}, {published[at]} is now {again[at]}."


def _total_differences(place: str, ours: Any, theirs: Any) -> Iterator[str]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key, value in ours.items():
            yield from _total_differences(f"{place}.{key}", value, theirs.get(key))
    elif not (
        isinstance(ours, int | float) and isinstance(theirs, int | float) and isclose(ours, theirs, rel_tol=TOLERANCE)
    ):
        yield f"{place}: {ours} is now {theirs}."
