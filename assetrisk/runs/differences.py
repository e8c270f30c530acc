"""Compares two tables, JSON values or pages, and says where they first differ."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from math import isclose, isnan
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.runs.contents import Table

# Another processor or maths library may differ in the last digits.
TOLERANCE = 1e-10
# A figure that is the difference of large ones is only as exact as they are. This is a share of its column's largest.
_NOISE = 1e-14
_DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")
_SHOWN = 80
# Which rows of a table to compare.
RowFilter = Callable[[Table], pd.Series]


@dataclass(frozen=True)
class Comparer:
    """`verb` leads from the published value to the expected one.

    Of an earlier release's file, only the columns and keys that it has are asked for, and not its sentences.
    """

    is_earlier: bool = False
    verb: str = "is now"
    # Given the name of a column, or the path of a JSON value.
    skips: Callable[[str], bool] = lambda _: False

    def tables(self, place: str, ours: Table, theirs: Table, kept: RowFilter | None = None) -> Iterator[str]:
        rows = [kept(table).to_numpy().nonzero()[0] for table in (ours, theirs)] if kept else None
        for name in theirs.names:
            if name not in ours.names and not self.is_earlier and not self.skips(name):
                yield f"{place}, {name}: the column is missing."
        for name in (name for name in ours.names if not self.skips(name)):
            if name not in theirs.names:
                yield f"{place}, {name}: there should be no such column."
                continue
            published, expected = ours.column(name), theirs.column(name)
            if published.equals(expected):
                continue
            if rows:
                published, expected = published.take(rows[0]), expected.take(rows[1])
            if len(published) != len(expected):
                yield f"{place}: {len(published):,} rows were published, and there should be {len(expected):,}."
                return
            if (differs := self.unequal(published, expected)).any():
                at = int(differs.argmax())
                change = self._change(published.iloc[at], expected.iloc[at])
                yield f"{place}, {name}: {differs.sum():,} differ. In {_row(ours, published.index[at])}, {change}"

    def unequal(self, ours: pd.Series, theirs: pd.Series) -> np.ndarray:
        ours, theirs = ours.reset_index(drop=True), theirs.reset_index(drop=True)
        if all(map(pd.api.types.is_numeric_dtype, (ours, theirs))):
            return ~_are_close(ours, theirs) & (ours.notna() | theirs.notna()).to_numpy()
        ours, theirs = (each.map(_as_text) if each.dtype == object else each.astype(str) for each in (ours, theirs))
        ours, theirs = (each.astype(str).fillna("") for each in (ours, theirs))
        differs = (ours != theirs).to_numpy()
        if differs.any() and not str(ours.name).endswith("_id"):
            differs = differs & ~_are_close(*(pd.to_numeric(each, errors="coerce") for each in (ours, theirs)))
            if self.is_earlier:
                differs = differs & ~(ours.str.endswith(".") & theirs.str.endswith(".")).to_numpy()
        return differs

    def values(self, place: str, ours: Any, theirs: Any, path: str = "") -> Iterator[str]:
        where = f"{place}, {path}" if path else place
        if ours == theirs or self.skips(path) or (self.is_earlier and _is_wording(ours) and _is_wording(theirs)):
            return
        if _is_table(ours) and _is_table(theirs):
            published, expected = (pd.DataFrame(each["data"], columns=each["columns"]) for each in (ours, theirs))
            yield from self.tables(where, Table.of(published), Table.of(expected))
        elif isinstance(ours, dict) and isinstance(theirs, dict):
            for key in ours if self.is_earlier else ours | theirs:
                inner = f"{path}.{key}" if path else key
                if key in ours and key in theirs:
                    yield from self.values(place, ours[key], theirs[key], inner)
                elif not self.skips(inner):
                    yield f"{place}, {inner}: {'there should be no such key' if key in ours else 'it is missing'}."
        elif isinstance(ours, list) and isinstance(theirs, list):
            if len(ours) != len(theirs):
                yield f"{where}: {len(ours):,} were published, and there should be {len(theirs):,}."
            else:
                for number, pair in enumerate(zip(ours, theirs, strict=True)):
                    yield from self.values(place, pair[0], pair[1], f"{path}.{number}")
        elif not _is_same(ours, theirs):
            yield f"{where}: {self._change(ours, theirs)}"

    def pages(self, place: str, ours: list[str], theirs: list[str]) -> Iterator[str]:
        """Only the first difference, since one element more or less puts the rest out of step."""
        for published, expected in zip_longest(ours, theirs, fillvalue=""):
            parts = zip_longest(_DECIMAL.split(published), _DECIMAL.split(expected), fillvalue="")
            if published != expected and not all(_is_same_part(*pair) for pair in parts):
                same = next(at for at, (a, b) in enumerate(zip_longest(published, expected)) if a != b)
                start = max(same - _SHOWN // 2, 0)
                yield f"{place}: " + self._change(
                    *(f'"{each[start:][: _SHOWN - 2]}"' for each in (published, expected))
                )
                return

    def _change(self, ours: Any, theirs: Any) -> str:
        published, expected = (str(each)[:_SHOWN] or "nothing" for each in (ours, theirs))
        return f"{published} {self.verb} {expected}."


def _row(table: Table, at: int) -> str:
    name = next((name for name in table.names if name in ("asset_id", "cohort_id")), None)
    found = table.column(name)[at] if name else None
    return (
        f"{name.removesuffix('_id')} {found}"
        if name and isinstance(found, str) and found
        else f"row {at + table.first_row}"
    )


def _are_close(ours: pd.Series, theirs: pd.Series) -> np.ndarray:
    published, expected = (each.to_numpy(float, na_value=np.nan) for each in (ours, theirs))
    largest = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    return np.isclose(published, expected, rtol=TOLERANCE, atol=_NOISE * largest)


def _as_text(value: Any) -> str | None:
    return None if value is None else str(value.tolist() if isinstance(value, np.ndarray) else value)


def _is_same(ours: Any, theirs: Any) -> bool:
    if {type(ours), type(theirs)} <= {int, float}:
        return isclose(ours, theirs, rel_tol=TOLERANCE, abs_tol=1e-12) or (isnan(ours) and isnan(theirs))
    return type(ours) is type(theirs) and ours == theirs


def _is_same_part(ours: str, theirs: str) -> bool:
    are_numbers = _DECIMAL.fullmatch(ours) and _DECIMAL.fullmatch(theirs)
    return _is_same(float(ours), float(theirs)) if are_numbers else ours == theirs


def _is_table(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"columns", "data"}


def _is_wording(value: Any) -> bool:
    return all(map(_is_wording, value)) if isinstance(value, list) else isinstance(value, str) and value.endswith(".")
