"""The settings that reshape a source without SQL: filters, joins, and columns made from other columns."""

# ruff: noqa: RUF012 (pydantic copies a default for each instance)

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from assetrisk.common.sections import Section, Text, Texts, as_list

Filled = Annotated[str, Field(min_length=1)]
Limit = Annotated[float, Field(allow_inf_nan=False)]
# Headers, each with the values to look for in it.
Conditions = dict[Filled, Annotated[Texts, Field(min_length=1)]]


class Band(Section):
    below: Limit | None = None
    up_to: Limit | None = None
    label: Text

    @property
    def limit(self) -> float | None:
        return self.up_to if self.below is None else self.below


class Value(Section):
    """A column of the source or of a lookup, or what is made of one."""

    column: Filled
    where: Conditions = {}
    after: Filled | None = None
    after_last: Filled | None = None
    before: Filled | None = None
    before_last: Filled | None = None
    pattern: Filled | None = None
    bands: list[Band] = []
    prefix: str = ""

    @field_validator("pattern")
    @classmethod
    def _has_one_group(cls, pattern: str) -> str:
        try:
            # Arrow's engine is DuckDB's, which takes less than Python's does.
            pc.match_substring_regex(pa.array([""]), pattern)
            groups = re.compile(pattern).groups
        except (pa.ArrowInvalid, re.error) as error:
            raise ValueError(f"it is not a regular expression ({error}).") from None
        if groups != 1:
            raise ValueError("it needs one group, in round brackets, for the part to take.")
        return pattern

    @model_validator(mode="after")
    def _bands_cover_every_number(self) -> Self:
        if not self.bands:
            return self
        *closed, last = self.bands
        if last.limit is not None or any((band.below is None) == (band.up_to is None) for band in closed):
            raise ValueError("each band needs either below or up_to, except the last, which takes the rest.")
        edges = [(band.limit, band.below is None) for band in closed]
        if any(lower >= upper for lower, upper in pairwise(edges)):
            raise ValueError("the bands must go from the lowest to the highest.")
        return self

    @property
    def takes_a_part(self) -> bool:
        return any((self.after, self.after_last, self.before, self.before_last, self.pattern))

    @property
    def headers(self) -> list[str]:
        return [self.column, *self.where]


def _as_values(given: Any) -> Any:
    return [{"column": each} if isinstance(each, str) else each for each in as_list(given)]


Values = Annotated[list[Value], BeforeValidator(_as_values), Field(min_length=1)]
# The tags are in brackets, which keeps them out of error messages.
HeaderOrValues = Annotated[
    Annotated[str, Tag("[header]")] | Annotated[Values, Tag("[values]")],
    Discriminator(lambda given: "[header]" if isinstance(given, str) else "[values]"),
]


class Filtered(Section):
    """A row is used if it meets all of `keep`, and none of `drop`."""

    keep: Conditions = {}
    drop: Conditions = {}

    @property
    def filter_headers(self) -> list[str]:
        return [*self.keep, *self.drop]


class Join(Filtered):
    """`on` is the source's side and `key` the lookup's. Lists make a key of several columns."""

    lookup: str | None = None
    on: Values
    key: Values | None = None
    ignore: Annotated[list[Literal["padding", "case"]], BeforeValidator(as_list)] = []

    @model_validator(mode="after")
    def _sides_agree(self) -> Self:
        if self.key and len(self.key) != len(self.on):
            raise ValueError("on and key must name as many columns as each other.")
        if any(value.bands for value in (*self.on, *(self.key or ()))):
            raise ValueError("a join's key cannot have bands.")
        return self


def headers_of(values: Iterable[Value]) -> list[str]:
    return [header for value in values for header in value.headers]
