"""Refreshes the site studies in the operator's folder."""

import dagster as dg

from dagster_project.assets.metadata import PLANNERS, made
from dagster_project.attempt import Attempt


@dg.asset(
    deps=["backtest", "asset_scores"],
    group_name="results",
    owners=PLANNERS,
    kinds={"python"},
    description="The site studies in the operator's folder, ranked. A folder with no studies makes none.",
)
def site_studies(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    files = attempt.inputs.find("studies/**/*.[Tt][Oo][Mm][Ll]")
    with attempt.step("studies", has_work=bool(files)):
        return made(attempt, "site_studies", _refresh(attempt, files) if files else 0, [])


def _refresh(attempt: Attempt, files: list[str]) -> int:
    """A planner's slip in one study is reported, and does not stop the network's figures from being published."""
    from dagster_project.studies import FOLDER, asset_finder, refresh_portfolio

    run = attempt.description()
    find_asset = asset_finder(lambda: (attempt.staged, "this run", run))
    portfolio, page = refresh_portfolio(attempt.inputs, files, find_asset, attempt.staged / FOLDER, run)
    studies, unusable = portfolio["studies"], portfolio["unusable"]
    attempt.further_pages["Site studies" + f" ({len(unusable)} unusable)" * bool(unusable)] = f"../{FOLDER}/{page.name}"
    # `verify` compares these.
    attempt.further_facts["studies"] = {
        row["study"]: {key: row[key] or 0 for key in ("year", "capital_cost", "npv", "risk_first_year")}
        for row in studies
    }
    attempt.further_facts["unusable_studies"] = unusable
    attempt.further_lines += [
        f"Site studies: {len(studies)} refreshed.",
        *(f"Not ranked: {each['cause']}" for each in unusable),
    ]
    return len(studies)
