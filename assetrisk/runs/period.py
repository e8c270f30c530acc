"""`[period]` in `assetrisk.toml`: the price control."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assetrisk.common.sections import Amount, Section, Text


class BroughtForward(Section):
    """Delivery by licence area in the years before assetrisk made the returns."""

    to: date
    delivered: dict[str, Annotated[float, Field(allow_inf_nan=False)]]


class Period(Section):
    name: Text
    start: date
    end: date
    targets: dict[str, Amount] = Field(default={})
    deadband_pct: Annotated[float, Field(ge=0, le=100)] | None = None
    # By default long-term risk, where the edition has it.
    measure: Literal["long-term", "in-year"] | None = None
    work_valued: Literal["in-its-year", "at-period-end"] = "in-its-year"
    brought_forward: BroughtForward | None = None

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end, {self.end}, is not after start, {self.start}.")
        if self.brought_forward and not self.start <= self.brought_forward.to <= self.end:
            raise ValueError(f"brought_forward.to, {self.brought_forward.to}, is not in the period.")
        return self

    def years_to_end(self, as_of: date) -> int | None:
        """As ages are counted: by calendar year. None once the period is over."""
        return self.end.year - as_of.year if as_of <= self.end else None

    def closing_years(self, as_of: date) -> list[int]:
        """Of the yearly returns that are still to come. Each closes in the period, or in the year of its end."""
        if as_of >= self.end:
            return []
        first = self.start.year + ((as_of.month, as_of.day) < (self.start.month, self.start.day))
        return list(range(max(first, as_of.year + 1), self.end.year + 1)) or [self.end.year]
