"""Which labels each category accepts in each column of the register, and how they may be spelled."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.factors import ANY, DEFAULT, members
from assetrisk.cnaim.calibration.seeds import Tables
from assetrisk.cnaim.layout import ASSETS
from assetrisk.common.arrays import Flags
from assetrisk.common.labels import label_key
from assetrisk.common.schema import YES_NO_SPELLINGS

Accepted = dict[str, dict[str, Flags]]


def accepted_labels(tables: Tables, factor_rows: pd.DataFrame, groups: Mapping[str, Flags]) -> Accepted:
    """For each label column and each of its labels, the categories that accept it."""
    accepted: Accepted = defaultdict(lambda: defaultdict(lambda: np.zeros_like(groups["All"])))
    categories = tables["categories"]
    has_sub_divisions = (categories["default_sub_division"] != "").to_numpy()
    for row in tables["expected_lives"].itertuples():
        at = groups[row.asset_register_category]
        if row.component == "foundation":
            accepted["foundation_type"][row.sub_division] |= at
        elif has_sub_divisions[at].any():
            accepted["sub_division"][row.sub_division] |= at
    for row in factor_rows.itertuples():
        if row.input in ASSETS and ASSETS[row.input].kind == "label" and row.criterion not in (DEFAULT, ANY):
            accepted[row.input][row.criterion] |= members(groups, row.applies_to)
    accepted["safety_type"] = accepted["safety_location"]
    accepted["landlocked"] = dict.fromkeys(YES_NO_SPELLINGS, accepted["situation"]["Buried"])
    accepted["placement"] = dict.fromkeys(("Indoor", "Outdoor"), (categories["default_placement"] != "").to_numpy())
    # An edition without Table 227 accepts no label, and so ignores the column.
    return {name: dict(accepted[name]) for name, column in ASSETS.items() if column.kind == "label"}


def spellings(column: str, labels: list[str], aliases: pd.DataFrame) -> list[tuple[str, str]]:
    """Pairs of a comparison key and the label that it stands for. A label's own spelling comes last."""
    others = [(row.alias, row.label) for row in aliases[aliases["column"] == column].itertuples()]
    for label in labels:
        others += [(alias, label) for alias in YES_NO_SPELLINGS.get(label, ())]
    pairs = [*others, *zip(labels, labels, strict=True)]
    return [(label_key(text), label) for text, label in pairs if label in labels]
