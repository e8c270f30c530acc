"""Puts one run's data in the terms of another's edition, so that a change of edition is not taken for one of data."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common.arrays import NONE
from assetrisk.common.labels import label_key
from assetrisk.electricity.movements.snapshot import Snapshot
from assetrisk.electricity.movements.tables import (
    CATEGORY,
    Tables,
    differs,
    filtered,
    is_among,
    keys,
    places,
    with_column,
)

_RECORD = ["key", "inspected_on", "item", "result"]


@lru_cache(maxsize=4)
def has_same_terms(first: Calibration, second: Calibration) -> bool:
    """Whether they have the same categories, labels and criteria, whatever their numbers."""
    ours, theirs = (_criteria(each)[[CATEGORY, "input", "criterion"]].to_numpy().tolist() for each in (first, second))
    return first.category_names == second.category_names and first.labels == second.labels and ours == theirs


def translated(tables: Tables, source: Calibration, target: Calibration) -> Tables:
    """A label that `target` cannot read is left empty, and a record takes its nearest criterion."""
    if has_same_terms(source, target):
        return tables
    assets = tables.assets
    for name in target.labels:
        if name in assets.column_names:
            assets = with_column(assets, name, _as_read_by(target, name, assets[name], assets[CATEGORY]))
    category, nearest = tables.values(CATEGORY, keys(tables.inspections)), _nearest_criteria(source, target)
    found = [each.to_pandas() for each in (category, tables.inspections["input"], tables.inspections["criterion"])]
    at = nearest.index.get_indexer(pd.MultiIndex.from_arrays(found))
    criteria = pa.array(nearest.to_numpy(object)[at[at != NONE]], pa.string())
    inspections = with_column(filtered(tables.inspections, at != NONE), "criterion", criteria)
    return replace(tables, assets=assets, inspections=inspections)


def in_earlier_terms(later: Tables, earlier: Tables, runs: tuple[Snapshot, Snapshot], ids: pa.Array) -> Tables:
    """As `translated`, but a label or a record that both runs saw means what it did in the earlier one."""
    target, source = (run.calibration for run in runs)
    if has_same_terms(source, target):
        return later
    fresh, at = translated(later, source, target), keys(later.assets)
    assets, same_category = fresh.assets, np.zeros(later.count, bool)
    same_category[at] = ~differs(later.assets[CATEGORY], earlier.values(CATEGORY, at))
    for name in target.labels:
        if name in assets.column_names:
            was = earlier.values(name, at)
            is_same = same_category[at] & ~differs(_as_read_by(source, name, was, assets[CATEGORY]), later.assets[name])
            assets = with_column(assets, name, pc.if_else(is_same, was, assets[name]))

    def is_seen(records: pa.Table, run: Snapshot, used: pa.Table) -> np.ndarray:
        seen = pa.concat_tables([used.select(_RECORD), run.unmatched(ids).select(_RECORD)])
        return same_category[keys(records)] & is_among(records, seen, _RECORD)

    kept = filtered(earlier.inspections, is_seen(earlier.inspections, runs[1], later.inspections))
    new = filtered(fresh.inspections, ~is_seen(fresh.inspections, runs[0], earlier.inspections))
    return replace(fresh, assets=assets, inspections=pa.concat_tables([kept, new]))


def _as_read_by(calibration: Calibration, name: str, labels: pa.ChunkedArray, categories: pa.ChunkedArray) -> pa.Array:
    given = labels.drop_null().unique().to_pylist()
    if not given or name not in calibration.labels:
        return pa.chunked_array([pa.nulls(len(labels), pa.string())])
    spellings = [calibration.spellings(name, each) for each in range(len(calibration.category_names))]
    # The last row is for a category that the calibration lacks, and the last column for an empty cell.
    read = np.array([[*(own.get(label_key(label)) for label in given), None] for own in (*spellings, {})], object)
    found = read[places(categories, calibration.category_names), places(labels, given)]
    return pa.chunked_array([pa.array(found, pa.string())])


def _criteria(calibration: Calibration) -> pd.DataFrame:
    return calibration.categories[[CATEGORY, "condition_group"]].merge(calibration.conditions.criteria)


@lru_cache(maxsize=4)
def _nearest_criteria(source: Calibration, target: Calibration) -> pd.Series:
    """Of the same name if there is one, or else the closest in factor and then collar."""
    pairs = _criteria(source).merge(_criteria(target), on=[CATEGORY, "input"], suffixes=("", "_target"))
    pairs = pairs.assign(
        renamed=pairs["criterion"].map(label_key) != pairs["criterion_target"].map(label_key),
        factor_gap=(pairs["factor"] - pairs["factor_target"]).abs(),
        collar_gap=(pairs["collar"] - pairs["collar_target"]).abs(),
    )
    own = [CATEGORY, "input", "criterion"]
    return (
        pairs.sort_values(["renamed", "factor_gap", "collar_gap"])
        .drop_duplicates(own)
        .set_index(own)["criterion_target"]
    )
