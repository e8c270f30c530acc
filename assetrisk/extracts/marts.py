"""Reads the clean tables that dbt built, a batch of assets at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from assetrisk import warehouse
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.scoring import Assessment, assess

BATCH_ASSETS = 200_000


@dataclass(frozen=True)
class Batch:
    """`assets` is in id order, as the assessment is."""

    assets: pa.Table
    inspections: pa.Table
    oil_samples: pa.Table

    def assess(self, calibration: Calibration, as_of: date) -> Assessment:
        return assess(self.assets, self.inspections, self.oil_samples, calibration, as_of)


def batches(connection: warehouse.Connection) -> Iterator[Batch]:
    for first in range(1, warehouse.scalar(connection, "select count(*) from assets") + 1, BATCH_ASSETS):
        within = f"where asset_key between {first} and {first + BATCH_ASSETS - 1}"
        tables = ("assets", "condition_records", "oil_samples")
        yield Batch(*(connection.sql(f"from {name} {within}").to_arrow_table() for name in tables))
