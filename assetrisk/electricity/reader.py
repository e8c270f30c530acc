"""Queries a run's files. Readers use nothing else, so they never hold up a refresh."""

import json
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.dataset as ds

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.row_groups import Cursor, find_rows
from assetrisk.extracts.source_cells import SourceCells
from assetrisk.runs.store import SCORES, WORKINGS

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
# Each scenario's risk for one asset, in SQL.
ASSET_RISK = {
    "current": "risk",
    "future": "quantity * future_pof * cof",
    "future_with_interventions": "coalesce(intervened_quantity * intervened_pof * intervened_cof, 0)",
}
_AFTER_WORK = {"future_with_interventions": "intervened_"}
# The assets that planned work adds, in a run that has any.
ADDED_ASSETS = "added_assets.parquet"


def workings_files(run: Path, name: str) -> list[Path]:
    """A file for each batch of assets, in the order of their ids."""
    return sorted((run / WORKINGS).glob(f"{name}-*.parquet"))


class RunFiles:
    """The folder may be a published run, or one that is still being staged.

    `keeps_workings` holds each file in memory once it is read, for asking about many assets in turn.
    """

    def __init__(self, path: Path, keeps_workings: bool = False, cursor: Cursor = warehouse.cursor) -> None:
        self.path, self.keeps_workings, self.cursor = path, keeps_workings, cursor
        self._datasets: dict[Path, ds.Dataset] = {}
        self._kept: dict[str, dict[str, list[Row]]] = {}
        self._tables: dict[str, list[Row]] = {}
        self._files: dict[str, list[Path]] = {}

    def __enter__(self) -> "RunFiles":
        return self

    def __exit__(self, *_: object) -> None:
        if "connection" in vars(self):
            self.connection.close()

    @cached_property
    def connection(self) -> warehouse.Connection:
        """For one thread. Whatever finds an asset or a cell uses `cursor`, and may be asked from any."""
        connection = warehouse.cursor()
        connection.execute(f"create temp view scores as from {self._scores_in('current')}")
        return connection

    @cached_property
    def cells(self) -> SourceCells:
        cells = SourceCells(self.path, self.cursor, self.keeps_workings)
        if not cells.are_kept:
            cells.name_sources(self.table("origins"), self.table("headers"))
        return cells

    def _dataset(self, path: Path) -> ds.Dataset:
        try:
            if path not in self._datasets:
                self._datasets[path] = ds.dataset(str(path))
            return self._datasets[path]
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: it is missing or damaged ({error}).") from None

    def _scores_in(self, scenario: str) -> str:
        """What to select a scenario's assets from."""
        names, scores = self._dataset(self.path / SCORES).schema.names, warehouse.parquet_scan(self.path / SCORES)
        if scenario != "future_with_interventions":
            return scores
        if "intervened_quantity" not in names:
            # In an earlier release, work changed neither.
            kept = "quantity as intervened_quantity, asset_register_category as intervened_asset_register_category"
            return f"(select *, {kept} from {scores})"
        if not (self.path / ADDED_ASSETS).exists():
            return scores
        self._dataset(self.path / ADDED_ASSETS)
        return f"(from {scores} union all by name from {warehouse.parquet_scan(self.path / ADDED_ASSETS)})"

    def completed_work(self, asset_id: str) -> list[Row]:
        """The jobs on an asset, and any that it came of. None in an earlier release, which scored without them."""
        path = self.path / WORKINGS / "completed_work.parquet"
        if "is_borne_out" not in self._dataset(path).schema.names:
            return []
        if self.keeps_workings:
            return [job for job in self.table("completed_work") if asset_id in (job["asset_id"], job["replaced_by"])]
        jobs = [
            job for key in ("asset_id", "replaced_by") for job in find_rows(path, {key: [asset_id]}, cursor=self.cursor)
        ]
        return list({job["record"]: job for job in sorted(jobs, key=itemgetter("done_on", "record"))}.values())

    def query(self, sql: str, parameters: list[Any] | None = None) -> list[Row]:
        return warehouse.records(self.connection, sql, parameters)

    def workings(self, name: str, asset_ids: list[str]) -> list[Row]:
        """The rows of some assets, in the files of `workings/` whose names start with `name`."""
        if self.keeps_workings:
            return [row for asset_id in asset_ids for row in self._rows_by_asset(name).get(asset_id, [])]
        if name not in self._files:
            self._files[name] = workings_files(self.path, name)
        return [
            row for path in self._files[name] for row in find_rows(path, {"asset_id": asset_ids}, cursor=self.cursor)
        ]

    def _rows_by_asset(self, name: str) -> dict[str, list[Row]]:
        if name not in self._kept:
            self._kept[name] = {}
            for path in [self.path / name] if name == SCORES else workings_files(self.path, name):
                for row in self._dataset(path).to_table().to_pylist():
                    self._kept[name].setdefault(row["asset_id"], []).append(row)
        return self._kept[name]

    def scores_of(self, asset_id: str) -> Row:
        if self.keeps_workings:
            return self._rows_by_asset(SCORES)[asset_id][0]
        return find_rows(self.path / SCORES, {"asset_id": [asset_id]}, cursor=self.cursor)[0]

    def base_of(self, licence_area: str, category: str) -> Row:
        bases = self.table("criticality_bases")
        return next(
            row for row in bases if (row["licence_area"], row["asset_register_category"]) == (licence_area, category)
        )

    def _in_cell(self, scenario: str, *chosen: str | list[str] | None) -> tuple[str, list[Any]]:
        prefix = {"current": "", "future": "future_", "future_with_interventions": "intervened_"}[scenario]
        worked = _AFTER_WORK.get(scenario, "")
        columns = (
            f"{prefix}health_band",
            f"{worked}criticality_band",
            "licence_area",
            f"{worked}asset_register_category",
        )
        given = {column: value for column, value in zip(columns, chosen, strict=True) if value}
        tests = [f"placed.{column} {'=' if isinstance(value, str) else 'in'} ?" for column, value in given.items()]
        query = f"""
            select asset_id, licence_area, {worked}asset_register_category as asset_register_category, site,
                {worked}quantity as quantity,
                {prefix}health_score as health_score,
                {prefix}pof as pof, {worked}cof as cof, {ASSET_RISK[scenario]} as risk
            from {self._scores_in(scenario)} as placed
            where {" and ".join(tests)}"""
        return query, list(given.values())

    def assets_in_cell(self, scenario: str, *chosen: str | list[str] | None, most: int | None = None) -> pa.Table:
        """Riskiest first. `chosen` are the two bands, the licence area and the categories; None is any."""
        query, given = self._in_cell(scenario, *chosen)
        with self.cursor() as cursor:
            return cursor.sql(f"{query} order by 9 desc, asset_id limit ?", params=[*given, most]).to_arrow_table()

    def sums_in_cell(self, scenario: str, *chosen: str | list[str] | None) -> list[Row]:
        """Those assets, by licence area and category."""
        query, given = self._in_cell(scenario, *chosen)
        query = f"""select licence_area, asset_register_category, count(*) as assets, sum(quantity) as quantity,
                    sum(risk) as sum_over_assets, weighted_avg(pof, quantity) as mean_pof,
                    weighted_avg(cof, quantity) as mean_cof
                from ({query}) group by all order by sum_over_assets desc, 1, 2"""
        with self.cursor() as cursor:
            return warehouse.records(cursor, query, given)

    def table(self, name: str) -> list[Row]:
        if name not in self._tables:
            self._tables[name] = self._dataset(self.path / WORKINGS / f"{name}.parquet").to_table().to_pylist()
        return self._tables[name]

    @cached_property
    def calibration(self) -> dict[str, list[Row]]:
        tables = json.loads((self.path / WORKINGS / "calibration.json").read_text(encoding="utf-8"))
        return {name: [dict(zip(t["columns"], row, strict=True)) for row in t["data"]] for name, t in tables.items()}

    def sums_over_assets(self) -> dict[str, float]:
        """Summed in file order, so that identical runs give identical totals."""
        queries = {name: f"select {risk} as risk from {self._scores_in(name)}" for name, risk in ASSET_RISK.items()}
        return {name: float(self.connection.sql(query).fetchnumpy()["risk"].sum()) for name, query in queries.items()}

    def sums_by_category(self) -> "pd.DataFrame":
        """A column for each scenario. After work, an asset counts in the category that it is left in."""
        parts = [
            f"""select {_AFTER_WORK.get(name, "")}asset_register_category as category,
                    '{name}' as scenario, {risk} as risk
                from {self._scores_in(name)}"""
            for name, risk in ASSET_RISK.items()
        ]
        sums = self.connection.sql(
            f"select category, scenario, sum(risk) as risk from ({' union all '.join(parts)}) group by all"
        )
        return (
            sums.df()
            .pivot_table("risk", "category", "scenario", "sum", fill_value=0)
            .reindex(columns=list(ASSET_RISK), fill_value=0)
        )
