"""Loads the warehouse's `reference` schema: what the dbt models need to know beside the extracts."""

from dataclasses import astuple
from datetime import date
from typing import Any

import numpy as np

from assetrisk import warehouse
from assetrisk.cnaim.calibration import Calibration
from assetrisk.config import Checks
from assetrisk.extracts.mappings import Mappings
from assetrisk.labels import label_key
from assetrisk.layout import ATTRIBUTES, EARLIEST_YEAR, FAILURE_TYPES, OIL_COMPONENTS
from assetrisk.layouts import ELECTRICITY, Layout

# Each table's columns.
TABLES = {
    "settings": "as_of date, horizon integer, read_on date, earliest_year integer, stale_inspection_years integer, "
    "longest_length_km double, placeholder_dates date[]",
    "layout": "extract_name varchar, column_name varchar, kind varchar, required boolean, unit varchar, "
    "low double, high double, positive boolean, limits varchar, by_category boolean",
    "categories": "category varchar, health_index_category varchar, is_linear boolean, "
    "is_transformer boolean, has_tapchanger boolean",
    "applicable": "category varchar, column_name varchar",
    "spellings": "category varchar, column_name varchar, key varchar, label varchar",
    "criteria": "category varchar, input varchar, criterion varchar",
    "actions": "category varchar, key varchar, action varchar",
    "translations": "column_name varchar, value varchar, standard_value varchar",
    "condition_codes": "mapping_row integer, category varchar, item varchar, result varchar, above double, "
    "up_to double, input varchar, criterion varchar, superseded_by varchar",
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
        "actions": [
            (names[at], key, action.name)
            for action in calibration.actions
            for at in np.flatnonzero(action.applies)
            for key in {label_key(action.name), label_key(action.short_name)}
        ],
        "translations": mappings.translations,
        "condition_codes": [astuple(code) for code in mappings.codes],
    }
    create_reference(connection, TABLES, rows)


def create_reference(connection: warehouse.Connection, tables: dict[str, str], rows: dict[str, Any]) -> None:
    connection.execute("create schema reference")
    for name, own in rows.items():
        warehouse.create_table(connection, f"reference.{name}", tables[name], own)


def common_rows(layout: Layout, checks: Checks, as_of: date, horizon: int, read_on: date) -> dict[str, Any]:
    """The tables that the staging models need, whatever the method."""
    limits = (checks.stale_inspection_years, checks.longest_length_km, checks.placeholder_dates)
    columns = [
        (
            *(extract, name, column.kind, column.required, column.unit),
            *(None if limit is None else float(limit) for limit in (column.low, column.high)),
            *(column.positive, column.limits, name in layout.by_category and not column.required),
        )
        for extract, own in layout.extracts.items()
        for name, column in own.items()
    ]
    return {"settings": [(as_of, horizon, read_on, EARLIEST_YEAR, *limits)], "layout": columns}


def _spellings(calibration: Calibration) -> list[tuple[str | None, str, str, str]]:
    """Labels that do not depend on the category have none."""
    category = "asset_register_category"
    rows: list[tuple[str | None, str, str, str]] = []
    rows += [(None, category, key, label) for key, label in calibration.spellings(category).items()]
    rows += [(None, "component", label, label) for label in OIL_COMPONENTS]
    rows += [(None, "failure_type", label, label) for label in FAILURE_TYPES]
    groups = calibration.categories["health_index_category"].unique()
    rows += [(None, "health_index_category", label_key(label), label) for label in groups]
    for column in calibration.labels:
        for at in np.flatnonzero(calibration.applies[column]).tolist():
            spellings = calibration.spellings(column, at)
            rows += [(calibration.category_names[at], column, key, label) for key, label in spellings.items()]
    return rows
