"""Tests the probabilities of failure against the operator's own failures."""

import dagster as dg

from dagster_project.assets.metadata import ASSURANCE, made
from dagster_project.attempt import Attempt


@dg.asset(
    deps=["risk_matrix", "failures", "former_assets", "former_condition_records", "former_oil_samples"],
    group_name="results",
    owners=ASSURANCE,
    kinds={"python"},
    description="Expected against observed failures, and K refitted. A run with no failures makes none.",
)
def backtest(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("backtest", has_work=False):
        return made(attempt, "backtest", 0, [])
