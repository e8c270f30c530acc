"""All that a batch of assets is scored from, in a form that can be cut up and put together again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import WHOLE_ASSET
from assetrisk.cnaim.columns import CleanTable
from assetrisk.cnaim.layout import ASSETS, ATTRIBUTES, COMPLETED_WORK, READINGS
from assetrisk.cnaim.scoring import Assessment, assess
from assetrisk.cnaim.work import read_actions
from assetrisk.common.arrays import NONE, Codes, Flags

CATEGORY = "asset_register_category"
_TYPES = {"label": pa.string(), "number": pa.float64(), "year": pa.date32()}


def _schema(texts: list[str], **others: pa.DataType) -> pa.Schema:
    return pa.schema({name: pa.string() for name in ("asset_id", *texts)} | others)


SCHEMAS = {
    "assets": _schema([CATEGORY, "licence_area"], **{name: _TYPES[ASSETS[name].kind] for name in ATTRIBUTES}),
    "inspections": _schema(["item", "result", "input", "criterion", "superseded_by"], inspected_on=pa.date32()),
    "oil_samples": _schema(["component"], sampled_on=pa.date32(), **dict.fromkeys(READINGS, pa.float64())),
    "work": _schema(["action", "replaced_by", "assumed_condition"], done_on=pa.date32()),
}
DATED_BY = {"inspections": "inspected_on", "oil_samples": "sampled_on", "work": "done_on"}


def keys(table: pa.Table) -> Codes:
    """Each row's asset, as its place among the batch's ids."""
    return table["key"].to_numpy()


def days(table: pa.Table, column: str) -> np.ndarray:
    return table[column].to_numpy().astype("datetime64[D]")


def with_column(table: pa.Table, name: str, values: pa.Array | pa.ChunkedArray) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, values)


def filtered(table: pa.Table, wanted: Flags) -> pa.Table:
    return table if wanted.all() else table.filter(pa.array(wanted, pa.bool_()))


def places(column: pa.ChunkedArray | pa.Array, labels: list[str]) -> Codes:
    return pc.index_in(column, value_set=pa.array(labels, pa.string())).fill_null(NONE).to_numpy()


def differs(first: pa.ChunkedArray, second: pa.ChunkedArray) -> Flags:
    is_one_empty = pc.not_equal(first.is_null(), second.is_null())
    return pc.coalesce(pc.not_equal(first, second), is_one_empty).to_numpy()


def is_among(rows: pa.Table, others: pa.Table, columns: list[str]) -> Flags:
    """Whether each row agrees in `columns` with any of the others."""
    return pd.Series(_row_hashes(rows, columns)).isin(_row_hashes(others, columns)).to_numpy()


def _row_hashes(table: pa.Table, columns: list[str]) -> np.ndarray:
    total = np.zeros(len(table), np.uint64)
    for place, name in enumerate(columns):
        if table[name].null_count < len(table):
            encoded = table[name].combine_chunks().dictionary_encode()
            hashes = pd.util.hash_array(encoded.dictionary.to_numpy(zero_copy_only=False), categorize=False)
            # Mixed with the column's place, so that a value which moves to another column is a change.
            hashes = np.append(pd.util.hash_array(hashes + np.uint64(place + 1)), np.uint64(0))
            total += hashes.take(encoded.indices.fill_null(NONE).to_numpy())
    return pd.util.hash_array(total)


@dataclass(frozen=True)
class Tables:
    """Each has the columns of `SCHEMAS`, and `key`. `count` is the number of ids in the batch."""

    count: int
    assets: pa.Table
    inspections: pa.Table
    oil_samples: pa.Table
    work: pa.Table

    def items(self) -> Iterator[tuple[str, pa.Table]]:
        return ((name, getattr(self, name)) for name in SCHEMAS)

    def __add__(self, other: "Tables") -> "Tables":
        return Tables(self.count, *(pa.concat_tables([table, getattr(other, name)]) for name, table in self.items()))

    @property
    def present(self) -> Flags:
        return self.rows != NONE

    @property
    def rows(self) -> Codes:
        """Each key's row of `assets`, or NONE."""
        rows = np.full(self.count, NONE)
        rows[keys(self.assets)] = np.arange(len(self.assets))
        return rows

    def values(self, column: str, at: Codes) -> pa.ChunkedArray:
        """A register column for the keys `at`. It is empty for an asset that is not here."""
        rows = self.rows[at]
        return self.assets[column].take(pa.array(rows, mask=rows == NONE))

    def categories(self, calibration: Calibration) -> Codes:
        """By key. NONE for an asset that is not here, or whose category the calibration lacks."""
        return np.append(places(self.assets[CATEGORY], calibration.category_names), NONE)[self.rows]

    def of(self, wanted: Flags) -> "Tables":
        return Tables(self.count, *(filtered(table, wanted[keys(table)]) for _, table in self.items()))

    def fingerprints(self, as_of: date) -> np.ndarray:
        """By table and key, a number that changes with anything that the asset would be scored from on that date."""
        totals = np.zeros((len(SCHEMAS), self.count), np.uint64)
        for total, (name, table) in zip(totals, self.items(), strict=True):
            hashes = _row_hashes(table, [each for each in SCHEMAS[name].names if each not in ("asset_id", "result")])
            if name in DATED_BY:
                hashes[days(table, DATED_BY[name]) > np.datetime64(as_of)] = 0
            np.add.at(total, keys(table), hashes)
        return totals

    def assess(self, calibration: Calibration, as_of: date) -> tuple[Codes, Assessment]:
        """The keys of the assets, in the order of the assessment."""
        usable = self._usable(calibration)
        assessment = assess(usable.assets, usable.inspections, usable.oil_samples, calibration, as_of, usable.work)
        return np.sort(keys(usable.assets)), assessment

    def _usable(self, calibration: Calibration) -> "Tables":
        """Records from one run may not suit an asset as the other describes it, and the library would refuse them."""
        category = self.categories(calibration)
        own = self.of(category != NONE)
        sampled = category[keys(own.oil_samples)]
        is_main = places(own.oil_samples["component"], ["tapchanger"]) == NONE
        has_oil = np.where(
            is_main, calibration.groups["Transformers"][sampled], calibration.components["tapchanger"][sampled]
        )
        action = actions_of(own.work, category, calibration)
        is_whole = (action != NONE) & calibration.effects.is_named(action, *WHOLE_ASSET)
        existed = pc.greater_equal(own.work["done_on"], own.values("installed", keys(own.work))).to_numpy()
        work = filtered(own.work, is_whole | (existed & (action != NONE)))
        return replace(own, oil_samples=filtered(own.oil_samples, has_oil), work=work)


def actions_of(work: pa.Table, category: Codes, calibration: Calibration) -> Codes:
    """Each job's place among the calibration's actions, or NONE. `category` is by key."""
    if not len(work):
        return np.empty(0, np.int16)
    own = category[keys(work)]
    return np.where(own == NONE, NONE, read_actions(CleanTable("work", work, COMPLETED_WORK), own, calibration))
