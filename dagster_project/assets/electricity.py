"""What CNAIM adds to the pipeline: the worth of missing data, scores and matrices."""

import dagster as dg
import pyarrow.dataset as ds

from assetrisk.quality import gates
from assetrisk.quality.reconcile import result_figures
from assetrisk.quality.valuation import value_missing_data
from assetrisk.runs import outputs
from assetrisk.runs.store import SCORES
from dagster_project.assets.backtest import backtest
from dagster_project.assets.metadata import DATA_OWNERS, RESULT, check_specs, made, table_shape
from dagster_project.assets.plan import investment_plan
from dagster_project.assets.studies import site_studies
from dagster_project.attempt import Attempt
from dagster_project.methods.electricity import Electricity
from dagster_project.suites import judge

GATES = "gates"


@dg.asset(
    deps=["assets", "condition_records", "oil_samples"],
    group_name="quality",
    owners=DATA_OWNERS,
    kinds={"python"},
    description="How far each asset's risk could move between the best and worst values of the inputs that it lacks.",
)
def data_gaps(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    method = Electricity.of(attempt)
    with attempt.step("gaps"), attempt.connect() as connection:
        risk = value_missing_data(connection, attempt.workers, method.calibration, attempt.settings.as_of)
        attempt.totals = gates.totals(connection, risk)
        return made(attempt, "data_gaps", *table_shape(connection, "asset_gaps"))


@dg.asset(
    deps=["investment_plan", "assets", "condition_records", "oil_samples", "interventions", "completed_work"],
    description="Each asset's health, probability of failure, consequences and risk, with the workings.",
    **RESULT,
)
def asset_scores(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    method = Electricity.of(attempt)
    with attempt.step("scores"), attempt.connect() as connection:
        method.by_year = outputs.write_scores(
            connection, attempt.workers, method.calibration, method.bases, attempt.settings, attempt.staged
        )
        outputs.write_provenance(connection, method.calibration, attempt.staged)
    scores = ds.dataset(attempt.staged / SCORES)
    return made(attempt, "asset_scores", scores.count_rows(), ((field.name, field.type) for field in scores.schema))


@dg.asset(
    deps=["asset_scores"],
    check_specs=check_specs("results", "risk_matrix"),
    description="The 5 × 4 matrices by area, category and scenario. Its checks reconcile them with the register.",
    **RESULT,
)
def risk_matrix(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    method = Electricity.of(attempt)
    with attempt.step("matrices"), attempt.connect() as connection:
        method.matrix = outputs.write_matrices(method.bases, method.calibration, attempt.staged)
        scores = ds.dataset(attempt.staged / SCORES)
        checks = judge("results", result_figures(connection, scores, method.matrix, method.calibration), {})
        attempt.gates += checks
    return made(attempt, "risk_matrix", len(method.matrix), method.matrix.dtypes.items(), checks)


CALCULATIONS = [investment_plan, asset_scores, risk_matrix, backtest, site_studies]
