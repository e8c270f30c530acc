"""What the pipeline and the commands ask of a method."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from assetrisk.common.errors import InputError
from assetrisk.common.schema import Layout

if TYPE_CHECKING:
    import pyarrow as pa

    from assetrisk.extracts.inputs import Inputs
    from assetrisk.lineage.dependence import Dependence
    from assetrisk.pipeline.config import Config
    from assetrisk.pipeline.publishing import Reports
    from assetrisk.pipeline.stage import Result, Stage
    from assetrisk.plans.published import PublishedPlan
    from assetrisk.plans.why import Why
    from assetrisk.render.comparison import Words
    from assetrisk.render.listing import Listing
    from assetrisk.runs.making_returns import Template, Write
    from assetrisk.runs.store import Run
    from assetrisk.runs.verification import ResultFiles
    from assetrisk.runs.year import Year
    from assetrisk.web.visit import Section


@dataclass(frozen=True)
class Edition:
    name: str
    usual_horizon: int
    longest_horizon: int


@dataclass(frozen=True)
class CellQuery:
    """A cell of a matrix, as the user typed it. None is any."""

    scenario: str
    health: str
    criticality: str
    area: str | None
    category: str | None


class Method(ABC):
    """Each function imports what it needs, so that one command does not pay for another's imports."""

    layout: ClassVar[Layout]
    methodology: ClassVar[str]
    # Further variables for the method's own dbt models.
    dbt_variables: ClassVar[dict[str, Any]] = {}

    @property
    def name(self) -> str:
        return self.layout.method

    @property
    @abstractmethod
    def config_type(self) -> "type[Config]": ...

    @abstractmethod
    def edition(self, given: str | None, inputs: "Inputs") -> Edition: ...

    @abstractmethod
    def read_calibration(self, inputs: "Inputs", edition: str) -> Any:
        """The methodology's numbers, under the operator's overrides."""

    @abstractmethod
    def describe_calibration(self, calibration: Any) -> dict[str, Any]:
        """Its name, price year and overrides."""

    @abstractmethod
    def stages(self) -> "list[Stage]":
        """All but ingest, the dbt models and publishing."""

    def stages_after_publishing(self) -> "list[Stage]":
        """Those that read the published run."""
        return []

    @abstractmethod
    def reports(self) -> "Reports": ...

    @abstractmethod
    def column_lineage(self, calibration: Any, results: "Mapping[str, Result]") -> "list[Dependence]":
        """What feeds each column that its own stages in `results` work out."""

    @abstractmethod
    def closing_lines(self, manifest: dict[str, Any]) -> Iterator[str]:
        """What the terminal says after the risk."""

    @abstractmethod
    def result_files(self) -> "ResultFiles": ...

    @abstractmethod
    def explain(self, run: "Run", asset_id: str, page: Path | None) -> tuple[dict[str, Any], str]:
        """The explanation, and its text for the terminal."""

    @abstractmethod
    def cell(self, run: "Run", query: CellQuery) -> "pa.Table": ...

    def explain_cell(self, run: "Run", query: CellQuery) -> tuple[dict[str, Any], list[str]]:
        """How the cell's reported figures are made, and the same as lines for the terminal."""
        raise InputError(f"a band of {self.methodology} is the sum of its members' own figures, which `cell` lists.")

    @abstractmethod
    def compare(self, first: "Run", second: "Run") -> "tuple[dict[str, Any], Words]": ...

    def views(self) -> "list[Section]":
        """Its own pages and routes in the explorer."""
        return []

    @abstractmethod
    def read_plan(self, run: "Run") -> "PublishedPlan":
        """The run has one."""

    def planned_delivery(self, run: "Run") -> dict[str, Any] | None:
        """What the run's planned work would deliver, if a return counts that otherwise than the plan does."""
        return None

    @abstractmethod
    def why_planned(self, run: "Run", plan: "PublishedPlan", asset_id: str) -> "Why": ...

    @abstractmethod
    def listing(self, run: "Run", of_plan: bool, of_pipes: bool) -> "Listing":
        """The rows that `export` writes."""

    @abstractmethod
    def prepare_return(self, year: "Year", template: "Template") -> "Write":
        """Works out the annual return, and gives the function that writes it."""

    @abstractmethod
    def movement_titles(self) -> dict[str, str]:
        """Of a return, in order, from `opening` to `closing`."""

    @abstractmethod
    def write_starter(self, folder: Path) -> Iterator[str]:
        """Yields a line for each thing that it did."""

    @abstractmethod
    def write_invented_network(self, folder: Path, assets: int, seed: int) -> dict[str, int]:
        """Returns each extract's row count."""
