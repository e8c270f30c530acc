"""The tables that a plan publishes beside its jobs. All follow from the jobs and the figures, so a replay has them."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.exports import write_csv

_PROJECT_COLUMNS = ["project", "alternatives", "chosen", "year", "jobs", "cost", "benefit"]


def write_programme_files(jobs: pd.DataFrame, figures: dict[str, Any], folder: Path) -> None:
    def write(rows: pd.DataFrame, name: str) -> None:
        if len(rows):
            write_csv(rows.astype({"year": "Int64"}), folder / f"plan_{name}.csv")

    write(pd.DataFrame(figures.get("marginal_values", [])), "marginal_values")
    if programme := figures.get("programme"):
        write(_visits(jobs), "visits")
        write(pd.DataFrame(programme["resources"]), "resources")
        spend = {
            f"spend_{each['year']}": [own["spend_by_year"].get(str(each["year"]), 0.0) for own in programme["projects"]]
            for each in programme["by_year"]
        }
        write(pd.DataFrame(programme["projects"], columns=_PROJECT_COLUMNS).assign(**spend), "projects")


def _visits(jobs: pd.DataFrame) -> pd.DataFrame:
    """An asset with no site has a visit of its own, which names it."""
    visits = jobs.assign(asset_id=jobs["asset_id"].where(jobs["site"].isna()))
    sums = {name: (name, "sum") for name in ("cost", "visit_cost", "benefit")}
    return visits.groupby(["year", "site", "asset_id"], dropna=False, as_index=False).agg(jobs=("cost", "size"), **sums)
