"""The runs of a results folder, opened for reading."""

import glob
import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from assetrisk.common.errors import InputError
from assetrisk.common.warehouse import text_literal
from assetrisk.runs import marks
from assetrisk.runs.store import Results, Run
from assetrisk.web.database import MOST_ROWS, Database, Parameters, Row
from assetrisk.web.errors import NotFound

T = TypeVar("T")
_RUNS_KEPT_OPEN = 12


class OpenRun:
    """A run or a return. It never changes, so whatever is worked out from it may be kept."""

    def __init__(self, stored: Run, database: Database) -> None:
        self.stored, self.database = stored, database
        self.id, self.path, self.manifest = stored.id, stored.path, stored.manifest
        self._kept: dict[Hashable, Any] = {}
        self._making: dict[Hashable, threading.Lock] = {}

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """Made once, however many ask at a time. For small things, under keys that a visitor cannot multiply."""
        if key not in self._kept:
            with self._making.setdefault(key, threading.Lock()):
                if key not in self._kept:
                    self._kept[key] = make()
        return self._kept[key]

    def has(self, name: str) -> bool:
        return (self.path / name).is_file()

    def file(self, name: str) -> Path:
        """Refuses a name or a link that leads out of the run."""
        path = self.path / name
        if not path.is_file() or not path.resolve().is_relative_to(self.path.resolve()):
            raise NotFound(f"Run {self.id} has no {name}.")
        return path

    def table(self, pattern: str) -> str:
        """What to select from, for `asset_scores.parquet` or `workings/assets-*.parquet`. A CSV's cells are text."""
        return self.kept(("table", pattern), lambda: self._scan(pattern))

    def _scan(self, pattern: str) -> str:
        names = sorted(path.relative_to(self.path).as_posix() for path in self.path.glob(pattern)) or [pattern]
        # DuckDB would take brackets or stars in a folder's name for a glob.
        files = ", ".join(text_literal(glob.escape(str(self.file(name)))) for name in names)
        if not pattern.endswith(".csv"):
            return f"read_parquet([{files}], hive_partitioning = false)"
        with self.file(names[0]).open(encoding="utf-8-sig") as file:
            header = file.readline().strip().split(",")
        columns = ", ".join(f"{text_literal(name.strip(chr(34)))}: 'varchar'" for name in header)
        # Less the apostrophe that keeps a cell from being taken for a formula.
        return f"""(select regexp_replace(columns(*), '^''([-=+@\\t\\r])', '\\1') from read_csv(
            [{files}], columns = {{{columns}}}, header = true, auto_detect = false, delim = ',', quote = '"',
            escape = '"', hive_partitioning = false, buffer_size = 4194304))"""

    def columns(self, pattern: str) -> list[str]:
        """An earlier release's run may lack some."""
        described = f"describe from {self.table(pattern)}"
        return self.kept(("columns", pattern), lambda: [row["column_name"] for row in self.rows(described)])

    def rows(self, sql: str, parameters: Parameters = None, most: int = MOST_ROWS) -> list[Row]:
        return self.database.rows(sql, parameters, most)


class Published(Results):
    """Looks at the folder each time that it is asked, so a new run is there at once. It reads each manifest once."""

    def __init__(self, path: Path, most_seconds: float) -> None:
        super().__init__(path.resolve())
        self.database = Database(self.path, most_seconds)
        self._read: dict[str, Run] = {}
        # Why each run that cannot be opened is left out.
        self.unreadable: dict[str, str] = {}
        self.open: Callable[[Run], OpenRun] = lru_cache(_RUNS_KEPT_OPEN)(lambda run: OpenRun(run, self.database))

    def runs(self) -> list[Run]:
        read, unreadable = {}, {}
        for found in super().runs():
            run = self._read.get(found.id, found)
            try:
                if run.manifest:
                    read[run.id] = run
            except InputError as error:
                unreadable[run.id] = str(error)
        self._read, self.unreadable = read, unreadable
        return list(read.values())

    def find(self, name: str | None) -> OpenRun:
        """By id, number, label, `latest` or `submitted`, and never by a path. With no name, the latest."""
        runs = self.runs()
        if why := self.unreadable.get(name or self.latest_id()):
            raise NotFound(why)
        if not runs:
            raise NotFound("No run has been published yet. `assetrisk run` publishes one.")
        if not name and not self.latest_id():
            # Only trials have been stored.
            return self.open(runs[-1])
        try:
            return self.open(marks.find_published(self, name))
        except InputError as error:
            raise NotFound(str(error)) from None
