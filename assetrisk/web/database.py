"""One DuckDB for the whole server. It reads only published folders, writes nothing, and limits every query."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.web.errors import Overloaded

Row = dict[str, Any]
Parameters = Sequence[Any] | Mapping[str, Any] | None
MOST_ROWS = 20_000
_MEMORY_LIMIT = "600MB"
# Each query already uses every thread, so more at once would only take more memory.
_QUERIES_AT_ONCE, _MOST_THREADS = 3, 4
_LONGEST_WAIT_SECONDS = 60


class Database:
    def __init__(self, results: Path, most_seconds: float) -> None:
        self.most_seconds = most_seconds
        self._turns = threading.BoundedSemaphore(_QUERIES_AT_ONCE)
        self._connection = duckdb.connect(config=warehouse.SETTINGS)
        folders = [warehouse.text_literal(f"{results / name}{os.sep}") for name in ("runs", "returns")]
        settings = {
            "memory_limit": f"'{_MEMORY_LIMIT}'",
            "threads": min(os.cpu_count() or 1, _MOST_THREADS),
            "temp_directory": "''",
            "parquet_metadata_cache": "true",
            "allowed_directories": f"[{', '.join(folders)}]",
            "enable_external_access": "false",
            "lock_configuration": "true",
        }
        for name, value in settings.items():
            self._connection.execute(f"set global {name} = {value}")

    @contextmanager
    def cursor(self) -> Iterator[warehouse.Connection]:
        """All that is done with it shares one limit of time. Its temporary tables go with it. Do not nest two."""
        if not self._turns.acquire(timeout=_LONGEST_WAIT_SECONDS):
            raise Overloaded("The server is busy. Try again in a moment.")
        try:
            with self._connection.cursor() as cursor:
                timer = threading.Timer(self.most_seconds, cursor.interrupt)
                timer.start()
                try:
                    yield cursor
                finally:
                    timer.cancel()
                    timer.join()
        except duckdb.InterruptException:
            raise Overloaded(f"That took over {self.most_seconds:g} s, and was stopped. Narrow it down.") from None
        except duckdb.OutOfMemoryException:
            raise Overloaded("That needs more memory than one question may have. Narrow it down.") from None
        except (duckdb.IOException, duckdb.InvalidInputException) as error:
            raise InputError(f"A file of this run cannot be read: {str(error).splitlines()[0]}") from None
        finally:
            self._turns.release()

    def rows(
        self, sql: str, parameters: Parameters = None, most: int = MOST_ROWS, tables: Mapping[str, Any] | None = None
    ) -> list[Row]:
        """More than `most` rows is an error, so that a list is never cut short in silence. `tables` are Arrow's."""
        with self.cursor() as cursor:
            for name, table in (tables or {}).items():
                cursor.register(name, table)
            found = cursor.execute(sql, parameters).fetchmany(most + 1)
            names = [column[0] for column in cursor.description]
        if len(found) > most:
            raise InputError(f"That has more than {most:,} rows. Narrow it down.")
        return [dict(zip(names, row, strict=True)) for row in found]
