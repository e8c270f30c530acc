"""What a run assumes of the assets that have had work, or will have. Appendix C asks that this be stated."""

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import ADD, EVERY_COMPONENT, REMOVE, REPLACE, Action
from assetrisk.cnaim.calibration.edition import ASSUMED_CONDITIONS
from assetrisk.common import warehouse
from assetrisk.common.arrays import NONE

ASSUMPTIONS = "assumptions"
_COLUMNS = ["work", "asset_register_category", "action", "jobs", "assumption", "source"]
_JOBS = f"""
    select 'planned' as work, asset_register_category, action, assumed_condition, count(*) as jobs
    from programme where action != '{REMOVE}' group by all
    union all
    select 'completed', assets.asset_register_category, work.action, work.assumed_condition, count(*)
    from completed_work as work inner join assets using (asset_key)
    where work.is_borne_out and work.action not in ('{REPLACE}', '{REMOVE}', '{ADD}') group by all
    order by 1 desc, 2, 3, 4 nulls first"""


def list_assumptions(connection: warehouse.Connection, calibration: Calibration) -> pd.DataFrame:
    """A row for each kind of job in each category, and another for each condition that single jobs state."""
    rows = []
    for work, name, action_name, stated, jobs in connection.sql(_JOBS).fetchall():
        category = calibration.category_names.index(name)
        code, action = next(
            each for each in enumerate(calibration.actions) if each[1].name == action_name and each[1].applies[category]
        )
        if action.row == NONE:
            parts, sources = (
                ["A new asset, with no condition records"],
                [f"CNAIM {calibration.based_on} section 6.1.11"],
            )
        else:
            parts, sources = _of_refurbishment(calibration, code, category, is_planned=work == "planned")
        if stated:
            parts, sources = (
                [f"Stated for these jobs: {stated}. That takes precedence over what follows", *parts],
                ["assumed_condition", *sources],
            )
        rows.append((work, name, action.short_name, jobs, ". ".join(parts) + ".", "; ".join(sources)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _of_refurbishment(
    calibration: Calibration, code: int, category: int, is_planned: bool
) -> tuple[list[str], list[str]]:
    action, conditions = calibration.actions[code], calibration.conditions
    assumed, sources = (
        calibration.effects.assumed[code, category],
        [calibration.tables["refurbishments"]["source"][action.row]],
    )
    parts = [f"The input {conditions.inputs[row]} becomes {conditions.labels[row]}" for row in assumed[assumed != NONE]]
    if parts:
        stated = calibration.tables[ASSUMED_CONDITIONS]
        sources += [*stated["source"][(stated["action_code"] == code) & (stated["category_code"] == category)].unique()]
    slots = np.flatnonzero(action.resets[category] & (assumed == NONE))
    if reset := [*conditions.inputs[conditions.default_rows[category, slots]], *action.oil_tests]:
        parts.append(f"These return to Default, if they are worse: {', '.join(reset)}")
    return [*parts, *_other_effects(action, is_planned)], sources


def _other_effects(action: Action, is_planned: bool) -> list[str]:
    effects = []
    if action.renews:
        effects.append(f"The {action.renews} component's age starts again")
    if action.extra_life_years:
        effects.append(f"The Normal Expected Life is {action.extra_life_years:g} years longer")
    if action.reliability and is_planned:
        whose = "" if action.reliability == EVERY_COMPONENT else f" for the {action.reliability} component"
        effects.append(f"The reliability modifier is cleared{whose}")
    return effects
