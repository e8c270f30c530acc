"""Assets as the calculation sees them: one array per input."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common.arrays import NONE, Codes, Flags, Floats, Taken


@dataclass(frozen=True)
class Fleet:
    """`values` holds numbers and years (NaN if unknown), label codes (NONE), and the oil readings that count.

    `criteria` has a row per asset and a slot per Condition Input: a calibration row, or NONE.
    """

    calibration: Calibration
    category: Codes
    values: Mapping[str, NDArray[Any]]
    criteria: Codes

    def __len__(self) -> int:
        return len(self.category)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in self.values:
            return self.values[name]
        return np.full(len(self), np.int8(NONE) if name in self.calibration.labels else np.nan)

    def take(self, at: Codes) -> "Fleet":
        return Fleet(self.calibration, self.category.take(at), Taken(self.values, at), self.criteria.take(at, axis=0))

    def with_values(self, **values: NDArray[Any]) -> "Fleet":
        return replace(self, values=ChainMap(values, self.values))  # type: ignore[arg-type]

    def with_assets(self, at: Codes, others: "Fleet") -> "Fleet":
        """A copy in which `others` take the places `at`."""
        values, criteria = {name: self[name].copy() for name in (*self.values, *others.values)}, self.criteria.copy()
        for name, column in values.items():
            column[at] = others[name]
        category = self.category.copy()
        criteria[at], category[at] = others.criteria, others.category
        return Fleet(self.calibration, category, values, criteria)

    def is_known(self, name: str) -> Flags:
        return self[name] != NONE if name in self.calibration.labels else ~np.isnan(self[name])

    def is_labelled(self, name: str, label: str) -> Flags:
        return self[name] == self.calibration.labels[name].index(label)

    def number(self, name: str, default: Floats | float) -> Floats:
        if name not in self.values:
            return np.full(len(self), default, float)
        return np.where(np.isnan(self[name]), default, self[name])

    def per_category(self, table: str, column: str) -> Floats:
        return self.calibration.per_category(table, column).take(self.category)

    @property
    def quantity(self) -> Floats:
        return self.number("length_km", 1.0)

    def rows(self, factor_name: str, values: Floats | None = None) -> Codes:
        """Each asset's calibration row for a factor, by its own input unless `values` are given."""
        factor = self.calibration.factors.get(factor_name)
        if factor is None:
            return np.full(len(self), NONE, np.int16)
        given = self.values.get(factor.input) if values is None else values
        return factor.pick(self.category, given, self.values.get(factor.when))
