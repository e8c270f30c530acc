"""The Condition Inputs of each category, arranged for whole columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.factors import DEFAULT
from assetrisk.common.arrays import NONE, Codes


@dataclass(frozen=True)
class Mmi:
    """The parameters of one Maximum and Multiple Increment combination (6.7.2)."""

    divider_1: float
    divider_2: float
    max_factors: int
    source: str


class Conditions:
    """Each input of a condition group has a slot, so one matrix holds the criteria of a whole fleet."""

    def __init__(self, inputs: pd.DataFrame, mmi: pd.DataFrame, category_groups: pd.Series) -> None:
        self.groups = list(category_groups.unique())
        self.group_of_category = pd.Index(self.groups).get_indexer(category_groups)
        self.rows = inputs.assign(
            group=pd.Index(self.groups).get_indexer(inputs["condition_group"]),
            slot=inputs.groupby("condition_group")["input"].transform(lambda names: pd.factorize(names)[0]),
        )
        self.factor, self.cap, self.collar = (inputs[name].to_numpy() for name in ("factor", "cap", "collar"))
        self.inputs, self.labels, self.components = (
            inputs[name].to_numpy(object) for name in ("input", "criterion", "component")
        )
        self.slot: Codes = self.rows["slot"].to_numpy(np.int16)
        self.slot_count = int(self.slot.max()) + 1
        # Mildest first: by factor, then collar, then cap.
        self.by_severity: Codes = np.lexsort((self.cap, self.collar, self.factor)).astype(np.int16)
        self.severity: Codes = np.argsort(self.by_severity).astype(np.int16)

        defaults = self.rows[self.rows["criterion"] == DEFAULT]
        self.criteria = self.rows.drop(defaults.index)
        by_group = np.full((len(self.groups), self.slot_count), NONE, np.int16)
        by_group[defaults["group"], defaults["slot"]] = defaults.index
        self.default_rows: Codes = by_group[self.group_of_category]
        self.default_of_row: Codes = by_group[self.rows["group"], self.rows["slot"]]
        self.slots: dict[tuple[int, str, str], Codes] = {
            key: part["slot"].to_numpy() for key, part in defaults.groupby(["group", "component", "kind"])
        }
        self._digits = self._as_digits()
        self.mmi = {
            (self.groups.index(row.condition_group), row.component, row.stage): Mmi(
                row.divider_1, row.divider_2, int(row.max_factors), row.source
            )
            for row in mmi.itertuples()
        }

    def _as_digits(self) -> Codes:
        """Each row as a digit in its slot's place, in a number with a place for each of its group's slots."""
        by_slot = self.rows.groupby(["group", "slot"])
        sizes = by_slot.size() + 1
        places = sizes.groupby("group").cumprod() // sizes
        assert sizes.astype(float).groupby("group").prod().max() * len(self.group_of_category) < 2**63
        digits = (by_slot.cumcount() + 1) * places.reindex(
            pd.MultiIndex.from_frame(self.rows[["group", "slot"]])
        ).to_numpy()
        return np.append(digits.to_numpy(np.int64), 0)

    def pattern(self, category: Codes, criteria: Codes) -> Codes:
        """A number that two assets share just when they have the same category and criteria."""
        return np.einsum("ij->i", self._digits.take(criteria)) * len(self.group_of_category) + category

    @cached_property
    def extremes(self) -> Codes:
        """By group and slot, the mildest criterion, and then the worst."""
        by_slot = self.criteria.assign(severity=self.severity[self.criteria.index]).groupby(["group", "slot"])[
            "severity"
        ]
        rows = np.full((2, len(self.groups), self.slot_count), NONE, np.int16)
        for end, severity in zip(rows, (by_slot.min(), by_slot.max()), strict=True):
            end[tuple(zip(*severity.index, strict=True))] = self.by_severity[severity]
        return rows

    def criteria_of(self, category: int) -> pd.DataFrame:
        return self.criteria[self.criteria["group"] == self.group_of_category[category]]
