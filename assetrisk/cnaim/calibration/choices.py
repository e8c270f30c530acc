"""What the methodology leaves to the operator: the condition to assume after work, and the DGA trend's period."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.edition import ASSUMED_CONDITIONS, DGA_TREND_MONTHS, Calibration
from assetrisk.cnaim.calibration.factors import DEFAULT
from assetrisk.common.arrays import NONE, Flags
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key

_COLUMNS = ["action_code", "category_code", "slot", "criterion_row", "source"]


@dataclass(frozen=True)
class Assumption:
    """The criterion of each of some Condition Inputs after one kind of job. `source` says who stated it."""

    action: str
    category: str | None
    condition: Mapping[str, str]
    source: str


def with_choices(
    calibration: Calibration, assumptions: Iterable[Assumption], dga_trend_months: int | None
) -> Calibration:
    """The choices become tables, so a run stores them. They are no override: the calibration is still published."""
    tables = dict(calibration.tables)
    if rows := [row for assumption in assumptions for row in _rows(calibration, assumption)]:
        tables[ASSUMED_CONDITIONS] = pd.DataFrame(rows, columns=_COLUMNS).drop_duplicates(_COLUMNS[:3], keep="last")
    if dga_trend_months:
        period = {"name": [DGA_TREND_MONTHS], "value": [str(dga_trend_months)], "source": ["the operator"]}
        tables["edition"] = pd.concat([tables["edition"], pd.DataFrame(period)], ignore_index=True)
    return Calibration(calibration.edition, tables, calibration.overrides) if rows or dga_trend_months else calibration


def input_key(text: str) -> str:
    """`Pole leaning` and `pole_leaning` are one input."""
    return label_key(text).replace("_", "")


def assumable(calibration: Calibration, action: int, category: int) -> dict[str, int]:
    """The criterion rows that may be assumed after a job, by the key of `input = criterion`."""
    conditions = calibration.conditions
    reset = conditions.default_rows[category][calibration.actions[action].resets[category]]
    rows = np.flatnonzero(np.isin(conditions.default_of_row, reset) & (conditions.labels != DEFAULT)).tolist()
    return {input_key(f"{conditions.inputs[row]}={conditions.labels[row]}"): row for row in rows}


def _rows(calibration: Calibration, assumption: Assumption) -> list[tuple[int, int, int, int, str]]:
    """An input need suit only some of the categories, since one action spans several."""
    place, conditions = assumption.source, calibration.conditions
    refurbishments = {code: action for code, action in enumerate(calibration.actions) if action.row != NONE}
    key = label_key(assumption.action)
    codes = [code for code, each in refurbishments.items() if key in map(label_key, (each.name, each.short_name))]
    if not codes:
        hint = did_you_mean(assumption.action, [each.short_name for each in refurbishments.values()])
        raise InputError(f'{place}, action: "{assumption.action}" is not a refurbishment of Appendix C.{hint}')
    within = _categories(calibration, assumption)
    choices = {
        (code, int(category)): assumable(calibration, code, int(category))
        for code in codes
        for category in np.flatnonzero(refurbishments[code].applies & within)
    }
    if not choices:
        raise InputError(f'{place}, category: "{assumption.category}" cannot have "{assumption.action}".')
    rows = []
    for name, criterion in assumption.condition.items():
        key = input_key(f"{name}={criterion}")
        found = [(*job, int(conditions.slot[own[key]]), own[key], place) for job, own in choices.items() if key in own]
        if not found:
            allowed = conditions.rows.loc[sorted({row for own in choices.values() for row in own.values()})]
            criteria = allowed["criterion"][allowed["input"].map(input_key) == input_key(name)].unique()
            if len(criteria):
                raise InputError(f'{place}, {name}: "{criterion}" is not one of: {"; ".join(criteria)}.')
            inputs = "; ".join(allowed["input"].unique()) or "none"
            raise InputError(f'{place}: "{name}" is not a Condition Input that this work affects. Those are: {inputs}.')
        rows += found
    return rows


def _categories(calibration: Calibration, assumption: Assumption) -> Flags:
    given = assumption.category or "All"
    for name, members in calibration.groups.items():
        if label_key(name) == label_key(given):
            return members
    hint = did_you_mean(given, calibration.groups)
    raise InputError(f'{assumption.source}, category: there is no "{given}".{hint}')
