"""Adds up what missing data is worth, by field and by asset, in the warehouse."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim import defaults
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.gaps import DISCRETIONARY, UNBOUNDED, Gap, Percentiles, category_percentiles, value_gaps
from assetrisk.cnaim.health import pof
from assetrisk.cnaim.scoring import Assessment, labelled
from assetrisk.common import warehouse
from assetrisk.common.arrays import NONE
from assetrisk.common.exports import parquet_writer
from assetrisk.common.workers import Workers
from assetrisk.electricity import doubts
from assetrisk.electricity.marts import Batch, batches
from assetrisk.quality.measures import KINDS

_FIELD_COLUMNS = (
    "data_owner varchar, asset_register_category varchar, input varchar, kind varchar, "
    "assets bigint, defaulted bigint, not_valued bigint, risk_swing double"
)
_ASSET_SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("asset_id", "asset_register_category", "site", "data_owner")]
    + [("risk", pa.float64())]
    + [
        (f"{kind}_{name}", pa.string() if name == "input" else pa.float64())
        for kind in KINDS
        for name in ("swing", "input", "lowest_risk", "highest_risk")
    ]
)


def value_missing_data(
    connection: warehouse.Connection, workers: Workers, calibration: Calibration, as_of: date, by_asset_file: Path
) -> tuple[float, pa.Table]:
    """Fills `field_gaps`, and writes each asset's gaps to a file. Returns the network's risk, and scoring's doubts."""
    warehouse.create_table(connection, "field_gaps", _FIELD_COLUMNS, [])
    known = connection.sql(f"select asset_register_category, {', '.join(UNBOUNDED)} from assets").to_arrow_table()
    percentiles = category_percentiles(known.to_pandas(strings_to_categorical=True), calibration.category_names)
    total_risk, all_doubts = 0.0, [doubts.SCHEMA.empty_table()]
    value = partial(_value, calibration, as_of, percentiles)
    with parquet_writer(by_asset_file, _ASSET_SCHEMA) as writer:
        for by_field, by_asset, risk, own_doubts in workers.map(value, batches(connection)):
            warehouse.insert(connection, "field_gaps", by_field)
            writer.write_table(by_asset)
            total_risk += risk
            all_doubts.append(own_doubts)
    return total_risk, pa.concat_tables(all_doubts)


def _value(
    calibration: Calibration, as_of: date, percentiles: Percentiles, batch: Batch
) -> tuple[pa.Table, pa.Table, float, pa.Table]:
    tally = _Tally(batch, batch.assess(calibration, as_of))
    for gap in value_gaps(tally.assessment, percentiles):
        tally.add(gap)
    by_asset = tally.by_asset().cast(_ASSET_SCHEMA)
    return tally.by_field(), by_asset, float(tally.risk.sum()), doubts.find_doubts(batch, tally.assessment)


def defaults_used(connection: warehouse.Connection) -> list[dict[str, Any]]:
    return warehouse.records(
        connection,
        """select asset_register_category, input, sum(assets)::bigint as assets, sum(defaulted)::bigint as defaulted
           from field_gaps group by all having sum(defaulted) > 0 order by 1, 2""",
    )


def _kind(column: int) -> str:
    if column >= len(defaults.OPTIONAL_ATTRIBUTES):
        return "inspection"
    return "discretionary" if defaults.OPTIONAL_ATTRIBUTES[column] in DISCRETIONARY else "record"


class _Tally:
    def __init__(self, batch: Batch, assessment: Assessment) -> None:
        self.batch, self.assessment = batch, assessment
        self.fleet = fleet = assessment.register.fleet
        self.names = defaults.input_names(fleet.calibration)
        self.risk = fleet.quantity * pof(fleet, assessment.health.score_after(0)) * assessment.consequences["cof"]
        owners = batch.assets["data_owner"].combine_chunks().dictionary_encode(null_encoding="encode")
        self.owners = owners.dictionary
        self.group, self.groups = pd.factorize(owners.indices.to_numpy() * len(self.names) + fleet.category)
        self.sums = np.zeros((3, len(self.groups), self.names.shape[1]))
        self.swing = {kind: np.zeros(len(fleet)) for kind in KINDS}
        self.largest = {kind: (np.full(len(fleet), NONE), np.zeros((2, len(fleet)))) for kind in KINDS}

    def add(self, gap: Gap) -> None:
        swing = np.nan_to_num(gap.highest_risk - gap.lowest_risk)
        for sums, weights in zip(self.sums, (None, np.isnan(gap.lowest_risk), swing), strict=True):
            sums[:, gap.column] = np.bincount(self.group[gap.at], weights, len(self.groups))
        if (kind := _kind(gap.column)) in KINDS:
            self.swing[kind][gap.at] += swing
            column, ends = self.largest[kind]
            larger = swing > ends[1, gap.at] - ends[0, gap.at]
            column[gap.at[larger]] = gap.column
            ends[:, gap.at[larger]] = gap.lowest_risk[larger], gap.highest_risk[larger]

    def by_field(self) -> pa.Table:
        owner, category = np.divmod(self.groups, len(self.names))
        group, column = np.nonzero(self.names[category] != "")
        defaulted, not_valued, swing = self.sums[:, group, column]
        return pa.table(
            {
                "data_owner": self.owners.take(owner[group]),
                "asset_register_category": labelled(category[group], self.fleet.calibration.category_names),
                "input": self.names[category[group], column],
                "kind": labelled(column, [_kind(each) for each in range(self.names.shape[1])]),
                "assets": np.bincount(self.group)[group],
                "defaulted": defaulted,
                "not_valued": not_valued,
                "risk_swing": swing,
            }
        )

    def by_asset(self) -> pa.Table:
        table = self.batch.assets.select(["asset_id", "asset_register_category", "site", "data_owner"])
        columns = {"risk": self.risk}
        for kind, (column, ends) in self.largest.items():
            cell, none = self.fleet.category * np.int64(self.names.shape[1]) + column, column == NONE
            columns |= {
                f"{kind}_swing": self.swing[kind],
                f"{kind}_input": labelled(cell, self.names.ravel(), none),
                f"{kind}_lowest_risk": pa.array(ends[0], mask=none),
                f"{kind}_highest_risk": pa.array(ends[1], mask=none),
            }
        return pa.table({name: table[name] for name in table.column_names} | columns)
