"""Loads the warehouse's `reference` schema: what the dbt models need to know beside the extracts."""

from datetime import date
from functools import cache
from typing import Any

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.bundled import bundled
from assetrisk.common.schema import EARLIEST_YEAR, Layout
from assetrisk.extracts.config import Checks

# Each table's columns.
TABLES = {
    "settings": "as_of date, horizon integer, read_on date, earliest_year integer, stale_inspection_years integer, "
    "longest_length_km double, placeholder_dates date[]",
    "layout": "extract_name varchar, column_name varchar, kind varchar, required boolean, unit varchar, "
    "low double, high double, positive boolean, limits varchar, by_category boolean, is_whole boolean",
    "rules": "rule varchar, severity varchar, blames varchar, cause varchar, advice varchar",
    "applicable": "category varchar, column_name varchar",
    "spellings": "category varchar, column_name varchar, key varchar, label varchar",
    "translations": "column_name varchar, value varchar, standard_value varchar",
}


def create_reference(connection: warehouse.Connection, tables: dict[str, str], rows: dict[str, Any]) -> None:
    connection.execute("create schema if not exists reference")
    for name, own in rows.items():
        warehouse.create_table(connection, f"reference.{name}", tables[name], own)


def common_rows(layout: Layout, checks: Checks, as_of: date, horizon: int, read_on: date) -> dict[str, Any]:
    """The tables that the staging models need, whatever the method."""
    limits = (checks.stale_inspection_years, checks.longest_length_km, checks.placeholder_dates)
    columns = [
        (
            *(extract, name, column.kind, column.required, column.unit),
            *(None if limit is None else float(limit) for limit in (column.low, column.high)),
            *(column.positive, column.limits, name in layout.by_category and not column.required, column.is_whole),
        )
        for extract, own in layout.extracts.items()
        for name, column in own.items()
    ]
    return {"settings": [(as_of, horizon, read_on, EARLIEST_YEAR, *limits)], "layout": columns, "rules": rules()}


@cache
def rules() -> pd.DataFrame:
    """Every kind of finding, and its wording."""
    files = sorted((bundled("dbt_models") / "rules").glob("*.csv"))
    return pd.concat(pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""]) for path in files)
