"""Reads a few rows of a Parquet file in a time that hardly grows with the file."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.warehouse import quoted

Row = dict[str, Any]
# Columns, each with the values to look for in it.
Wanted = Mapping[str, Collection[Any]]
Cursor = Callable[[], AbstractContextManager[warehouse.Connection]]


class _Footer:
    """A file's columns, and the lowest and highest key of each of its row groups."""

    def __init__(self, path: Path) -> None:
        self.metadata = pq.read_metadata(path)
        self.schema = self.metadata.schema.to_arrow_schema()
        self._ranges: dict[str, list[tuple[Any, Any] | None]] = {}

    def ranges(self, key: str) -> list[tuple[Any, Any] | None]:
        if key not in self._ranges:
            at = [each.path for each in self.metadata.schema].index(key)
            groups = map(self.metadata.row_group, range(self.metadata.num_row_groups))
            found = (group.column(at).statistics for group in groups if group.num_rows)
            self._ranges[key] = [(each.min, each.max) if each and each.has_min_max else None for each in found]
        return self._ranges[key]

    def may_hold(self, wanted: Wanted) -> bool:
        return all(
            any(span is None or span[0] <= value <= span[1] for span in self.ranges(key) for value in values)
            for key, values in wanted.items()
        )


@lru_cache(maxsize=512)
def _footer(path: Path, _size: int, _modified_ns: int) -> _Footer:
    return _Footer(path)


def find_table(
    path: Path, wanted: Wanted, columns: Sequence[str] | None = None, cursor: Cursor = warehouse.cursor
) -> pa.Table | None:
    """In the file's order, or None if there are none. Any of `columns` that the file lacks is left out."""
    try:
        status = path.stat()
        footer = _footer(path, status.st_size, status.st_mtime_ns)
        if not footer.may_hold(wanted):
            return None
        names = ", ".join(quoted(name) for name in columns if name in footer.schema.names) if columns else "*"
        # DuckDB skips the other columns' pages for a range, but not for a list. Arrow would decode them all.
        tests = [
            f"{quoted(key)} between ? and ? and {quoted(key)} in ({', '.join('?' * len(values))})"
            for key, values in wanted.items()
        ]
        given = [each for values in wanted.values() for each in (min(values), max(values), *values)]
        with cursor() as connection:
            query = f"select {names} from {warehouse.parquet_scan(path)} where {' and '.join(tests) or 'true'}"
            return connection.sql(query, params=given).to_arrow_table() or None
    except InputError:
        raise
    except (OSError, ValueError, duckdb.IOException, duckdb.InvalidInputException) as error:
        raise InputError(f"{path}: it is missing or damaged ({error}).") from None


def find_rows(
    path: Path, wanted: Wanted, columns: Sequence[str] | None = None, cursor: Cursor = warehouse.cursor
) -> list[Row]:
    return table.to_pylist() if (table := find_table(path, wanted, columns, cursor)) else []
