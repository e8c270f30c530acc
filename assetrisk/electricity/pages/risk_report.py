"""The page for a head of asset management. It holds totals only, so its size does not follow the network's."""

from functools import partial
from typing import Any

import pandas as pd

from assetrisk.cnaim.matrices import CELL, MEASURES, SCENARIOS
from assetrisk.cnaim.years import year_name
from assetrisk.electricity.explain.reasons import main_reasons
from assetrisk.electricity.locations.risk_map import risk_map
from assetrisk.electricity.reader import ASSET_RISK, Row, RunFiles
from assetrisk.render.pages import render

_MOST_AREAS = 30
_RISKIEST = 15


def write_risk_report(
    files: RunFiles,
    manifest: dict[str, Any],
    matrix: pd.DataFrame,
    programme: dict[str, Any],
    price_warning: str | None,
) -> None:
    riskiest = files.query(f"from scores order by risk desc, asset_id limit {_RISKIEST}")
    render(
        "electricity/risk.html",
        files.path / "report" / "index.html",
        run=manifest,
        year_name=partial(year_name, as_of=manifest["as_of"]),
        programme=programme,
        price_warning=price_warning,
        by_area=_largest(files, "licence_area", 8),
        by_category=_largest(files, "health_index_category", 8),
        by_site=_largest(files, "site", 10, within="licence_area"),
        map=risk_map(files.path, files.calibration["health_bands"][-1]["band"]),
        by_consequence=files.query(
            """unpivot (select sum(quantity * pof * columns('^cof_(.*)')) as "\\1" from scores)
               on columns(*) into name name value risk order by risk desc"""
        ),
        worst=files.query(
            """select count(*) filter (health_band = $1) as now,
                   count(*) filter (future_health_band = $1) as future,
                   coalesce(sum(risk) filter (health_band = $1), 0) as risk from scores""",
            [files.calibration["health_bands"][-1]["band"]],
        )[0],
        profiles=_profiles(matrix, files),
        matrices=_matrices(matrix, files),
        riskiest=riskiest,
        reasons=main_reasons(files, riskiest),
    )


def _largest(files: RunFiles, column: str, count: int, within: str = "null") -> list[Row]:
    """The largest groups by risk, and then the rest as one, so that the rows add up to the network."""
    return files.query(
        f"""with groups as (
                select {column} as name, if({column} is null, null, {within}) as within, count(*) as assets,
                    sum(risk) as risk, sum({ASSET_RISK["future"]}) as future_risk
                from scores group by all
            ),
            ranked as (
                select *, if(name is null, {count + 2}, least(row_number() over (
                    order by name is null, risk desc, name, within), {count + 1})) as place
                from groups
            )
            select any_value(name) as name, any_value(within) as within, count(*) as groups, place > {count} as is_rest,
                sum(assets)::bigint as assets, sum(risk) as risk, sum(future_risk) as future_risk
            from ranked group by place order by place"""
    )


def _categories(files: RunFiles) -> pd.DataFrame:
    return pd.DataFrame(files.calibration["categories"])[["asset_register_category", "health_index_category", "unit"]]


def _profiles(matrix: pd.DataFrame, files: RunFiles) -> list[Row]:
    cells = _categories(files).merge(matrix)
    profiles = []
    group = ["health_index_category", "unit"]
    quantities = cells.pivot_table("quantity", [*group, "scenario"], "health_band", "sum")
    for name, unit in cells[group].drop_duplicates().itertuples(index=False):
        bands = quantities.loc[name, unit]
        total = bands.loc["current"].sum()
        if not total:
            continue
        shares = {scenario: (100 * bands.loc[scenario] / total).to_dict() for scenario in ("current", "future")}
        profiles.append({"name": name, "unit": unit, "quantity": total, **shares})
    return profiles


def _matrices(matrix: pd.DataFrame, files: RunFiles) -> dict[str, Any]:
    """The cells that hold anything, for the page's filters, and the whole network's for a page without scripts."""
    cells = _categories(files).merge(matrix[matrix["quantity"] > 0])
    largest = cells.groupby("licence_area")["in_year_risk"].sum().nlargest(_MOST_AREAS).index
    cells["licence_area"] = cells["licence_area"].where(cells["licence_area"].isin(largest), "Other areas")
    cells["count"], cells["km"] = (cells["quantity"].where(cells["unit"] == unit, 0) for unit in ("each", "km"))
    keys, figures = ["licence_area", "asset_register_category", "scenario", *CELL], ["count", "km", *MEASURES]
    sums = cells.groupby(keys, as_index=False)[figures].sum().round(3)
    categories = cells.drop_duplicates("asset_register_category")
    axes = {
        "licence_area": sorted(sums["licence_area"].unique()),
        "asset_register_category": list(categories["asset_register_category"]),
        "scenario": list(SCENARIOS),
        "health_band": [row["band"] for row in files.calibration["health_bands"]],
        "criticality_band": [row["band"] for row in files.calibration["criticality_bands"]],
    }
    coded = sums.assign(**{key: pd.Index(axis).get_indexer(sums[key]) for key, axis in axes.items()})
    return {
        "axes": axes,
        "groups": list(categories["health_index_category"]),
        "cells": [list(row) for row in coded.itertuples(index=False)],
        "whole": sums[sums["scenario"] == "current"].groupby(CELL)[figures].sum().to_dict("index"),
    }
