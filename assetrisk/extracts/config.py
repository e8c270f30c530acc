"""The settings that say where extracts come from, and how they are read."""

import codecs
import hashlib
import re
from datetime import date
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.schema import Column, unit_scale
from assetrisk.common.sections import Amount, Section, Text, Texts, as_list


class Reading(Section):
    """Where a table comes from, and how it was saved."""

    # Extracts are dated by the day. Metered load needs the time as well.
    keeps_times: ClassVar[bool] = False

    files: Texts = []
    sheet: Texts = []
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    url_env: str | None = None
    query: str | None = None
    max_age_days: Annotated[float, Field(gt=0, le=36_500)] | None = None

    @property
    def query_file(self) -> str:
        """The name under which a run keeps the query's result."""
        return f"queries/{hashlib.sha256(f'{self.url_env} {self.query}'.encode()).hexdigest()[:16]}.parquet"

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.query is None) != (self.url_env is None):
            raise ValueError("query and url_env go together.")
        if self.query is not None and self.files:
            raise ValueError("give either files or a query, not both.")
        # Never echoed: it may be the URL itself, password and all.
        if self.url_env is not None and not re.fullmatch(r"[A-Za-z_]\w*", self.url_env):
            raise ValueError("url_env is the name of an environment variable that holds the URL.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise ValueError(f'"{self.encoding}" is not an encoding, such as "cp1252".') from None
        return self


class Source(Reading):
    """One origin of an extract, and how to bring it to the standard layout."""

    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    select: str | None = None
    columns: dict[str, str] = {}
    constants: dict[str, Text] = {}
    units: dict[str, str] = {}
    unpivot: Literal[True] | list[str] = []


class Checks(Section):
    stale_inspection_years: Annotated[int, Field(ge=1, le=100)] = 10
    longest_length_km: Annotated[float, Field(gt=0)] = 150
    jump_pct: Amount = 10
    placeholder_dates: list[date] = []


def check_source(extract: str, layout: dict[str, Column], source: Source) -> None:
    place = f"extracts.{extract}"
    for key in ("columns", "constants", "units"):
        for name in getattr(source, key).keys() - layout.keys():
            raise ValueError(f'{place}.{key}: "{name}" is not a standard column.{did_you_mean(name, layout)}')
    for name in source.columns.keys() & source.constants.keys():
        raise ValueError(f"{place}: {name} is in both columns and constants.")
    for name, unit in source.units.items():
        try:
            unit_scale(layout[name], unit)
        except InputError as error:
            raise ValueError(f"{place}.units: {error}") from None
    if source.unpivot and extract != "inspections":
        raise ValueError(f"{place}: only inspections can be unpivoted.")


class ExtractsConfig(Section):
    extracts: dict[str, Annotated[list[Source], BeforeValidator(as_list)]] = {}
    lookups: dict[str, Reading] = {}

    @model_validator(mode="after")
    def _lookups_have_an_origin(self) -> Self:
        for name, lookup in self.lookups.items():
            if name.lower() == "source" or not (lookup.files or lookup.query):
                raise ValueError(f'lookups.{name}: needs files or a query, and a name other than "source".')
        return self
