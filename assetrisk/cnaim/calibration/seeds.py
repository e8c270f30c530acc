"""Reads calibration tables, and lays one edition's or operator's changes over them."""

import math
from dataclasses import astuple, dataclass
from functools import cache
from typing import Any

import pandas as pd

from assetrisk.common.bundled import bundled
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.extracts.approval import split_approvals

Tables = dict[str, pd.DataFrame]

FACTOR_TABLES = ("location_factors", "duty_factors", "oil_factors", "consequence_factors")
_CATEGORY = ["asset_register_category"]
# The columns that name a row. Tables not listed have one row per Asset Register Category.
_KEYS = {
    "aliases": ["column", "alias"],
    "condition_inputs": ["condition_group", "input", "criterion"],
    "constants": ["name"],
    "criticality_bands": ["band"],
    "edition": ["name"],
    "environmental_costs": ["health_index_category"],
    "expected_lives": [*_CATEGORY, "component", "sub_division"],
    "health_bands": ["band"],
    "in_year_weights": [*_CATEGORY, "criticality_band"],
    "long_term_weights": [*_CATEGORY, "criticality_band"],
    "refurbishments": ["activity", "applies_to"],
    "mmi": ["condition_group", "component", "stage"],
    **{name: ["factor", "applies_to", "when", "criterion"] for name in FACTOR_TABLES},
}
# The table of an own edition that lists what it adds and changes.
OWN_ROWS = "own_rows"
# These say how an edition is built, rather than what its values are.
_STRUCTURE = ("aliases", "categories", "edition", "excluded_categories", OWN_ROWS)


@dataclass(frozen=True)
class Override:
    """One value that differs from the published edition."""

    table: str
    row: str
    column: str
    published: float | str
    value: float | str
    origin: str
    reason: str = ""
    approved_by: str = ""
    approved_on: str = ""


def key_columns(table: str) -> list[str]:
    return _KEYS.get(table, _CATEGORY)


def row_name(table: str, row: pd.Series | dict[Any, Any]) -> str:
    return ", ".join(row[key] for key in key_columns(table) if row[key])


@cache
def editions() -> list[str]:
    return sorted(path.name for path in (bundled("calibration_seeds") / "cnaim").iterdir() if path.is_dir())


def published_tables(edition: str) -> Tables:
    """An edition as printed. One that is `based_on` another holds only its changes."""
    if edition not in editions():
        raise InputError(f'"{edition}" is not an edition of CNAIM. Choose from {", ".join(editions())}.')
    folder = bundled("calibration_seeds") / "cnaim" / edition
    own = {
        path.stem: pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
        for path in sorted(folder.glob("*.csv"))
    }
    based_on = own["edition"].set_index("name")["value"].get("based_on")
    if based_on is None:
        return {name: _with_numbers(name, table) for name, table in own.items()}
    tables = published_tables(based_on)
    for name, changes in own.items():
        if name != "edition":
            overlay(tables, name, changes.set_axis(changes.index + 2), f"{edition}/{name}.csv", is_published=True)
    return tables


def _with_numbers(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if name in _STRUCTURE:
        return table
    values = table.columns.difference(key_columns(name))
    numeric = [column for column in values if table[column].str.fullmatch(r"[\d.]+").all()]
    return table.astype(dict.fromkeys(numeric, float))


def overlay(tables: Tables, name: str, changes: pd.DataFrame, file: str, is_published: bool = False) -> list[Override]:
    """Writes `changes` (text, indexed by file row) into the named table. Empty cells change nothing.

    An operator's row is cited by its place, since one copied from the seeds still names the document.
    """
    if name not in tables or name in _STRUCTURE:
        choices = [f"{table}.csv" for table in tables if table not in _STRUCTURE]
        raise InputError(f"{file}: not a table that can be overridden.{did_you_mean(f'{name}.csv', choices)}")
    table, keys = tables[name], key_columns(name)
    changes, approvals = split_approvals(changes, file)
    check_header(list(table.columns), keys, changes, file)
    positions = {tuple(map(label_key, key)): at for at, key in enumerate(table[keys].itertuples(index=False))}
    seen: dict[int, object] = {}
    overrides = []
    for number, change in changes.iterrows():
        place = f"{file}, row {number}"
        at = positions.get(tuple(map(label_key, change[keys])))
        if at is None:
            wanted = row_name(name, change)
            hint = did_you_mean(wanted, (row_name(name, row) for _, row in table.iterrows()))
            raise InputError(f'{place}: the table has no row "{wanted}".{hint}')
        if seen.setdefault(at, number) != number:
            raise InputError(f"{place}: row {seen[at]} already overrides these values.")
        for column, text in change.drop([*keys, "source"], errors="ignore").items():
            published = table.loc[at, column]
            value = _value(text, published, column, place) if text else published
            if value != published:
                row, approval = row_name(name, table.loc[at]), astuple(approvals[number])
                overrides.append(Override(name, row, column, published, value, place, *approval))
                table.loc[at, column] = value
                table.loc[at, "source"] = change["source"] if is_published else place
    return overrides


def check_header(columns: list[str], keys: list[str], changes: pd.DataFrame, file: str) -> None:
    if len(unknown := changes.columns.difference(columns)):
        hint = did_you_mean(unknown[0], [*columns, "reason", "approved_by", "approved_on"])
        raise InputError(f'{file}: the table has no column "{unknown[0]}".{hint}')
    if len(missing := pd.Index(keys).difference(changes.columns)):
        raise InputError(f'{file}: the column "{missing[0]}" is missing. Rows are named by {", ".join(keys)}.')


def _value(text: str, published: float | str, column: str, place: str) -> float | str:
    if column in ("resets", "renews", "reliability"):
        return text
    if isinstance(published, str):
        if label_key(text) != label_key(published):
            raise InputError(f'{place}, {column}: only numbers can be overridden, and this is "{published}".')
        return published
    return amount(text, column, place, f", such as {published:g}")


def amount(text: str, column: str, place: str, example: str = "") -> float:
    """`text` is a number as Python writes one. `read_small` brings an operator's own spelling to that."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f'{place}, {column}: "{text}" is not a number of 0 or more{example}.')
    return value
