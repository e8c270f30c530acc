"""The six reporting measures of Table 17, and the eleven bands of health and risk (5.3)."""

import numpy as np
import pandas as pd

from assetrisk.gas import seeds
from assetrisk.gas.forecast import SCENARIOS
from assetrisk.gas.library import Library

BANDS = 11
# Each band's prefix, and the figure that it is a band of.
BANDED = {"health": ("HI", "failures"), "risk": ("RI", "risk")}
# With the quantity, these are the six.
REPORTED = {
    "failures": "Asset health",
    "customer_risk": "Customers risk",
    "safety_risk": "Health and safety risk",
    "carbon_risk": "Carbon risk",
    "risk": "Monetised risk",
}


def band_names(kind: str) -> list[str]:
    return [f"{BANDED[kind][0]}{number}" for number in range(1, BANDS + 1)]


def band_widths(library: Library, kind: str) -> dict[str, float]:
    """By sub-group."""
    return {name: getattr(library.maps[own], f"{kind}_band_width") for name, own in library.map_of_sub_group.items()}


def with_bands(cohort_risk: pd.DataFrame, library: Library) -> pd.DataFrame:
    """Ten bands of equal width, each with its upper edge, and one for all beyond. An empty cohort has none."""
    bands = {}
    for kind, (_, figure) in BANDED.items():
        widths = cohort_risk["sub_group"].map(band_widths(library, kind))
        # Rounded, so that a rate on an edge stays there whatever the quantity.
        steps = (cohort_risk[figure] / cohort_risk["quantity"] / widths).round(9)
        codes = np.ceil(steps).clip(1, BANDS).fillna(0).to_numpy(int) - 1
        bands[f"{kind}_band"] = pd.Series(pd.Categorical.from_codes(codes, band_names(kind))).astype("str")
    return cohort_risk.assign(**bands)


def _in_table_order(rows: pd.DataFrame) -> pd.DataFrame:
    places = {"sub_group": list(seeds.sub_groups().index), "scenario": list(SCENARIOS)}

    def place(column: pd.Series) -> pd.Series:
        return pd.Series(pd.Index(places[str(column.name)]).get_indexer(column)) if column.name in places else column

    return rows.sort_values(["year", "sub_group", "scenario"], key=place, kind="stable", ignore_index=True)


def _every_row(cohort_risk: pd.DataFrame, **more: list[str]) -> pd.MultiIndex:
    axes = {name: cohort_risk[name].unique() for name in ("year", "sub_group")} | {"scenario": SCENARIOS} | more
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes))


def reporting_measures(cohort_risk: pd.DataFrame) -> pd.DataFrame:
    """Table 18 for every year, absolute and for each km or asset."""
    groups = cohort_risk.groupby(["year", "sub_group", "scenario"])
    sums = groups[["asset_count", "quantity", *REPORTED]].sum()
    # A count that leaves some cohorts out would be wrong, not rough.
    sums["asset_count"] = sums["asset_count"].where(groups["asset_count"].count() == groups.size())
    rows = _in_table_order(sums.reindex(_every_row(cohort_risk), fill_value=0).reset_index())
    about = seeds.sub_groups().loc[rows["sub_group"]]
    rows.insert(1, "primary_group", about["primary_group"].to_numpy())
    rows.insert(rows.columns.get_loc("quantity") + 1, "unit", about["unit"].to_numpy())
    return rows.assign(**{f"{name}_per_unit": rows[name] / rows["quantity"] for name in REPORTED})


def histograms(cohort_risk: pd.DataFrame, library: Library) -> pd.DataFrame:
    """All eleven bands of both kinds, for each sub-group, year and scenario."""
    parts = []
    for kind in BANDED:
        groups = cohort_risk.groupby(["year", "sub_group", "scenario", f"{kind}_band"])
        sums = groups.agg(cohorts=("quantity", "size"), quantity=("quantity", "sum"), risk=("risk", "sum"))
        rows = sums.reindex(_every_row(cohort_risk, band=band_names(kind)), fill_value=0).reset_index()
        number, width = rows["band"].str[2:].astype(int), rows["sub_group"].map(band_widths(library, kind))
        rows.insert(4, "up_to", (number * width).round(12).where(number < BANDS))
        rows.insert(4, "above", ((number - 1) * width).round(12))
        parts.append(rows.assign(kind=kind))
    return _in_table_order(pd.concat(parts))
