"""Scores a few assets of a published run again, from the run's own records and calibration."""

import pyarrow as pa

from assetrisk.cnaim.layout import UNASSIGNED
from assetrisk.common.row_groups import find_rows
from assetrisk.electricity.movements.snapshot import calibration_of, keyed
from assetrisk.electricity.movements.tables import SCHEMAS, Tables, with_column
from assetrisk.electricity.reader import Row, RunFiles
from assetrisk.runs.store import WORKINGS

__all__ = ["calibration_of", "stored_tables", "table_of"]


def stored_tables(files: RunFiles, asset_ids: list[str]) -> Tables:
    """`.assess(calibration_of(run), as_of)` gives their assessment. An id that the run did not score is left out."""
    ids = sorted(asset_ids)
    rows = {name: files.workings(name, ids) for name in ("assets", "inspections", "oil_samples")}
    rows["work"] = find_rows(files.path / WORKINGS / "completed_work.parquet", {"asset_id": ids}, cursor=files.cursor)
    tables = {name: table_of(name, own, ids) for name, own in rows.items()}
    areas = tables["assets"]["licence_area"].fill_null(UNASSIGNED)
    return Tables(len(ids), **tables | {"assets": with_column(tables["assets"], "licence_area", areas)})


def table_of(name: str, rows: list[Row], ids: list[str]) -> pa.Table:
    """One of `Tables`. A column that the rows lack is empty."""
    return keyed(pa.Table.from_pylist(rows, SCHEMAS[name]), pa.array(ids, pa.string()))
