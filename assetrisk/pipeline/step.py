"""What a stage's function is given: the parts of the context and of earlier results that the stage declares."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Generic, Protocol, TypeVar, cast

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common import warehouse
from assetrisk.common.exports import write_query
from assetrisk.pipeline.context import CalibrationT, ConfigT, Context, Settings
from assetrisk.pipeline.graph import Graph
from assetrisk.pipeline.stage import CONTEXT, MODELS, Result, Stage, TableSummary, run_files, table_file
from assetrisk.runs.store import emptied

T = TypeVar("T")
WAREHOUSE_FILE = "warehouse.duckdb"


class UndeclaredRead(RuntimeError):
    """A fault of ours: the stage's lineage would be untrue, and its stored result could go stale unseen."""


class Earlier(Protocol):
    """The stage's last result, if it is intact. The stage may take over whatever it can show to be unchanged."""

    def __call__(self, with_the_same_settings: bool) -> Result | None: ...


class _Declared:
    """Stands for an object, with some of its attributes only."""

    def __init__(self, stage: str, values: dict[str, Any]) -> None:
        vars(self).update(values, _stage=stage)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise UndeclaredRead(f"The stage {self._stage} does not declare the setting {name}.")


def declared_settings(stage: Stage, settings: Settings) -> dict[str, Any]:
    """By the names that the stage gives them."""
    return {
        name: getattr(settings.config if name.startswith("config.") else settings, name.removeprefix("config."))
        for name in stage.settings
        if name != CONTEXT
    }


class Step(Generic[ConfigT, CalibrationT]):
    def __init__(
        self,
        stage: Stage,
        graph: Graph,
        context: Context,
        upstream: Mapping[str, Result],
        folder: Path,
        earlier: Earlier,
    ) -> None:
        self.stage, self.graph, self.folder, self.earlier = stage, graph, folder, earlier
        self._context, self._upstream = context, upstream
        self.workers, self.checker = context.workers, context.checker
        self._cleanup = ExitStack()
        self.scratch = emptied(context.scratch / stage.name)
        # DuckDB cannot write a database whose path has a question mark, though it can read one.
        if "?" in str(self.scratch):
            self.scratch = Path(self._cleanup.enter_context(TemporaryDirectory(prefix="assetrisk-")))
        # What is written here goes into the published run.
        self.files = emptied(run_files(folder))
        self.inputs = context.open_inputs(emptied(self.scratch / "reading"), self.files / "inputs")
        values = declared_settings(stage, context.settings)
        sections = {name.removeprefix("config."): value for name, value in values.items() if "." in name}
        visible = _Declared(stage.name, values | {"config": _Declared(stage.name, sections)})
        self.settings = cast(Settings[ConfigT, CalibrationT], visible)

    @property
    def context(self) -> Context:
        self._require(CONTEXT, self.stage.settings)
        return self._context

    def result(self, name: str) -> Result:
        self._require(name, self.stage.results)
        return self._upstream[name]

    def frame(self, table: str) -> pd.DataFrame:
        """A small table that another stage stored with `store_frame`."""
        self._require(table, self.stage.tables)
        with table_file(self._upstream[self.graph.writer(table)].folder, table).open("rb") as file:
            return pd.read_parquet(file)

    def for_every_goal(self, make: Callable[[], T]) -> T:
        """Something that no budget bears on. A sweep makes it once, since nothing else that the stage reads changes."""
        if (shared := self._context.shared) is None:
            return make()
        if self.stage.name not in shared:
            shared[self.stage.name] = make()
        return shared[self.stage.name]

    def _require(self, name: str, declared: tuple[str, ...]) -> None:
        if name not in declared:
            raise UndeclaredRead(f"The stage {self.stage.name} does not declare {name}.")

    @cached_property
    def connection(self) -> warehouse.Connection:
        """A database of the stage's own, in which the tables that it declares can be read and not written."""
        connection = self._cleanup.enter_context(warehouse.empty_database(self.scratch / "spill"))
        if MODELS in map(self.graph.writer, self.stage.tables):
            warehouse.attach_read_only(connection, self._upstream[MODELS].folder / WAREHOUSE_FILE, "warehouse")
        for table in self.stage.tables:
            writer = self._upstream[self.graph.writer(table)]
            if "." in table:
                connection.execute(f"create schema if not exists memory.{table.partition('.')[0]}")
            if writer.stage.name == MODELS:
                connection.execute(f"create view {table} as from warehouse.main.{table}")
            else:
                warehouse.create_parquet_view(connection, table, table_file(writer.folder, table))
        return connection

    def table_file(self, table: str) -> Path:
        """Where one of the stage's own tables goes, for a stage that writes it in batches."""
        if self.graph.writer(table) != self.stage.name:
            raise RuntimeError(f"The stage {self.stage.name} is not the writer of {table}.")
        return table_file(self.folder, table)

    def store_table(self, table: str) -> TableSummary:
        """Stores one of the stage's own tables from its database, unless it was written straight to its file."""
        if not (path := self.table_file(table)).exists():
            write_query(self.connection, f"from {table}", path)
        with pq.ParquetFile(path) as file:
            return TableSummary.of(file.metadata.num_rows, ((each.name, each.type) for each in file.schema_arrow))

    def store_schema(self, schema: str) -> dict[str, TableSummary]:
        query = "select table_name from information_schema.tables where table_schema = ? order by 1"
        names = [name for (name,) in self.connection.execute(query, [schema]).fetchall()]
        return {f"{schema}/{name}": self.store_table(f"{schema}.{name}") for name in names}

    def store_frame(self, table: str, frame: pd.DataFrame) -> TableSummary:
        with self.table_file(table).open("wb") as file:
            frame.to_parquet(file)
        return TableSummary.of(len(frame), frame.dtypes.items())

    def close(self) -> None:
        self._cleanup.close()
        # Arrow keeps what it has freed, which DuckDB and NumPy in the next stage cannot use.
        pa.default_memory_pool().release_unused()
