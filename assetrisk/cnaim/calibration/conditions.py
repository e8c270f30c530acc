"""The Condition Inputs of each category, arranged for whole columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.cnaim.arrays import NONE, Codes
from assetrisk.cnaim.calibration.factors import DEFAULT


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
        self.slots: dict[tuple[int, str, str], Codes] = {
            key: part["slot"].to_numpy() for key, part in defaults.groupby(["group", "component", "kind"])
        }
        self.mmi = {
            (self.groups.index(row.condition_group), row.component, row.stage): Mmi(
                row.divider_1, row.divider_2, int(row.max_factors), row.source
            )
            for row in mmi.itertuples()
        }

    def criteria_of(self, category: int) -> pd.DataFrame:
        return self.criteria[self.criteria["group"] == self.group_of_category[category]]
