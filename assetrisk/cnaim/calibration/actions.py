"""The work that can be done to each category: replacement, removal, and Appendix C's refurbishments."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.conditions import Conditions
from assetrisk.cnaim.calibration.factors import DEFAULT, members
from assetrisk.common.arrays import Flags
from assetrisk.common.errors import InputError, did_you_mean

REPLACE, REMOVE = "replace", "remove"
OIL_TEST_NAMES = ("oil_test", "dga_test", "ffa_test", "tapchanger_oil_test")
_RENEWABLE = ("", "main", "tapchanger", "paintwork", "foundation")


@dataclass(frozen=True)
class Action:
    """`resets` says, for each category and slot, whether the work returns that Condition Input to Default."""

    name: str
    short_name: str
    applies: Flags
    resets: Flags
    oil_tests: tuple[str, ...] = OIL_TEST_NAMES
    renews: str = ""
    extra_life_years: float = 0


def compile_actions(rows: pd.DataFrame, groups: Mapping[str, Flags], conditions: Conditions) -> list[Action]:
    everything = np.ones(conditions.default_rows.shape, bool)
    actions = [Action(name, name, groups["All"], everything) for name in (REPLACE, REMOVE)]
    inputs = conditions.rows[conditions.rows["criterion"] == DEFAULT]
    for row in rows.itertuples():
        applies = members(groups, row.applies_to)
        own = inputs[inputs["group"].isin(conditions.group_of_category[applies])]
        named = {name.strip() for name in row.resets.split(";")} - {"none"}
        known = {*own["input"], *own["component"], *OIL_TEST_NAMES}
        for name in named - known:
            raise InputError(f'{row.source}, resets: "{name}" is not an input here.{did_you_mean(name, known)}')
        renews = row.renews.replace("none", "")
        if renews not in _RENEWABLE:
            raise InputError(f'{row.source}, renews: "{renews}" is not one of: none{"; ".join(_RENEWABLE)}.')
        reset_rows = own.index[own["input"].isin(named) | own["component"].isin(named)]
        tests = tuple(name for name in OIL_TEST_NAMES if name in named)
        resets = np.isin(conditions.default_rows, reset_rows)
        actions.append(Action(row.activity, row.short_name, applies, resets, tests, renews, row.extra_life_years))
    return actions
