"""Connections to DuckDB, and the safe spelling of names in SQL."""

import glob
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

Connection = duckdb.DuckDBPyConnection
# Nothing is downloaded at run time.
SETTINGS: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_LEAST_MEMORY_GB = 3
# A database that has worked for longer is closed, which gives its memory back.
_MOST_SECONDS_TO_REUSE = 1


@cache
def memory_limit() -> str:
    """Past this DuckDB works through the disk. Left alone, it would fill most of the machine with cached tables."""
    with duckdb.connect(config=SETTINGS) as connection:
        cores, most_gb = connection.sql(
            "select current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit')) / 1e9"
        ).fetchall()[0]
    return f"{min(max(_LEAST_MEMORY_GB, cores), most_gb):.2f}GB"


def connect(path: Path | None = None) -> Connection:
    connection = duckdb.connect(":memory:" if path is None else str(path), config=SETTINGS)
    connection.execute(f"set memory_limit = '{memory_limit()}'")
    connection.execute("set enable_progress_bar = false")
    return connection


@contextmanager
def empty_database(spill_folder: Path) -> Iterator[Connection]:
    """A database in memory. Opening one costs more than most stages of a small run, so it is emptied and used again."""
    idle, started = _idle_databases(os.getpid()), time.monotonic()
    try:
        database = idle.pop()
    except IndexError:
        database = _for_many_uses()
    try:
        database.execute("set temp_directory = ?", [str(spill_folder)])
        with database.cursor() as connection:
            yield connection
    except BaseException:
        database.close()
        raise
    if time.monotonic() - started < _MOST_SECONDS_TO_REUSE and _emptied(database):
        idle.append(database)
    else:
        database.close()


@contextmanager
def attached(path: Path) -> Iterator[Connection]:
    """As `connect`, but through a database that is already open. The file is saved and closed at the end."""
    name = quoted(path.stem)
    with empty_database(path.with_name(f"{path.name}.tmp")) as connection:
        connection.execute(f"attach {text_literal(str(path))} as {name}; use {name}")
        yield connection
        connection.execute(f"use memory; detach {name}")


def _emptied(database: Connection) -> bool:
    """False if it has spilled to disk, since it then keeps that folder."""
    with suppress(duckdb.Error):
        names = database.sql("select database_name from duckdb_databases() where not internal").fetchall()
        detach = "".join(f"detach {quoted(name)};" for (name,) in names)
        database.execute(
            f"""reset temp_directory; attach ':memory:' as emptying; use emptying; {detach}
                attach ':memory:' as memory; use memory; detach emptying"""
        )
        return True
    return False


@cache
def _idle_databases(process_id: int) -> list[Connection]:
    return []


def cursor() -> Connection:
    """For queries that create nothing lasting. A new database takes far longer to open than a small query to run."""
    return _shared_database(os.getpid()).cursor()


@cache
def _shared_database(process_id: int) -> Connection:
    """One for each process, since a forked copy would have no threads."""
    return _for_many_uses()


def _for_many_uses() -> Connection:
    database = connect()
    # The next user may find another file at the same path.
    database.execute("set enable_external_file_cache = false")
    return database


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def create_table(connection: Connection, name: str, columns: str, rows: pd.DataFrame | list[Any]) -> None:
    """A table with the given column definitions, filled by position."""
    connection.execute(f"create or replace table {name} ({columns})")
    if len(rows):
        frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, dtype=object)
        insert(connection, name, pa.Table.from_pandas(frame.rename(columns=str), preserve_index=False), "")


def insert(connection: Connection, name: str, rows: pa.Table, matching: str = "by name") -> None:
    connection.register("incoming", rows)
    connection.execute(f"insert into {name} {matching} select * from incoming")
    connection.unregister("incoming")


def records(connection: Connection, query: str, parameters: list[Any] | None = None) -> list[dict[str, Any]]:
    return connection.sql(query, params=parameters).to_arrow_table().to_pylist()


def scalar(connection: Connection, query: str, parameters: list[Any] | None = None) -> Any:
    return connection.execute(query, parameters).fetchall()[0][0]


def parquet_scan(path: Path) -> str:
    # DuckDB would take brackets or stars in a folder's name for a glob.
    return f"read_parquet({text_literal(glob.escape(str(path)))}, hive_partitioning = false)"


def create_parquet_view(connection: Connection, name: str, path: Path) -> None:
    connection.execute(f"create view {name} as from {parquet_scan(path)}")


def text_literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def attach_read_only(connection: Connection, path: Path, name: str) -> None:
    connection.execute(f"attach if not exists {text_literal(str(path))} as {name} (read_only)")


def as_bits(key: str) -> str:
    """Selects whole numbers as `word` and `bits`, 64 to a row, to be grouped by all.

    Distinct keys are then counted or matched in a sixth of the time.
    """
    return f"{key} >> 6 as word, bit_or(1::ubigint << ({key} & 63)::ubigint) as bits"
