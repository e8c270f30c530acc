"""What NOMs adds to the pipeline: the network of cohorts, its plan, its forecast and the reporting measures."""

import math

import dagster as dg
import pandas as pd

from assetrisk.errors import InputError
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.marts import read_network, read_strategies
from assetrisk.investment.gas import PLAN_COLUMNS, GasPlanner, with_plan
from assetrisk.investment.planner import Goal
from assetrisk.quality import gas as quality
from assetrisk.quality.gas_results import result_figures
from assetrisk.runs.gas.outputs import Outcome
from dagster_project.assets.metadata import DATA_OWNERS, PLANNERS, RESULT, check_specs, made, table_shape
from dagster_project.attempt import Attempt, Plan
from dagster_project.methods.gas import Gas
from dagster_project.suites import judge

GATES = "gas_gates"


@dg.asset(
    deps=["gas_assets", "cohorts", "cohort_values", "cohort_work"],
    group_name="quality",
    owners=DATA_OWNERS,
    kinds={"python"},
    description="Takes each cohort through its risk map, checks the work, and values the records' missing attributes.",
)
def data_gaps(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("gaps"), attempt.connect() as connection:
        gas, settings = Gas.of(attempt), attempt.settings
        options, forecast = settings.config.gas, None
        try:
            network = read_network(
                connection, gas.library, settings.as_of.year, settings.horizon, options.clock == "restart"
            )
            forecast = gas.forecast = Forecast(network)
            strategies = read_strategies(connection, options.strategy)
            gas.strategies = {name: forecast.checked(work) for name, work in strategies.items()}
        except InputError as error:
            gas.refusal = error
        quality.value_missing_data(connection, forecast.network if forecast else None)
        attempt.totals = quality.totals(connection, float(forecast.risk_without[0]) if forecast else math.nan)
        return made(attempt, "data_gaps", *table_shape(connection, "asset_gaps"))


@dg.asset(
    deps=["quality_report", "cohorts", "cohort_values", "cohort_work"],
    description="The work that best meets a budget or a target for risk. A run with no goal chooses none.",
    **RESULT | {"owners": PLANNERS},
)
def investment_plan(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    gas = Gas.of(attempt)

    def choose(goal: Goal) -> Plan:
        fixed = next(iter(gas.strategies.values()))
        return GasPlanner(gas.forecast, fixed, attempt.settings.config.plan, gas.report_year).plan(goal)

    with attempt.step("plan", has_work=bool(attempt.request.goal)):
        jobs = attempt.planned_jobs(choose, PLAN_COLUMNS)
        if jobs is None:
            jobs = pd.DataFrame(columns=PLAN_COLUMNS)
        else:
            gas.strategies = with_plan(gas.forecast, gas.strategies, jobs)
    return made(attempt, "investment_plan", len(jobs), jobs.dtypes.items())


@dg.asset(
    deps=["investment_plan", "cohorts", "cohort_values", "failure_rates"],
    description="Each cohort's quantity, failures and risk by year, without and with investment, and the workings.",
    **RESULT,
)
def cohort_risk(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    gas = Gas.of(attempt)
    with attempt.step("scores"), attempt.connect() as connection:
        gas.outcome = Outcome(connection, gas.forecast, gas.strategies, gas.report_year)
        gas.outcome.write_cohorts(connection, attempt.staged)
    rows = gas.outcome.cohort_risk
    return made(attempt, "cohort_risk", len(rows), rows.dtypes.items())


@dg.asset(
    deps=["cohort_risk"],
    check_specs=check_specs("gas_results", "reporting_measures"),
    description="The six measures, the histograms and the strategies. Its checks reconcile them with the register.",
    **RESULT,
)
def reporting_measures(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("measures"), attempt.connect() as connection:
        outcome = Gas.of(attempt).outcome
        outcome.write_measures(attempt.staged)
        tables = (outcome.cohort_risk, outcome.measures, outcome.histograms, outcome.published_appraisal)
        checks = judge("gas_results", result_figures(connection, outcome.network, outcome.work, *tables), {})
        attempt.gates += checks
    return made(attempt, "reporting_measures", len(outcome.measures), outcome.measures.dtypes.items(), checks)


CALCULATIONS = [investment_plan, cohort_risk, reporting_measures]
