"""Reads cells that the staging models cannot: those that go into bands, and those of another file than the record's."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.errors import InputError
from assetrisk.common.schema import Column
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.config import Typed
from assetrisk.extracts.dates import SERIAL
from assetrisk.extracts.shapes import Value
from assetrisk.extracts.values import Numbers, Values, read_dates, read_numbers

# Only these can mean one thing in one file and another in the next.
_MARKED_NUMBER = r"^(?P<before>[^0-9.,]*)(?P<figure>[0-9 '.,]*[.,][0-9]+)(?P<after>[^0-9]*)$"
_DAY_AND_MONTH = r"^[0-9]{1,2}[-./ ][0-9]{1,2}[-./ ][0-9]{2}"
_PLAIN_NUMBER = r"^[-+]?[0-9.,][0-9 '.,]*([eE][-+]?[0-9]+)?$"
_SET_DECIMAL = 'could be thousands or a decimal. Set decimal = "." or decimal = ","'
# A lookup's cell has no finding of its own, so what would be a warning in an extract is refused too.
_REFUSALS = {
    "ambiguous_number": _SET_DECIMAL,
    "decimal_assumed": _SET_DECIMAL,
    "ambiguous_date": 'may have its month first. Set date_order = "month-first" or date_order = "day-first"',
}


@dataclass(frozen=True)
class Cells:
    """The distinct cells of one file that go into `value`'s bands, or else into the standard `column`."""

    cells: pa.Array
    value: Value
    column: Column | None

    @property
    def are_dates(self) -> bool:
        return not self.value.bands and self.column is not None and self.column.kind in ("year", "date")

    def as_numbers(self) -> Numbers:
        if self.value.bands or self.column is None:
            return Numbers(_only(self.cells, _PLAIN_NUMBER))
        figures = pc.extract_regex(self.cells, _MARKED_NUMBER).flatten()[1]
        whole = _only(self.cells, "^[0-9]+$")
        return Numbers(pc.coalesce(pc.utf8_trim_whitespace(figures), whole), is_whole=self.column.is_whole)


@dataclass(frozen=True)
class Writing:
    """How a file writes numbers and dates. `setting` is the table of the configuration that `reading` came from."""

    title: str
    separator: str
    reading: Typed
    setting: str
    is_1904: bool = False

    def recode(self, columns: dict[str, Cells]) -> Iterator[pa.Array]:
        """Each cell's band, or else a spelling that means the same in any file and is evidence of no convention."""
        given = {name: each.as_numbers() for name, each in columns.items() if not each.are_dates}
        numbers = read_numbers(given, self.separator, self.reading.decimal)
        for name, each in columns.items():
            if each.column and each.are_dates:
                cells = _only(each.cells, f"{_DAY_AND_MONTH}|{SERIAL}")
                read = read_dates(cells, "date", self.reading.date_order, self.is_1904, column=each.column.name)
                self._refuse_doubts(read, each)
                days = np.where(
                    np.isin(read.rules, ["", "serial_from_1904"]),
                    read.values.astype("datetime64[D]"),
                    np.datetime64("NaT"),
                )
                yield pc.coalesce(pa.array(days, from_pandas=True).cast(pa.string()), each.cells)
            else:
                self._refuse_doubts(numbers[name], each)
                yield (_band_labels if each.value.bands else _respelled)(each, numbers[name].values)

    def _refuse_doubts(self, read: Values, given: Cells) -> None:
        if len(doubts := np.flatnonzero(np.isin(read.rules, list(_REFUSALS)))):
            at = doubts[0]
            raise InputError(
                f'{self.title}, {given.value.column}: "{given.cells[at]}" {_REFUSALS[read.rules[at]]} '
                f"under [{self.setting}] in {FILE_NAME}."
            )


def _only(cells: pa.Array, pattern: str) -> pa.Array:
    return pc.if_else(pc.match_substring_regex(cells, pattern), cells, None)


def _band_labels(given: Cells, numbers: np.ndarray) -> pa.Array:
    """A cell that is not a plain number stays as it is, and is reported as a label that does not fit."""
    bands = given.value.bands
    fits = [numbers <= band.up_to if band.below is None else numbers < band.below for band in bands[:-1]]
    at = np.select([*fits, np.ones(len(numbers), bool)], range(len(bands)))
    labels = pa.array([band.label or None for band in bands], pa.string())
    return pc.if_else(np.isnan(numbers), given.cells, labels.take(at))


def _respelled(given: Cells, numbers: np.ndarray) -> pa.Array:
    before, _, after = pc.extract_regex(given.cells, _MARKED_NUMBER).flatten()
    plain = pa.array([None if np.isnan(number) else _without_a_mark(number) for number in numbers], pa.string())
    return pc.coalesce(pc.binary_join_element_wise(before, plain, after, ""), given.cells)


def _without_a_mark(number: float) -> str:
    _, digits, exponent = Decimal(repr(float(number))).as_tuple()
    return f"{number:.0f}" if number.is_integer() else f"{''.join(map(str, digits))}e{exponent}"
