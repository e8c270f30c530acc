"""What the shared steps ask of a method. Each method has a module of its name here, and one in `assets`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from assetrisk import warehouse
from assetrisk.errors import InputError
from assetrisk.quality.measures import Measuring

if TYPE_CHECKING:
    from dagster_project.attempt import Attempt


def steps_around(calculations: dict[str, str]) -> dict[str, str]:
    """Steps and their titles, in order. Each needs all those before it to have passed in the same attempt."""
    return {
        "ingest": "Reading the extracts",
        "models": "Typing and mapping",
        "gaps": "Valuing missing data",
        "gates": "Checking the gates",
        "plan": "Planning",
        **calculations,
        "publish": "Publishing",
    }


class Method(ABC):
    methodology: ClassVar[str]
    steps: ClassVar[dict[str, str]]
    measuring: ClassVar[Measuring]
    # How the dashboard's swings are found.
    swing_note: ClassVar[str]
    # Where an extract's usable records end up, if not in the mart of its own name.
    marts: ClassVar[dict[str, str]]
    # What an operator's suite may be named for, and the mart that it sees.
    suite_tables: ClassVar[dict[str, str]]

    def __init__(self, attempt: "Attempt") -> None:
        self.attempt = attempt
        # A fault that rows set aside may have caused. It is raised only if no gate stops the run first.
        self.refusal: InputError | None = None

    @classmethod
    def of(cls, attempt: "Attempt") -> Self:
        assert isinstance(attempt.method, cls)
        return attempt.method

    @abstractmethod
    def describe_calibration(self) -> dict[str, Any]:
        """Its name, price year and overrides."""

    @abstractmethod
    def load_reference(self, connection: warehouse.Connection) -> None: ...

    @abstractmethod
    def gate_figures(self, connection: warehouse.Connection) -> dict[str, float | None]:
        """Those beyond the register's."""

    def unmapped_codes(self, connection: warehouse.Connection) -> pd.DataFrame | None:
        return None

    def write_quality_files(self, connection: warehouse.Connection, folder: Path) -> dict[str, str]:
        """Further files beside the dashboard, by title."""
        return {}

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """The manifest's `risk`, and any keys of the method's own."""

    @abstractmethod
    def write_reports(self, manifest: dict[str, Any]) -> None: ...

    @abstractmethod
    def closing_lines(self, manifest: dict[str, Any]) -> Iterator[str]:
        """What the terminal says after the risk."""


def method_for(attempt: "Attempt") -> Method:
    name = attempt.settings.layout.method
    return getattr(import_module(f"{__name__}.{name}"), name.capitalize())(attempt)
