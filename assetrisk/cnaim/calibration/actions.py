"""The work that can be done to each category: replacement, removal, addition, and Appendix C's refurbishments."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.conditions import Conditions
from assetrisk.cnaim.calibration.factors import DEFAULT, members
from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean

REPLACE, REMOVE, ADD = WHOLE_ASSET = ("replace", "remove", "add")
OIL_TEST_NAMES = ("oil_test", "dga_test", "ffa_test", "tapchanger_oil_test")
# The oil tests of each component that has any.
TESTS_OF = {"main": OIL_TEST_NAMES[:3], "tapchanger": OIL_TEST_NAMES[3:]}
EVERY_COMPONENT = "all"
_RENEWABLE = ("main", "tapchanger", "paintwork", "foundation")


@dataclass(frozen=True)
class Action:
    """`resets` and `renewed` have a row for each category and a slot for each Condition Input.

    An input that it `resets` returns to Default if it is worse. One that is `renewed` does so even if it is
    better, since what was inspected has gone. `reliability` names the component whose modifier is cleared.
    """

    name: str
    short_name: str
    applies: Flags
    resets: Flags
    renewed: Flags
    oil_tests: tuple[str, ...] = OIL_TEST_NAMES
    renewed_oil_tests: tuple[str, ...] = OIL_TEST_NAMES
    renews: str = ""
    reliability: str = EVERY_COMPONENT
    extra_life_years: float = 0
    # Its row in the table of refurbishments.
    row: int = NONE

    @property
    def restarts_an_age(self) -> bool:
        return bool(self.renews) or self.name in (REPLACE, ADD)


@dataclass(frozen=True)
class Effects:
    """The fields of every `Action`, by its code, so that one call can do a different job to each asset."""

    names: np.ndarray
    rows: Codes
    resets: Flags
    renewed: Flags
    oil_tests: Flags
    renewed_oil_tests: Flags
    renews: np.ndarray
    reliability: np.ndarray
    extra_life_years: Floats
    # The criterion that the operator assumes in place of Default, by action, category and slot; or NONE.
    assumed: Codes

    @classmethod
    def of(cls, actions: list[Action], assumed: pd.DataFrame | None) -> "Effects":
        def stacked(name: str) -> np.ndarray:
            return np.array([getattr(action, name) for action in actions])

        def tests(name: str) -> Flags:
            return np.array([np.isin(OIL_TEST_NAMES, getattr(action, name)) for action in actions])

        criteria = np.full((len(actions), *actions[0].resets.shape), NONE, np.int16)
        if assumed is not None and len(assumed):
            criteria[assumed["action_code"], assumed["category_code"], assumed["slot"]] = assumed["criterion_row"]
        return cls(
            names=stacked("name"),
            rows=stacked("row"),
            resets=stacked("resets"),
            renewed=stacked("renewed"),
            oil_tests=tests("oil_tests"),
            renewed_oil_tests=tests("renewed_oil_tests"),
            renews=stacked("renews"),
            reliability=stacked("reliability"),
            extra_life_years=stacked("extra_life_years"),
            assumed=criteria,
        )

    def is_named(self, action: Codes, *names: str) -> Flags:
        return np.isin(self.names, names).take(action)


def compile_actions(rows: pd.DataFrame, groups: Mapping[str, Flags], conditions: Conditions) -> list[Action]:
    everything = conditions.default_rows != NONE
    actions = [Action(name, name, groups["All"], everything, everything) for name in WHOLE_ASSET]
    defaults = conditions.rows[conditions.rows["criterion"] == DEFAULT]
    at, group = defaults.index.to_numpy(), defaults["group"].to_numpy()
    inputs, components = (defaults[name].to_numpy(str) for name in ("input", "component"))
    for row in rows.itertuples():
        applies = members(groups, row.applies_to)
        is_own = np.isin(group, conditions.group_of_category[applies])
        own_components = dict.fromkeys(components[is_own].tolist())
        named = {name.strip() for name in row.resets.split(";")} - {"none", ""}
        known = {*inputs[is_own].tolist(), *own_components, *OIL_TEST_NAMES}
        if unknown := named - known:
            name = min(unknown)
            raise InputError(f'{row.source}, resets: "{name}" is not an input here.{did_you_mean(name, known)}')
        renews = _component(row, "renews", _RENEWABLE)
        # New windings go into the old tank. Any other component is renewed whole.
        if renews and renews != "main":
            named |= {renews, *TESTS_OF.get(renews, ())}
        is_reset = is_own & (np.isin(inputs, list(named)) | np.isin(components, list(named)))
        tests = tuple(name for name in OIL_TEST_NAMES if name in named)
        actions.append(
            Action(
                row.activity,
                row.short_name,
                applies,
                resets=np.isin(conditions.default_rows, at[is_reset]),
                renewed=np.isin(conditions.default_rows, at[is_reset & (components == renews)]),
                oil_tests=tests,
                renewed_oil_tests=tuple(name for name in tests if name in TESTS_OF.get(renews, ())),
                renews=renews,
                reliability=_component(row, "reliability", (EVERY_COMPONENT, *own_components)),
                extra_life_years=row.extra_life_years,
                row=row.Index,
            )
        )
    return actions


def _component(row: Any, column: str, choices: tuple[str, ...]) -> str:
    # The calibration that an earlier release stored has no reliability column.
    given = getattr(row, column, "")
    if given not in ("", "none", *choices):
        raise InputError(f'{row.source}, {column}: "{given}" is not one of: none; {"; ".join(choices)}.')
    return "" if given == "none" else given
