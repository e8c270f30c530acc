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

BATCH_ASSETS = 200_000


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
    for first in range(1, warehouse.scalar(connection, "select count(*) from assets") + 1, size):
        within = f"where asset_key between {first} and {first + size - 1}"
        queries = [f"from {name} {within}" for name in ("assets", "condition_records", "oil_samples")]
        queries.append(f"from interventions {within} order by asset_key, turn")
        yield Batch(*(connection.sql(query).to_arrow_table() for query in queries))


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
