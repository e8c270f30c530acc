"""The part of `assetrisk.toml` that every method shares."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.sections import Section, Text, as_list
from assetrisk.extracts.config import Checks, ExtractsConfig
from assetrisk.optimise.config import Planning
from assetrisk.quality.config import Gates


class Schedule(Section):
    cron: str
    time_zone: str = "UTC"


class Sensor(Section):
    settle_seconds: Annotated[int, Field(ge=1, le=366 * 24 * 3600)] = 120


class Retry(Section):
    times: Annotated[int, Field(ge=0, le=20)] = 2
    wait_seconds: Annotated[float, Field(ge=0, le=3600)] = 5


class Notify(Section):
    webhook_url: Annotated[str, Field(pattern=r"^https?://")] | None = None
    webhook_url_env: str | None = None
    format: Literal["json", "teams"] = "json"


class Failures(Section):
    """The period that the failure records cover, with both days in it."""

    start: date
    end: date
    worst_to_best_pof: Annotated[float, Field(gt=1, allow_inf_nan=False)] | None = None
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end, {self.end}, is before start, {self.start}.")
        return self


class Submitting(Section):
    """What `submit` refuses, where it would otherwise warn."""

    refuse: Annotated[list[Literal["unpublished_calibration", "open_queries"]], BeforeValidator(as_list)] = []


class Config(ExtractsConfig):
    network: Text | None = None
    note: str = ""
    method: str | None = None
    edition: Text | None = None
    as_of: date | None = None
    horizon: int | None = None
    gates: Gates = Gates()
    checks: Checks = Checks()
    schedule: Schedule | None = None
    sensor: Sensor | None = None
    retry: Retry = Retry()
    notify: Notify = Notify()
    submit: Submitting = Submitting()
    plan: Planning = Planning()
    failures: Failures | None = None

    def usual_horizon(self, as_of: date) -> int | None:
        """Where a method's other settings imply one."""
        return None
