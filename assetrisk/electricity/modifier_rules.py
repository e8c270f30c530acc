"""Reads `mappings/modifiers.csv`: a modifier for every asset of a make and model, so that a type defect is one row."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.layout import ASSETS
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.electricity.modifiers import MODIFIERS
from assetrisk.extracts.approval import split_approvals
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.small_files import Quantity, read_small

COLUMNS = ["make", "model", "applies_to", *MODIFIERS]
TABLE = (
    "source varchar, mapping_row integer, make varchar, model varchar, category varchar, column_name varchar, "
    "value double, reason varchar, approved_by varchar, approved_on varchar"
)


@dataclass(frozen=True)
class Rule:
    """One value of one row, for one category. With no model, it is for all of the make's."""

    source: str
    mapping_row: int
    make: str
    model: str | None
    category: str
    column_name: str
    value: float
    reason: str
    approved_by: str
    approved_on: str


def read_rules(inputs: Inputs, file: str | None, calibration: Calibration) -> list[Rule]:
    if file is None:
        return []
    table = read_small(inputs, file, COLUMNS, quantities=lambda _, column: Quantity() if column in MODIFIERS else None)
    table, approvals = split_approvals(table, file)
    for name in table.columns.difference(COLUMNS):
        hint = did_you_mean(name, [*COLUMNS, "reason", "approved_by", "approved_on"])
        raise InputError(f'{file}: "{name}" is not a column of this mapping.{hint}')
    rules, first = [], dict[tuple[str, ...], int]()
    for number, row in table.reindex(columns=COLUMNS, fill_value="").iterrows():
        for category, column, value in _values(row, f"{file}, row {number}", calibration):
            earlier = first.setdefault((label_key(row["make"]), label_key(row["model"]), category, column), number)
            if earlier != number:
                raise InputError(f"{file}, rows {earlier} and {number}: both give {column} for one make and model.")
            subject = (row["make"], row["model"] or None, category)
            rules.append(Rule(file, number, *subject, column, value, *astuple(approvals[number])))
    return rules


def _values(row: pd.Series, place: str, calibration: Calibration) -> Iterator[tuple[str, str, float]]:
    if not row["make"]:
        raise InputError(f"{place}, make: it is empty.")
    groups = {label_key(name): members for name, members in calibration.groups.items()}
    members = groups.get(label_key(row["applies_to"] or "All"))
    if members is None:
        hint = did_you_mean(row["applies_to"], calibration.groups)
        raise InputError(f'{place}, applies_to: "{row["applies_to"]}" is not a category of this edition.{hint}')
    given = [column for column in MODIFIERS if row[column]]
    if not given:
        raise InputError(f"{place}: give at least one of {', '.join(MODIFIERS)}.")
    for column in given:
        value, layout = float(row[column]), ASSETS[column]
        if not (layout.low or 0) <= value <= (layout.high or math.inf):
            raise InputError(
                f'{place}, {column}: "{row[column]}" is not a number from {layout.low:g} to {layout.high:g}.'
            )
        categories = np.flatnonzero(members & calibration.applies[column])
        if not len(categories):
            raise InputError(f"{place}, {column}: it does not apply to {row['applies_to']}.")
        yield from ((calibration.category_names[at], column, value) for at in categories)
