"""The methodology's own tables, and the words that its maps may use."""

from functools import cache

import pandas as pd

from assetrisk.common.bundled import bundled
from assetrisk.gas.formulas import Formula, parse_formula

EDITION = "2.0"
NAME, PRICE_YEAR = f"NOMs {EDITION}", "2015"
LONGEST_HORIZON_YEARS = 45
SEEDS = bundled("calibration_seeds") / "gas"
CUSTOMER_TYPES = ("Domestic", "Non domestic")
DATA_OPTIONS = ("A", "B", "C")
TEXT_ATTRIBUTES = ("sub_group", "material", "customer_type", "zone", "tier", "pressure")
NUMBER_ATTRIBUTES = ("diameter_mm", "installed_year")
ATTRIBUTES = (*TEXT_ATTRIBUTES, *NUMBER_ATTRIBUTES)
# The calendar year, the years that deterioration has run, and the cohort's mean age.
CLOCK = ("year", "years", "age")


@cache
def table(name: str) -> pd.DataFrame:
    return pd.read_csv(SEEDS / f"{name}.csv", keep_default_na=False, na_values=[""], encoding="utf-8")


@cache
def sub_groups() -> pd.DataFrame:
    """In the order of Table 16."""
    return table("sub_groups").set_index("sub_group")


def constant(name: str) -> float:
    return float(table("constants").set_index("name")["value"][name])


@cache
def formula(text: str) -> Formula:
    labels = {
        "sub_group": list(sub_groups().index),
        "material": list(table("materials")["material"]),
        "customer_type": list(CUSTOMER_TYPES),
    }
    return parse_formula(text, {name: labels.get(name) for name in TEXT_ATTRIBUTES})
