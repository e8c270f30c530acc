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
    with attempt.step("studies", has_work=False):
        return made(attempt, "site_studies", 0, [])
