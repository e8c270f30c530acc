"""What each column of a table means, and which columns make a model's grain."""

import re
from collections.abc import Collection
from functools import cache
from typing import Any

import yaml

from assetrisk.common.schema import Column, Layout
from dagster_project.dbt.runner import PROJECT


@cache
def _glossary() -> dict[str, str]:
    return yaml.safe_load((PROJECT / "columns.yml").read_text(encoding="utf-8"))


def _in_words(column: Column, limits: str = "") -> str:
    terms = ", ".join(filter(None, (column.unit, limits)))
    return f"{column.meaning} ({terms})" if terms else column.meaning


def meaning(layout: Layout, table: str, column: str) -> str:
    """`table` is a model, or a source such as `raw.assets`. Empty if the column is described nowhere."""
    own = layout.extracts.get(re.sub(r"^(raw\.|stg_|int_|former_)", "", table), {})
    if special := _glossary().get(f"{table}.{column}"):
        return special
    if column in own:
        return _in_words(own[column], own[column].limits)
    # Without its limits, which may differ between extracts.
    elsewhere = (_in_words(columns[column]) for columns in layout.extracts.values() if column in columns)
    return _glossary().get(column) or next(elsewhere, "")


def grain(properties: dict[str, Any], columns: Collection[str]) -> list[str] | None:
    """From a model's entry in schema.yml. Empty for a model that says it has no key, and None if it does not say."""
    declared = properties.get("config", {}).get("meta", {}).get("grain")
    if declared is not None:
        return declared
    return tested_grain(properties) or (["record"] if "record" in columns else None)


def tested_grain(properties: dict[str, Any]) -> list[str] | None:
    """One that every run tests."""
    tests = (test["unique_together"] for test in properties.get("data_tests", []) if "unique_together" in test)
    return next((test["arguments"]["columns"] for test in tests), None)
