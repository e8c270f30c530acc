"""Writes tables for people and programs, so that users' text stays text."""

import codecs
import json
import re
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common import warehouse
from assetrisk.common.warehouse import quoted

# What a spreadsheet would run as a formula. A negative number is harmless.
_FORMULA = r"^([=+@\t\r]|-.*[^0-9.,])"
# A column with more distinct values than this holds is written plainly, in two thirds of the time.
_MOST_DICTIONARY_BYTES = 32_768


def write_csv(rows: pd.DataFrame | pa.Table | Any, path: Path, for_excel: bool = False) -> None:
    """`rows` is a table or a DuckDB relation. Text like a formula gets an apostrophe, which ingest takes off."""
    if for_excel:
        write_csv(rows, plain := path.with_name(f".{path.name}.draft"))
        copy_for_excel(plain, path)
        return plain.unlink()
    if isinstance(rows, pd.DataFrame | pa.Table):
        with warehouse.cursor() as connection:
            table = pa.Table.from_pandas(rows, preserve_index=False) if isinstance(rows, pd.DataFrame) else rows
            return write_csv(connection.from_arrow(table), path)
    columns = [
        f"if(regexp_matches({name}, '(?s){_FORMULA}'), '''' || {name}, nullif({name}, '')) as {name}"
        if str(kind) == "VARCHAR"
        else name
        for name, kind in zip(map(quoted, rows.columns), rows.types, strict=True)
    ]
    rows.select(", ".join(columns)).write_csv(str(path), header=True)


def copy_for_excel(source: Path, target: Path) -> None:
    """Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark. Some programs trip on the mark."""
    with source.open("rb") as plain, target.open("wb") as marked:
        marked.write(codecs.BOM_UTF8)
        shutil.copyfileobj(plain, marked)


def guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and re.match(_FORMULA, value, re.DOTALL) else value


def unguarded(text: str) -> str:
    """The text that `write_csv` was given."""
    return text[1:] if text[:1] == "'" and re.match(_FORMULA, text[1:], re.DOTALL) else text


def parquet_writer(path: Path | pa.NativeFile, schema: pa.Schema) -> pq.ParquetWriter:
    """Shared labels are read back as plain text, and one asset can be found without reading the rest."""
    if isinstance(path, Path):
        path.parent.mkdir(parents=True, exist_ok=True)
    shared = [name for name in schema.names if name != "asset_id"]
    return pq.ParquetWriter(
        path,
        schema,
        store_schema=False,
        use_dictionary=shared,
        dictionary_pagesize_limit=_MOST_DICTIONARY_BYTES,
        write_statistics=["asset_id"],
    )


def write_parquet(table: pa.Table, path: Path | pa.NativeFile) -> None:
    with parquet_writer(path, table.schema) as writer:
        writer.write_table(table, row_group_size=100_000)


def parquet_bytes(table: pa.Table) -> bytes:
    stream = pa.BufferOutputStream()
    write_parquet(table, stream)
    return stream.getvalue().to_pybytes()


def write_query(connection: warehouse.Connection, query: str, path: Path) -> None:
    reader = connection.sql(query).to_arrow_reader(100_000)
    with parquet_writer(path, reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)


def plain_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing, as JSON and templates want it."""
    cells, names = table.to_numpy(object, copy=True), list(table.columns)
    cells[pd.isna(cells)] = None
    return [
        {name: cell.item() if isinstance(cell, np.generic) else cell for name, cell in zip(names, row, strict=True)}
        for row in cells.tolist()
    ]


def write_json(content: Any, path: Path) -> None:
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False, default=str) + "\n", encoding="utf-8")
