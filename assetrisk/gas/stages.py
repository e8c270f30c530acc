"""NOMs' stages of the pipeline: the network of cohorts, its plan, its forecast and the reporting measures."""

import math
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_csv
from assetrisk.gas import quality
from assetrisk.gas.config import GasConfig
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.library import Library
from assetrisk.gas.marts import read_network, read_strategies
from assetrisk.gas.outputs import Outcome
from assetrisk.gas.pages.report import write_pages
from assetrisk.gas.pages.workbook import write_workbook
from assetrisk.gas.planner import PLAN_COLUMNS, GasPlanner, with_plan
from assetrisk.gas.reconcile import result_figures
from assetrisk.gas.reference import load_reference
from assetrisk.gas.schema import GAS
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.planning import PLANNED_JOBS, plan_or_replay
from assetrisk.pipeline.publishing import Reports
from assetrisk.pipeline.quality import QualityRules, quality_stages
from assetrisk.pipeline.result_checks import ResultRules, result_check_stages
from assetrisk.pipeline.stage import GAPS, PLAN, QUALITY_REPORT, REFERENCE, Output, Stage, TableSummary
from assetrisk.pipeline.step import Step
from assetrisk.quality.checker import suite_checks

GasStep = Step[GasConfig, Library]
_FORECAST, _MEASURES = "cohort_risk", "reporting_measures"
# What `_forecast` and `_strategies` read. They work on cohorts, so each stage can afford to call them again.
_TABLES = ("cohorts", "cohort_values", "cohort_work", "stg_cohort_work")
_SETTINGS = ("calibration", "as_of", "horizon", "config.gas")
_OUTCOME_TABLES = (*_TABLES, PLANNED_JOBS, "failure_rates")
# For one km or asset, in the first year that both runs have.
_DRIFT = """
    select (this_run.risk / this_run.quantity) / nullif(last_run.risk / last_run.quantity, 0) as unit_risk_ratio
    from this_run inner join last_run using (cohort_id, year, scenario)
    where scenario = 'without_investment'
    qualify year = min(year) over ()"""
_PLAN_TYPES = dict(zip(PLAN_COLUMNS, ("str", "int64", "str", "float64", "float64"), strict=True))


def _forecast(step: GasStep) -> Forecast:
    settings = step.settings
    restarts_clock = settings.config.gas.clock == "restart"
    years = (settings.as_of.year, settings.horizon)
    return Forecast(read_network(step.connection, settings.calibration, *years, restarts_clock))


def _strategies(step: GasStep, forecast: Forecast) -> dict[str, pd.DataFrame]:
    """Each strategy's checked work, with the one to publish first."""
    strategies = read_strategies(step.connection, step.settings.config.gas.strategy)
    return {name: forecast.checked(work) for name, work in strategies.items()}


def _report_year(step: GasStep) -> int:
    """The last year of the programme, on which the report and a plan's target dwell."""
    settings = step.settings
    return settings.as_of.year + min(settings.horizon, settings.config.gas.programme_years)


def _outcome(step: GasStep) -> Outcome:
    """A stage that declares the stored forecast is given that, and not a second one."""
    forecast = _forecast(step)
    strategies, stored = _strategies(step, forecast), None
    if step.result(PLAN).output.had_work:
        strategies = with_plan(forecast, strategies, step.frame(PLANNED_JOBS)[PLAN_COLUMNS])
    if _FORECAST in step.stage.results:
        with (step.result(_FORECAST).files / COHORT_RISK).open("rb") as file:
            stored = pd.read_parquet(file)
    return Outcome(step.connection, forecast, strategies, _report_year(step), stored)


def reference_tables(step: GasStep) -> Output:
    settings = step.settings
    dates = (settings.as_of, settings.horizon, settings.read_on)
    load_reference(step.connection, step.inputs, settings.calibration, settings.config, *dates)
    return Output(step.store_schema("reference"))


def data_gaps(step: GasStep) -> Output:
    connection, forecast, refusal = step.connection, None, None
    try:
        forecast = _forecast(step)
        _strategies(step, forecast)
    except InputError as error:
        refusal = str(error)
    quality.value_missing_data(connection, forecast.network if forecast else None)
    step.store_table("field_gaps")
    for name in ("cohorts", "failure_rates"):
        write_csv(connection.table(name), step.files / f"{name}.csv")
    facts = {
        "totals": quality.totals(connection, float(forecast.risk_without[0]) if forecast else math.nan),
        "gate_figures": quality.gate_figures(connection),
        "further_files": {"Cohorts (CSV)": "cohorts.csv", "Failure rates (CSV)": "failure_rates.csv"},
        "refusal": refusal,
    }
    return Output({GAPS: step.store_table("asset_gaps")}, facts)


def investment_plan(step: GasStep) -> Output:
    def choose(goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        forecast = _forecast(step)
        fixed = next(iter(_strategies(step, forecast).values()))
        return GasPlanner(forecast, fixed, step.settings.config.plan, _report_year(step)).plan(goal)

    return plan_or_replay(step, choose, _PLAN_TYPES)


def cohort_risk(step: GasStep) -> Output:
    outcome = _outcome(step)
    outcome.write_cohorts(step.connection, step.files)
    summary = TableSummary.of(len(outcome.cohort_risk), outcome.cohort_risk.dtypes.items())
    return Output({_FORECAST: summary}, manifest=outcome.facts())


def reporting_measures(step: GasStep) -> Output:
    outcome = _outcome(step)
    outcome.write_measures(step.files)
    tables = (outcome.cohort_risk, outcome.measures, outcome.histograms, outcome.published_appraisal)
    figures = result_figures(step.connection, outcome.network, outcome.work, *tables)
    summary = TableSummary.of(len(outcome.measures), outcome.measures.dtypes.items())
    return Output({_MEASURES: summary}, gates=step.checker.evaluate_gates("gas_results", figures, {}))


def write_reports(step: GasStep, manifest: dict[str, Any]) -> None:
    outcome, jobs = _outcome(step), step.frame(PLANNED_JOBS) if manifest["plan"] else None
    write_pages(step.files / "report", manifest, outcome, jobs)
    write_workbook(step.files / "risk_workbook.xlsx", manifest, outcome, jobs)


STAGES = [
    Stage(
        REFERENCE,
        "Reading the mappings",
        "The layout, the maps' labels, and the operator's mappings.",
        reference_tables,
        settings=(*_SETTINGS, "read_on", "config.checks", "config.failures"),
        writes=("reference.*",),
        group="ingest",
        owner="data_owners",
    ),
    Stage(
        GAPS,
        "Valuing missing data",
        "Takes each cohort through its risk map, checks the work, and values the records' missing attributes.",
        data_gaps,
        tables=(*_TABLES, "gas_assets", "failure_rates", "repairs", "record_counts"),
        settings=_SETTINGS,
        writes=("field_gaps", "asset_gaps"),
        group="quality",
        owner="data_owners",
    ),
    *quality_stages(
        QualityRules(
            GAS,
            "gas_gates",
            quality.MEASURING,
            (
                *(f"{layer}_{name}" for name in GAS.registers for layer in ("stg", "int")),
                *("reference.materials", "reference.rules"),
            ),
            {"assets": "gas_assets"},
            quality.SWING_NOTE,
            "findings.parquet",
        )
    ),
    Stage(
        PLAN,
        "Planning",
        "The work that best meets a budget or a target for risk. A run with no goal chooses none.",
        investment_plan,
        tables=_TABLES,
        settings=(*_SETTINGS, "goal", "config.plan"),
        writes=(PLANNED_JOBS,),
        after=(QUALITY_REPORT,),
        owner="planners",
    ),
    Stage(
        _FORECAST,
        "Forecasting the cohorts",
        "Each cohort's quantity, failures and risk by year, without and with investment, and the workings.",
        cohort_risk,
        tables=(*_OUTCOME_TABLES, "gas_assets", "raw.origins"),
        results=(PLAN,),
        settings=_SETTINGS,
    ),
    Stage(
        _MEASURES,
        "Building the measures",
        "The six measures, the histograms and the strategies. Its checks reconcile them with the register.",
        reporting_measures,
        tables=(*_OUTCOME_TABLES, "gas_assets", "data_issues", *(f"raw.{name}" for name in GAS.registers)),
        results=(PLAN, _FORECAST),
        settings=_SETTINGS,
        checks=suite_checks("gas_results"),
    ),
    *result_check_stages(ResultRules(_FORECAST, COHORT_RISK, "gas_cohort_risk", lambda _: {}, "gas_drift", _DRIFT)),
]
REPORTS = Reports(
    write_reports,
    _OUTCOME_TABLES,
    _SETTINGS,
    marts={name: ("gas_assets", f"in_service and extract_name = '{name}'") for name in GAS.registers},
)
