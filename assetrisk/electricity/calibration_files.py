"""Reads a table of overrides, or of an own edition, with each number in its unit."""

import re
from collections.abc import Mapping
from functools import partial

import pandas as pd

from assetrisk.extracts.files import table_name
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.small_files import Quantity, read_small

_TABLES_OF_MONEY = ("reference_costs", "typical_cof", "in_year_weights", "long_term_weights")


def read_table(inputs: Inputs, file: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    known = {column for table in tables.values() for column in table}
    return read_small(inputs, file, known, quantities=partial(_quantity, tables, table_name(file)))


def _quantity(tables: Mapping[str, pd.DataFrame], table: str, row: Mapping[str, str], column: str) -> Quantity | None:
    # An own edition may have more bands than the published ones.
    column = re.sub(r"^(HI|C)[1-9]$", r"\g<1>1", column)
    if table not in tables or column not in tables[table] or tables[table][column].dtype != float:
        return None
    name = row.get("name", column).lower().replace(" ", "_")
    if name.endswith("_pct") or "_pct_" in name:
        return Quantity("%")
    if name.endswith("_years"):
        return Quantity("years")
    if "_cost" in name or table in _TABLES_OF_MONEY:
        return Quantity("£", is_whole=True)
    return Quantity(is_whole=name == "customers")
