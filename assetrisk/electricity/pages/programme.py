"""What the interventions do to risk, and the page of a plan."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.exports import plain_rows
from assetrisk.electricity.plan.published import read_plan
from assetrisk.plans.page import whole_plan
from assetrisk.render.pages import render

_JOBS_IN_A_SHEET = 100_000


def programme_costs(connection: warehouse.Connection) -> pd.DataFrame:
    return connection.sql(
        """select asset_register_category, count(*) as jobs, coalesce(sum(cost), 0) as cost,
               count(*) - count(cost) as uncosted
           from (select * replace (category_before as asset_register_category) from programme)
           group by all order by 1"""
    ).df()


def programme_view(by_year: pd.DataFrame, costs: pd.DataFrame, cost_factor: float) -> dict[str, Any]:
    """`costs` has each category's jobs, their cost, and how many have none."""
    totals = by_year.groupby(["measure", "year"], sort=False)[["risk_without", "risk_with"]].sum()
    last = by_year[by_year["year"] == by_year["year"].max()]
    removed = last.assign(removed=last["risk_without"] - last["risk_with"]).pivot(
        index="asset_register_category", columns="measure", values="removed"
    )
    measures = list(by_year["measure"].unique())
    # A category that work only brings assets into has no jobs of its own.
    table = costs.set_index("asset_register_category").join(removed, how="outer").fillna(0)
    table = table[(table != 0).any(axis=1)].sort_values(measures[-1], ascending=False)
    table.loc["All categories"] = table.sum()
    rows = [
        {
            "name": name,
            **row[["jobs", "cost", "uncosted"]],
            "removed": row[measures].to_dict(),
            # Part of the cost would flatter the ratio.
            "per_pound": (row[measures] / (cost_factor * row["cost"])).to_dict()
            if row["cost"] and not row["uncosted"]
            else None,
        }
        for name, row in table.iterrows()
    ]
    return {
        "by_year": {name: totals.loc[name].reset_index().to_dict("list") for name in measures},
        "categories": rows if len(costs) else [],
    }


def write_plan_page(folder: Path, manifest: dict[str, Any]) -> None:
    context = whole_plan(read_plan(folder, manifest))
    render("electricity/plan.html", folder / "report" / "plan.html", run=manifest, **context)


def plan_sheet(jobs: pd.DataFrame) -> list[dict[str, Any]]:
    rows = plain_rows(jobs.head(_JOBS_IN_A_SHEET))
    if len(jobs) > len(rows):
        rows.append({"note": f"{len(jobs) - len(rows):,} more are in plan_jobs.csv."})
    return rows
