"""What a method's standard layout is described with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from assetrisk.common.errors import InputError

Kind = Literal["id", "text", "category", "label", "number", "reading", "year", "date", "place"]
YES_NO_SPELLINGS = {"yes": ("y", "true", "t", "1"), "no": ("n", "false", "f", "0")}
# Systems that demand a date fill the gap with 1900 or 1901.
EARLIEST_YEAR = 1902


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    required: bool = False
    unit: str = ""
    low: float | None = None
    high: float | None = None
    positive: bool = False

    @property
    def is_verbatim(self) -> bool:
        """Nearly every value is different, so it is neither translated nor matched to labels."""
        return self.kind in ("id", "place") or self.name == "site"

    @property
    def is_number_or_date(self) -> bool:
        return self.kind in ("number", "reading", "year", "date")

    @property
    def is_whole(self) -> bool:
        """Money or a count, which does not come in thousandths."""
        return self.unit == "£" or self.name in ("customers", "services", "asset_count")

    @property
    def limits(self) -> str:
        """The range in words, or nothing where any value will do."""
        if self.positive:
            return "above 0"
        if self.low is None:
            return ""
        return f"{self.low:g} or more" if self.high is None else f"from {self.low:g} to {self.high:g}"


def by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


CONVERTIBLE_UNITS: list[dict[str, float]] = [
    {"km": 1000, "m": 1, "mm": 0.001, "in": 0.0254, "mi": 1609.344, "yd": 0.9144, "ft": 0.3048},
    {"kV": 1000, "V": 1},
    {"MVA": 1000, "kVA": 1},
    {"%": 1, "fraction": 100},
    {"ppm": 1000, "ppb": 1},
]


def unit_scale(column: Column, unit: str) -> float:
    """What a value in `unit` is multiplied by to be in the column's own unit."""
    sizes = next((each for each in CONVERTIBLE_UNITS if column.unit in each), {})
    if unit not in sizes:
        choices = f"Choose from {', '.join(sizes)}." if sizes else "It has no other units."
        raise InputError(f'{column.name} cannot be converted from "{unit}". {choices}')
    return sizes[unit] / sizes[column.unit]


@dataclass(frozen=True, eq=False)
class Layout:
    """A network needs rows in one of its `registers`. `by_category` columns apply to some categories only."""

    method: str
    extracts: dict[str, dict[str, Column]]
    registers: tuple[str, ...]
    by_category: Sequence[str] = ()
    # Columns of the register that an extract repeats, and that its own documentation leaves out.
    borrowed: Mapping[str, Sequence[str]] = field(default_factory=dict)
