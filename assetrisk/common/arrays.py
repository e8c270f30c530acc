"""Array types, quick ways to pick from arrays, and the one rule for placing a value in a band."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

# A label, calibration row or record that is not there. As an index it picks an array's last
# element, so lookup arrays keep what stands for "none" at their end.
NONE = -1


class Taken(Mapping[str, NDArray[Any]]):
    """Some rows of many columns. Each is copied when it is first asked for, and most never are."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], at: Codes) -> None:
        self._columns, self._at = columns, at
        self._taken: dict[str, NDArray[Any]] = {}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._taken:
            self._taken[name] = self._columns[name].take(self._at)
        return self._taken[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def look_up(table: NDArray[Any], rows: Codes, columns: Codes | Flags) -> NDArray[Any]:
    """`table[rows, columns]`, three times as fast. A column may be NONE."""
    # Each row comes after a copy of its last cell, where NONE finds it. The first row's copy is at the very end.
    flat = np.concatenate([table[:, -1:], table], axis=1).ravel()
    cells = np.multiply(rows, table.shape[1] + 1, dtype=np.intp)
    cells += columns
    return np.concatenate([flat[1:], flat[:1]]).take(cells)


def distinct(keys: Codes) -> tuple[Codes, Codes]:
    """Which of the distinct keys each row has, and a row that has each."""
    which, found = pd.factorize(keys, size_hint=1024)
    examples = np.empty(len(found), np.intp)
    examples[which] = np.arange(len(keys))
    return which, examples


def for_banding(values: Floats) -> Floats:
    """Rounds away floating-point noise, so that 33/60 is 55% and not a hair above."""
    return np.round(values, 9)


def band_from(lower_edges: Floats, values: Floats) -> Codes:
    """The band of each value, where a band includes its lower edge."""
    rounded, bands = for_banding(values), np.full(np.shape(values), len(lower_edges) - 1, np.int8)
    for edge in lower_edges[1:]:
        bands -= rounded < edge
    return bands
