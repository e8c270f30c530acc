"""One extract's place in the warehouse's `raw` schema."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common import warehouse
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.table import FAULT, FAULT_TEXT, ROW

RECORD = "_record"
_ROW_GROUP = 122_880


def raw_file(folder: Path, table: str) -> Path:
    return folder / f"raw.{table}.parquet"


def create_raw_view(connection: warehouse.Connection, extract: str, folder: Path) -> None:
    warehouse.create_parquet_view(connection, f"raw.{extract}", raw_file(folder, extract))


class RawTable:
    """A view of a Parquet file, since Arrow writes text several times as fast as DuckDB does."""

    def __init__(self, connection: warehouse.Connection, extract: str, columns: Iterable[str], folder: Path) -> None:
        self.connection, self.extract = connection, extract
        places = [(RECORD, pa.int32()), (SOURCE, pa.int16()), (ROW, pa.int32())]
        texts = (FAULT, FAULT_TEXT, *columns)
        self.schema = pa.schema([*places, *((name, pa.string()) for name in texts)])
        self.path = raw_file(folder, extract)
        shared = [SOURCE, *(name for name in texts if name != "asset_id")]
        self.writer = pq.ParquetWriter(
            self.path,
            self.schema,
            use_dictionary=shared,
            column_encoding=dict.fromkeys([RECORD, ROW], "DELTA_BINARY_PACKED"),
            write_statistics=[RECORD, SOURCE, ROW],
        )
        # One row group is written while the next is read.
        self.pool = ThreadPoolExecutor(1)
        self.writing = self.pool.submit(lambda: None)
        self.waiting: list[pa.Table] = []
        self.count = 0

    def __enter__(self) -> "RawTable":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self.writer, self.pool:
            if failure:
                return
            self._write()
            self.writing.result()
        create_raw_view(self.connection, self.extract, self.path.parent)

    def add(self, rows: pa.Table) -> None:
        """Columns that `rows` lacks are empty."""
        rows = rows.append_column(RECORD, [np.arange(self.count, self.count + len(rows))])
        self.count += len(rows)
        columns = [
            rows[field.name].cast(field.type) if field.name in rows.column_names else pa.nulls(len(rows), field.type)
            for field in self.schema
        ]
        self.waiting.append(pa.table(columns, self.schema))
        if sum(map(len, self.waiting)) >= _ROW_GROUP:
            self._write()

    def _write(self) -> None:
        if self.waiting:
            self.writing.result()
            self.writing = self.pool.submit(self.writer.write_table, pa.concat_tables(self.waiting))
            self.waiting.clear()
