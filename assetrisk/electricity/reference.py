"""What the electricity models need to know beside the extracts."""

from dataclasses import astuple
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.choices import assumable
from assetrisk.cnaim.layout import ATTRIBUTES, DRIVERS, FAILURE_TYPES, OIL_COMPONENTS
from assetrisk.common import warehouse
from assetrisk.common.arrays import NONE
from assetrisk.common.labels import label_key
from assetrisk.electricity import modifier_rules
from assetrisk.electricity.categories import category_spellings
from assetrisk.electricity.mappings import Mappings
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.config import Checks
from assetrisk.extracts.reference import TABLES, common_rows, create_reference

_TABLES = TABLES | {
    "categories": "category varchar, health_index_category varchar, is_linear boolean, "
    "is_transformer boolean, has_tapchanger boolean",
    "criteria": "category varchar, input varchar, criterion varchar",
    "actions": "category varchar, key varchar, action varchar, assumable varchar[]",
    "condition_codes": "mapping_row integer, category varchar, item varchar, result varchar, above double, "
    "up_to double, input varchar, criterion varchar, superseded_by varchar",
    "modifier_rules": modifier_rules.TABLE,
}


def load_reference(
    connection: warehouse.Connection,
    calibration: Calibration,
    mappings: Mappings,
    checks: Checks,
    as_of: date,
    horizon: int,
    read_on: date,
) -> None:
    names, conditions = calibration.category_names, calibration.conditions
    criteria = calibration.categories.merge(conditions.criteria, on="condition_group")
    rows: dict[str, Any] = {
        **common_rows(ELECTRICITY, checks, as_of, horizon, read_on),
        "categories": calibration.categories[["asset_register_category", "health_index_category"]].assign(
            is_linear=calibration.applies["length_km"],
            is_transformer=calibration.groups["Transformers"],
            has_tapchanger=calibration.components["tapchanger"],
        ),
        "applicable": [(names[at], name) for name in ATTRIBUTES for at in np.flatnonzero(calibration.applies[name])],
        "spellings": _spellings(calibration),
        "criteria": criteria[["asset_register_category", "input", "criterion"]],
        "actions": _actions(calibration),
        "translations": [each[:3] for each in mappings.translations],
        "condition_codes": [astuple(code) for code in mappings.codes],
        "modifier_rules": [astuple(rule) for rule in mappings.modifier_rules],
    }
    create_reference(connection, _TABLES, rows)


@lru_cache(maxsize=4)
def _actions(calibration: Calibration) -> list[tuple[str, str, str, list[str]]]:
    """Each spelling of each category's actions, with the conditions that may be assumed after it."""
    rows = []
    for code, action in enumerate(calibration.actions):
        for at in np.flatnonzero(action.applies).tolist():
            conditions = [] if action.row == NONE else list(assumable(calibration, code, at))
            for key in sorted({label_key(action.name), label_key(action.short_name)}):
                rows.append((calibration.category_names[at], key, action.name, conditions))
    return rows


@lru_cache(maxsize=4)
def _spellings(calibration: Calibration) -> list[tuple[str | None, str, str, str]]:
    """Labels that do not depend on the category have none."""
    category = "asset_register_category"
    rows: list[tuple[str | None, str, str, str]] = []
    rows += [(None, category, key, label) for key, label in category_spellings(calibration).items()]
    rows += [(None, "new_category", key, label) for key, label in calibration.spellings(category).items()]
    rows += [(None, "driver", label, label) for label in DRIVERS]
    rows += [(None, "component", label, label) for label in OIL_COMPONENTS]
    rows += [(None, "failure_type", label, label) for label in FAILURE_TYPES]
    groups = calibration.categories["health_index_category"].unique()
    rows += [(None, "health_index_category", label_key(label), label) for label in groups]
    for column in calibration.labels:
        for at in np.flatnonzero(calibration.applies[column]).tolist():
            spellings = calibration.spellings(column, at)
            rows += [(calibration.category_names[at], column, key, label) for key, label in spellings.items()]
    return rows
