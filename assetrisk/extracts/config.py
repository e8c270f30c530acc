"""The settings that say where extracts come from, and how they are read."""

import codecs
import hashlib
import re
from datetime import date
from itertools import chain
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.schema import Column, unit_scale
from assetrisk.common.sections import Amount, Section, Text, Texts, as_list
from assetrisk.extracts.carried import ALWAYS_CARRIED, CARRIES
from assetrisk.extracts.gis.config import Crs
from assetrisk.extracts.shapes import Filtered, HeaderOrValues, Join, Value, headers_of


class Reading(Section):
    """Where a table comes from, and how it was saved."""

    # Extracts are dated by the day. Metered load needs the time as well.
    keeps_times: ClassVar[bool] = False

    files: Texts = []
    sheet: Texts = []
    layer: Texts = []
    # Of a GIS file's geometry, and of eastings and northings.
    crs: Crs | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    header_row: Annotated[int, Field(ge=1, le=2**20)] | None = None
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


class Typed(Reading):
    """A table whose numbers and dates are read."""

    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None


class Lookup(Typed):
    min_match_pct: Annotated[float, Field(ge=0, le=100)] | None = None


class Source(Typed, Filtered):
    """One origin of an extract, and how to bring it to the standard layout."""

    select: str | None = None
    joins: dict[str, Join] = {}
    columns: dict[str, HeaderOrValues] = {}
    carry: dict[str, HeaderOrValues] = {}
    constants: dict[str, Text] = {}
    units: dict[str, str] = {}
    unpivot: Literal[True] | list[str] = []

    @model_validator(mode="after")
    def _joins_can_be_made(self) -> Self:
        if self.joins and self.select:
            raise ValueError("give either joins or a select, which makes its own.")
        for at, (name, join) in enumerate(self.joins.items()):
            if not re.fullmatch(r"[\w-]+", name) or name.lower() == "source":
                raise ValueError(f'joins: "{name}" must be letters, digits and underscores, and not "source".')
            for joined in filter(None, map(self.joined, headers_of(join.on))):
                if joined[0] not in list(self.joins)[:at]:
                    raise ValueError(f"joins.{name}: it goes through {joined[0]}, which must be listed before it.")
        return self

    def joined(self, header: str) -> tuple[str, str] | None:
        """The join and the lookup's own header, if this is written `JOIN.header`."""
        name, _, own = header.partition(".")
        return (name, own) if own and name in self.joins else None

    def key_of(self, join: Join) -> list[Value]:
        """The lookup's headers are the same as the source's, unless it says otherwise."""
        return join.key or [Value(column=(self.joined(each.column) or ("", each.column))[1]) for each in join.on]

    @property
    def renamed(self) -> dict[str, str]:
        """Columns that are one of the table's own, under another name."""
        given = self.columns | self.carry
        return {name: each for name, each in given.items() if isinstance(each, str) and not self.joined(each)}

    @property
    def made(self) -> dict[str, list[Value]]:
        """The others. Each takes the first of its values that is filled."""
        given, renamed = self.columns | self.carry, self.renamed
        return {
            name: [Value(column=each)] if isinstance(each, str) else each
            for name, each in given.items()
            if name not in renamed
        }

    @property
    def inputs(self) -> dict[str, str]:
        """Each header that is joined on, filtered by or made into a column, and a name for it that is safe in SQL."""
        values = chain(*(join.on for join in self.joins.values()), *self.made.values())
        headers = dict.fromkeys([*headers_of(values), *self.filter_headers])
        return {header: f"_input{at}" for at, header in enumerate(headers)}


class Checks(Section):
    stale_inspection_years: Annotated[int, Field(ge=1, le=100)] = 10
    longest_length_km: Annotated[float, Field(gt=0)] = 150
    jump_pct: Amount = 10
    far_from_area_km: Annotated[float, Field(gt=0)] = 100
    placeholder_dates: list[date] = []


def check_source(extract: str, layout: dict[str, Column], source: Source) -> None:
    place = f"extracts.{extract}"
    for key in ("columns", "constants", "units"):
        if unknown := getattr(source, key).keys() - layout.keys():
            name = min(unknown)
            is_carried = key == "columns" and extract == CARRIES and name in ALWAYS_CARRIED
            hint = f" Write carry.{name}." if is_carried else did_you_mean(name, layout)
            raise ValueError(f'{place}.{key}: "{name}" is not a standard column.{hint}')
    if both := source.columns.keys() & source.constants.keys():
        raise ValueError(f"{place}: {min(both)} is in both columns and constants.")
    for name, unit in source.units.items():
        try:
            unit_scale(layout[name], unit)
        except InputError as error:
            raise ValueError(f"{place}.units: {error}") from None
    if source.unpivot and extract != "inspections":
        raise ValueError(f"{place}: only inspections can be unpivoted.")
    if source.unpivot and (filled := {"item", "result"} & source.made.keys()):
        raise ValueError(f"{place}: unpivot fills {min(filled)}, so columns cannot.")
    if source.carry and extract != CARRIES:
        raise ValueError(f"{place}: only {CARRIES} can carry columns.")


class ExtractsConfig(Section):
    extracts: dict[str, Annotated[list[Source], BeforeValidator(as_list)]] = {}
    lookups: dict[str, Lookup] = {}

    def file_patterns(self) -> list[str]:
        """Of all the files that it names."""
        readings = [*(source for sources in self.extracts.values() for source in sources), *self.lookups.values()]
        return [pattern for each in readings for pattern in each.files]

    @model_validator(mode="after")
    def _lookups_have_an_origin(self) -> Self:
        for name, lookup in self.lookups.items():
            if name.lower() == "source" or not (lookup.files or lookup.query):
                raise ValueError(f'lookups.{name}: needs files or a query, and a name other than "source".')
        for extract, sources in self.extracts.items():
            for name, join in (pair for source in sources for pair in source.joins.items()):
                if (wanted := join.lookup or name) not in self.lookups:
                    hint = did_you_mean(wanted, self.lookups)
                    raise ValueError(f"extracts.{extract}.joins.{name}: there is no [lookups.{wanted}].{hint}")
        return self
