"""Queries a run's files. Readers use nothing else, so they never hold up a refresh."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow.dataset as ds

from assetrisk import warehouse
from assetrisk.errors import InputError

Row = dict[str, Any]
# Each scenario's risk for one asset, in SQL.
ASSET_RISK = {
    "current": "risk",
    "future": "quantity * future_pof * cof",
    "future_with_interventions": "coalesce(quantity * intervened_pof * intervened_cof, 0)",
}


class RunFiles:
    """The folder may be a published run, or one that is still being staged."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.connection = warehouse.connect()
        # Through Arrow, since DuckDB would take brackets or stars in the folder's name for a glob.
        self.connection.register("scores", self._dataset(path / "asset_scores.parquet"))

    def __enter__(self) -> "RunFiles":
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def _dataset(self, path: Path) -> ds.Dataset:
        try:
            return ds.dataset(str(path))
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: it is missing or damaged ({error}).") from None

    def query(self, sql: str, parameters: list[Any] | None = None) -> list[Row]:
        return warehouse.records(self.connection, sql, parameters)

    def workings(self, name: str, asset_ids: list[str]) -> list[Row]:
        """The rows of some assets, in the files of `workings/` whose names start with `name`."""
        wanted = ds.field("asset_id").isin(asset_ids)
        paths = sorted((self.path / "workings").glob(f"{name}-*.parquet"))
        return [row for path in paths for row in self._dataset(path).to_table(filter=wanted).to_pylist()]

    def table(self, name: str) -> list[Row]:
        return self._dataset(self.path / "workings" / f"{name}.parquet").to_table().to_pylist()

    @cached_property
    def calibration(self) -> dict[str, list[Row]]:
        tables = json.loads((self.path / "workings" / "calibration.json").read_text(encoding="utf-8"))
        return {name: [dict(zip(t["columns"], row, strict=True)) for row in t["data"]] for name, t in tables.items()}

    def sums_over_assets(self) -> dict[str, float]:
        """Summed in file order, so that identical runs give identical totals."""
        columns = ", ".join(f"{risk} as {scenario}" for scenario, risk in ASSET_RISK.items())
        risks = self.connection.sql(f"select {columns} from scores").fetchnumpy()
        return {scenario: float(values.sum()) for scenario, values in risks.items()}
