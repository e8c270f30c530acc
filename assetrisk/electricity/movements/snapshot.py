"""A published run, as the movements and the comparison read it."""

import json
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.edition import stored_calibration
from assetrisk.cnaim.criticality import GROUP
from assetrisk.cnaim.layout import UNASSIGNED
from assetrisk.cnaim.matrices import CELL
from assetrisk.common.exports import unguarded
from assetrisk.electricity.movements.tables import CATEGORY, SCHEMAS, Tables, with_column
from assetrisk.electricity.reader import RunFiles, workings_files
from assetrisk.runs.store import SCORES, WORKINGS, Run

_JOBS = SCHEMAS["work"].append(pa.field("driver", pa.string()))
_JOBS = _JOBS.append(pa.field("source_id", pa.int64())).append(pa.field("source_row", pa.int64()))
_UNMATCHED = pa.schema([SCHEMAS["inspections"].field(name) for name in ("asset_id", "inspected_on", "item", "result")])


def _conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """A column that an earlier release did not store is empty."""
    columns = [
        table[each.name].cast(each.type) if each.name in table.column_names else pa.nulls(len(table), each.type)
        for each in schema
    ]
    return pa.table(columns, schema=schema)


@lru_cache(maxsize=8)
def _calibration(edition: str, stored: bytes) -> Calibration:
    """Two runs mostly have the same one, and it takes a while to compile."""
    tables = {name: pd.DataFrame(each["data"], columns=each["columns"]) for name, each in json.loads(stored).items()}
    return stored_calibration(edition, tables)


def calibration_of(run: Run) -> Calibration:
    """As the run used it, with the operator's overrides and choices."""
    return _calibration(run.manifest["edition"], (run.path / WORKINGS / "calibration.json").read_bytes())


class Snapshot:
    def __init__(self, run: Run) -> None:
        self.run, self.as_of = run, date.fromisoformat(run.manifest["as_of"])
        with RunFiles(run.path) as files:
            self.bases = pd.DataFrame(files.table("criticality_bases"))
            self.origins: list[dict[str, Any]] = files.table("origins")
        self.calibration = calibration_of(run)
        labels = [*GROUP, *CELL]
        columns = ["asset_id", *labels, "quantity", "risk"]
        self.scores: pa.Table = pq.read_table(run.path / SCORES, columns=columns, read_dictionary=labels)
        work = pq.read_table(run.path / WORKINGS / "completed_work.parquet")
        self.has_drivers = "driver" in work.column_names
        self.work = _conformed(work, _JOBS)

    def read(self, name: str, schema: pa.Schema, where: ds.Expression | None = None) -> pa.Table:
        """Some columns of the workings whose files' names start with `name`."""
        paths = [str(path) for path in workings_files(self.run.path, name)]
        if not paths:
            return schema.empty_table()
        files = ds.dataset(paths)
        return _conformed(files.to_table([each for each in schema.names if each in files.schema.names], where), schema)

    def rows_of(self, name: str, schema: pa.Schema, ids: pa.Array) -> pa.Table:
        """`ids` are in order, so most of each file is never read."""
        return keyed(self.read(name, schema, (ds.field("asset_id") >= ids[0]) & (ds.field("asset_id") <= ids[-1])), ids)

    def tables(self, ids: pa.Array) -> Tables:
        assets, inspections, samples = (
            self.rows_of(name, SCHEMAS[name], ids) for name in ("assets", "inspections", "oil_samples")
        )
        assets = with_column(assets, "licence_area", assets["licence_area"].fill_null(UNASSIGNED))
        return Tables(len(ids), assets, inspections, samples, keyed(self.work.select(SCHEMAS["work"].names), ids))

    def former(self, ids: pa.Array) -> Tables:
        """What the run knew of assets that had left. Its inspections name the category that they were mapped for."""
        inspections = SCHEMAS["inspections"].append(pa.field(CATEGORY, pa.string()))
        schemas = {"assets": SCHEMAS["assets"], "inspections": inspections, "oil_samples": SCHEMAS["oil_samples"]}
        tables = {name: self.rows_of(f"former_{name}", schema, ids) for name, schema in schemas.items()}
        return Tables(len(ids), **tables, work=keyed(SCHEMAS["work"].empty_table(), ids))

    def unmatched(self, ids: pa.Array) -> pa.Table:
        """Sound inspection records that the run's edition and mapping gave no criterion."""
        return self.rows_of("unmatched", _UNMATCHED, ids)

    def installed(self, ids: pa.Array) -> np.ndarray:
        """NaT for an id that the run did not score."""
        schema = pa.schema([SCHEMAS["assets"].field(name) for name in ("asset_id", "installed")])
        rows, installed = self.rows_of("assets", schema, ids), np.full(len(ids), np.datetime64("NaT", "D"))
        installed[rows["key"].to_numpy()] = rows["installed"].to_numpy()
        return installed

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The register's errors, and the warnings about completed work."""
        names = ["severity", "rule", "source", "row", "asset_id", "column", "value", "message"]
        options = csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.string()))
        sources = pa.array(
            [each["source"] for each in self.origins if each["extract_name"] == "completed_work"], pa.string()
        )
        is_of_work = (pc.field("severity") == "warning") & pc.field("source").isin(sources)
        parsing = csv.ParseOptions(newlines_in_values=True)
        with csv.open_csv(self.run.path / "data_issues.csv", parse_options=parsing, convert_options=options) as reader:
            parts = [batch.filter(is_of_work | (pc.field("severity") == "error")) for batch in reader]
            found = pa.Table.from_batches(parts, reader.schema).to_pandas()
        return found.assign(**{name: found[name].map(unguarded).astype(str) for name in ("asset_id", "message")})

    @property
    def errors(self) -> pd.Series:
        """By asset id, why the run set it aside."""
        found = self.findings[self.findings["severity"] == "error"]
        return found.drop_duplicates("asset_id").set_index("asset_id")["message"]


def keyed(table: pa.Table, ids: pa.Array) -> pa.Table:
    """The rows that are of `ids`, each with its asset's place among them."""
    key = pc.index_in(table["asset_id"], value_set=ids)
    table = table.append_column("key", key)
    return table.filter(key.is_valid()) if key.null_count else table


def every_id(*runs: Snapshot) -> pa.Array:
    """Of the assets that any of the runs scored, in order."""
    ids = pa.chunked_array(
        [chunk for run in runs for chunk in run.scores["asset_id"].cast(pa.string()).chunks]
    ).unique()
    return ids.take(pc.sort_indices(ids))
