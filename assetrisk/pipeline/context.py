"""What a run is asked to do, and the frozen context that its stages work in."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Generic, TypeVar

from assetrisk.common.workers import Workers
from assetrisk.extracts.inputs import Inputs
from assetrisk.optimise.goal import Goal, Valuation
from assetrisk.pipeline.config import Config
from assetrisk.quality.checker import Checker
from assetrisk.runs.store import Results, Run

ConfigT = TypeVar("ConfigT", bound=Config)
CalibrationT = TypeVar("CalibrationT")


@dataclass(frozen=True)
class Request:
    """None leaves a choice to `assetrisk.toml`. With no folder, the example network is run."""

    folder: Path | None
    out: Path
    edition: str | None = None
    as_of: date | None = None
    horizon: int | None = None
    label: str = ""
    trial: bool = False
    publishes: bool = True
    goal: Goal | None = None
    # A run whose stored inputs stand in for the folder.
    replays: Run | None = None
    # How long to wait for another run on the same results folder.
    wait_seconds: float = 0
    # The address of a Dask cluster to score on.
    scheduler: str | None = None


@dataclass(frozen=True)
class Settings(Generic[ConfigT, CalibrationT]):
    """A stage sees only the fields, and the sections of `config`, that it declares."""

    as_of: date
    horizon: int
    # The day from which two-digit years look back.
    read_on: date
    config: ConfigT
    calibration: CalibrationT
    goal: Goal | None
    # What the top of every page says of the run.
    heading: dict[str, Any]

    @property
    def valuation(self) -> Valuation | None:
        """For a stage that is to be reused when only a budget or a limit changes."""
        if self.goal is None:
            return None
        return Valuation(self.goal.measure, self.goal.meet_targets, self.config.plan.must_not)


@dataclass(frozen=True)
class Context:
    request: Request
    settings: Settings
    # The record of the files that the settings came from.
    settings_inputs: dict[str, Any]
    results: Results
    scratch: Path
    started_at: str
    # Gives a new reader of the operator's folder, from a scratch folder and a folder for its copies.
    open_inputs: Callable[[Path, Path], Inputs]
    workers: Workers
    checker: Checker
    # In a sweep, what its plans have in common, by stage. See `Step.for_every_goal`.
    shared: dict[str, Any] | None = None

    @property
    def settings_copies(self) -> Path:
        return settings_copies(self.scratch)

    def description(self) -> dict[str, Any]:
        """What the manifest says of the run."""
        read_on = self.settings.read_on.isoformat()
        return self.settings.heading | {"label": self.request.label, "started_at": self.started_at, "read_on": read_on}


def settings_copies(scratch: Path) -> Path:
    return scratch / "settings-inputs"
