"""A stage: a function, with all that it reads and writes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assetrisk.quality.gates import Gate

if TYPE_CHECKING:
    from assetrisk.pipeline.step import Step

# The stages that other stages name.
INGEST, REFERENCE, MODELS, OPERATOR_MODELS = "ingest", "reference", "models", "operator_models"
GAPS, QUALITY_MEASURES, QUALITY_REPORT = "data_gaps", "quality_measures", "quality_report"
PLAN, PUBLISH = "investment_plan", "published_run"
# The setting of a stage that looks beyond its inputs, at the clock or at earlier runs, and so is never reused.
CONTEXT = "context"


@dataclass(frozen=True)
class Stage:
    """A stage can read only what it declares, and is reused until any of that, or the code, changes."""

    name: str
    title: str
    description: str
    run: Callable[["Step"], "Output"]
    # Tables that it queries. Any that no stage `writes` is a dbt model.
    tables: tuple[str, ...] = ()
    # Stages whose facts or files it reads.
    results: tuple[str, ...] = ()
    # Fields of `Settings`, and sections of the configuration as `config.NAME`.
    settings: tuple[str, ...] = ()
    # Tables that it stores. `raw.*` is a whole schema.
    writes: tuple[str, ...] = ()
    # Stages whose gates must pass first, though it reads nothing of theirs.
    after: tuple[str, ...] = ()
    # The title of each of its gates, by name.
    checks: Mapping[str, str] = field(default_factory=dict)
    # Whether a later result holds the paths of its files, so that the same content in another folder will not do.
    is_read_by_path: bool = False
    group: str = "results"
    owner: str = "assurance"


@dataclass(frozen=True)
class TableSummary:
    """What Dagster and the lineage page show of a table. One that is not a stage's own says where it stands."""

    rows: int
    columns: dict[str, str]
    description: str = ""
    group: str = ""
    parents: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: int, columns: Iterable[tuple[Any, Any]] = (), **more: Any) -> "TableSummary":
        return cls(int(rows), {str(name): str(kind) for name, kind in columns}, **more)


@dataclass(frozen=True)
class Output:
    """What a stage returns, beside its tables and files. All of it is stored as JSON."""

    # By asset name. Most stages have one, of their own name.
    summaries: dict[str, TableSummary]
    # For later stages.
    facts: dict[str, Any] = field(default_factory=dict)
    # One that fails, and blocks, stops every later stage.
    gates: list[Gate] = field(default_factory=list)
    # Keys for the manifest, links in the report by title, and lines for the terminal.
    manifest: dict[str, Any] = field(default_factory=dict)
    pages: dict[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    had_work: bool = True


@dataclass(frozen=True)
class Result:
    """A stage's output, and the folder with its tables and files."""

    stage: Stage
    output: Output
    folder: Path
    # Changes whenever anything in the result does.
    digest: str
    # The operator's files that it read, as a manifest records them.
    inputs: dict[str, Any]
    # Of each file in the folder, by its path there. A result that is never reused has none.
    file_hashes: dict[str, str] = field(default_factory=dict)
    seconds: float = 0
    is_reused: bool = False

    @property
    def facts(self) -> dict[str, Any]:
        return self.output.facts

    @property
    def files(self) -> Path:
        """Those that go into the published run."""
        return run_files(self.folder)

    @property
    def checks(self) -> list[Gate]:
        """Its gates, and those that sum up gates which Dagster cannot know of beforehand."""
        return [*self.output.gates, *(Gate(**each) for each in self.facts.get("summary_gates", []))]

    @property
    def failed_gates(self) -> list[Gate]:
        return [gate for gate in self.output.gates if gate.stops_the_run]


def run_files(folder: Path) -> Path:
    return folder / "run"


def table_file(folder: Path, table: str) -> Path:
    return folder / f"{table}.parquet"


def asset_name(table: str) -> str:
    """`raw.assets` is the asset `raw/assets`."""
    return table.replace(".", "/")
