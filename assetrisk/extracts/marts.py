"""Reads the clean tables that dbt built, a batch of assets at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa

from assetrisk import warehouse
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.criticality import TOTALS_FROM, criticality_bases
from assetrisk.cnaim.register import read_register
from assetrisk.cnaim.scoring import Assessment, assess
from assetrisk.layout import UNASSIGNED

BATCH_ASSETS = 125_000
_RECORD_KEYS = "asset_key, record, source_id, source_row, inspected_on"
_CODE_TEXTS = ("item", "result", "input", "criterion", "superseded_by")


@dataclass(frozen=True)
class Batch:
    """`assets` is in id order, as the assessment is."""

    assets: pa.Table
    inspections: pa.Table
    oil_samples: pa.Table
    interventions: pa.Table

    def assess(self, calibration: Calibration, as_of: date) -> Assessment:
        return assess(self.assets, self.inspections, self.oil_samples, calibration, as_of)


def batches(connection: warehouse.Connection, most_assets: int | None = None) -> Iterator[Batch]:
    size = min(most_assets or BATCH_ASSETS, BATCH_ASSETS)
    codes = connection.sql(
        f"select {', '.join(_CODE_TEXTS)}, mapping_row from int_code_matches order by match_key"
    ).to_arrow_table()
    codes = pa.table(
        {name: codes[name].dictionary_encode() if name in _CODE_TEXTS else codes[name] for name in codes.column_names}
    )
    for first in range(1, warehouse.scalar(connection, "select count(*) from assets") + 1, size):
        within = f"where asset_key between {first} and {first + size - 1}"
        queries = (
            f"from assets {within}",
            f"select {_RECORD_KEYS}, match_key from condition_records {within} order by asset_key, record, match_key",
            f"from oil_samples {within}",
            f"from interventions {within} order by asset_key, turn",
        )
        assets, records, *others = (connection.sql(query).to_arrow_table(2 * size) for query in queries)
        yield Batch(assets, _with_texts(records, assets["asset_id"], first, codes), *others)


def _with_texts(records: pa.Table, ids: pa.ChunkedArray, first_key: int, codes: pa.Table) -> pa.Table:
    """The rest of `condition_records`, with each text held once. DuckDB would spell it out in every row."""
    records = records.combine_chunks()
    texts = codes.take(records["match_key"].to_numpy() - 1)
    records = records.drop_columns("match_key").add_column(
        4, "asset_id", ids.take(records["asset_key"].to_numpy() - first_key)
    )
    return pa.table(records.columns + texts.columns, records.column_names + texts.column_names)


def network_bases(connection: warehouse.Connection, calibration: Calibration, as_of: date) -> pd.DataFrame:
    """The bases of criticality, which no one batch can know where they are averages."""
    if calibration.bands_on_average_cof:
        costs = pa.concat_tables(_costs(batch.assets, calibration, as_of) for batch in batches(connection))
    else:
        groups = "select distinct coalesce(licence_area, ?) as licence_area, asset_register_category from assets"
        costs = connection.sql(
            f"select *, 1::double as quantity, 0::double as cof from ({groups})", params=[UNASSIGNED]
        ).to_arrow_table()
    return criticality_bases(costs, calibration, connection.table("average_cof").to_arrow_table())


def _costs(assets: pa.Table, calibration: Calibration, as_of: date) -> pa.Table:
    register = read_register(assets, calibration, as_of)
    columns = [
        register.licence_area,
        assets["asset_register_category"],
        register.fleet.quantity,
        consequences(register.fleet)["cof"],
    ]
    return pa.table(columns, TOTALS_FROM)
