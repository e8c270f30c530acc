"""NOMs' stages of the pipeline: the network of cohorts, its plan, its forecast and the reporting measures."""

import math
from typing import Any

import pandas as pd
import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_csv, write_parquet
from assetrisk.extracts.kept_cells import keep_mappings
from assetrisk.extracts.mappings import read_translations
from assetrisk.gas import quality
from assetrisk.gas.backtest import backtest_warnings, summaries, with_predictions
from assetrisk.gas.completed import COMPLETED_WORK, JOB_TYPES, LASTING_WORK, with_completed_work
from assetrisk.gas.config import GasConfig
from assetrisk.gas.files import COHORT_RISK, PIPE_RATES, PIPE_WORK, RANKING_TEST, RATE_BACKTEST
from assetrisk.gas.forecast import WITHOUT, Forecast
from assetrisk.gas.library import Library
from assetrisk.gas.marts import frame, read_network, read_strategies, with_starting_rates
from assetrisk.gas.network import FROM_HISTORY, Network
from assetrisk.gas.outputs import Outcome, forecast_tables, stored_tables
from assetrisk.gas.pages.rates import write_rates_page
from assetrisk.gas.pages.report import write_pages
from assetrisk.gas.pages.workbook import write_workbook
from assetrisk.gas.pipe_work import name_pipes
from assetrisk.gas.pipes import fit_pipes, pipe_rates
from assetrisk.gas.plan_options import options_table
from assetrisk.gas.planner import PLAN_COLUMNS, GasPlanner, with_plan
from assetrisk.gas.rates import WORKING_COLUMNS, as_observed, rate_warnings, read_history, starting_rates
from assetrisk.gas.reconcile import PIPE_FIGURES, pipe_figures, result_figures
from assetrisk.gas.reference import load_reference
from assetrisk.gas.schema import GAS
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.plan_options import keep_options, replay_options
from assetrisk.pipeline.planning import PLANNED_JOBS, plan_or_replay
from assetrisk.pipeline.publishing import Reports
from assetrisk.pipeline.quality import QualityRules, quality_stages
from assetrisk.pipeline.result_checks import ResultRules, result_check_stages
from assetrisk.pipeline.stage import GAPS, PLAN, QUALITY_REPORT, REFERENCE, Output, Stage, TableSummary
from assetrisk.pipeline.step import Step
from assetrisk.quality.checker import suite_checks
from assetrisk.runs.store import WORKINGS

GasStep = Step[GasConfig, Library]
_FORECAST, _MEASURES = "cohort_risk", "reporting_measures"
_RATES, _PIPES = "starting_rates", "pipe_rates"
# What `_network` and `_strategies` read.
_OBSERVED_TABLES = ("cohorts", "cohort_values", "services_on_mains")
_NETWORK_TABLES = (*_OBSERVED_TABLES, _RATES, COMPLETED_WORK)
_TABLES = (*_NETWORK_TABLES, "cohort_work", "stg_cohort_work")
_HISTORY_TABLES = ("gas_assets", "exposures", "repairs")
_SETTINGS = ("calibration", "as_of", "horizon", "config.gas")
# For one km or asset, in the first year that both runs have.
_DRIFT = """
    select (this_run.risk / this_run.quantity) / nullif(last_run.risk / last_run.quantity, 0) as unit_risk_ratio
    from this_run inner join last_run using (cohort_id, year, scenario)
    where scenario = 'without_investment'
    qualify year = min(year) over ()"""
_PLAN_TYPES = dict(zip(PLAN_COLUMNS, ("str", "int64", "str", "float64", "float64"), strict=True))


def _observed_network(step: GasStep) -> Network:
    settings = step.settings
    restarts_clock = settings.config.gas.clock == "restart"
    return read_network(step.connection, settings.calibration, settings.as_of.year, settings.horizon, restarts_clock)


def _network_and_warnings(step: GasStep) -> tuple[Network, list[str]]:
    network = _observed_network(step)
    if step.settings.config.gas.starting_rates == "pooled":
        network = with_starting_rates(step.connection, network)
    return with_completed_work(network, frame(step.connection, LASTING_WORK))


def _network(step: GasStep) -> Network:
    return _network_and_warnings(step)[0]


def _strategies(step: GasStep, forecast: Forecast) -> dict[str, pd.DataFrame]:
    """Each strategy's checked work, with the one to publish first."""
    strategies = read_strategies(step.connection, step.settings.config.gas.strategy)
    return {name: forecast.checked(work) for name, work in strategies.items()}


def _report_year(step: GasStep) -> int:
    """The last year of the programme, on which the report and a plan's target dwell."""
    settings = step.settings
    return settings.as_of.year + min(settings.horizon, settings.config.gas.programme_years)


def _outcome(step: GasStep) -> Outcome:
    """For the stages after the forecast, which read what it stored."""
    tables = stored_tables(step.result(_FORECAST).files)
    return Outcome(_network(step), _report_year(step), frame(step.connection, f"from {_RATES}"), tables)


def reference_tables(step: GasStep) -> Output:
    settings = step.settings
    dates = (settings.as_of, settings.horizon, settings.read_on)
    translations = read_translations(step.inputs, GAS)
    load_reference(step.connection, translations, settings.calibration, settings.config, *dates)
    if translations:
        keep_mappings(step.files, {"values": [each._asdict() for each in translations]})
    return Output(step.store_schema("reference"))


def rates_from_history(step: GasStep) -> Output:
    connection, rule = step.connection, step.settings.config.gas.starting_rates
    table = connection.table("failure_rates").to_arrow_table()
    observed = table.to_pandas()
    rates = as_observed(observed)
    facts: dict[str, Any] = {"starting_rates": rule, "backtest": [], "warnings": [], "refusal": None}
    try:
        if len(observed):
            network = _observed_network(step)
            history = read_history(connection, observed["first_day"][0].year, observed["last_day"][0].year)
            rates, by_year = starting_rates(network, observed, history, rule == "pooled")
            warnings = rate_warnings(rates, network.values[network.values["origin"] == FROM_HISTORY])
            tests = summaries(by_year)
            facts |= {"backtest": tests, "warnings": warnings + backtest_warnings(by_year, tests)}
            write_csv(with_predictions(by_year), step.files / RATE_BACKTEST)
    except InputError as error:
        facts["refusal"] = str(error)
    # Through Arrow, which keeps the types of a table with no rows.
    table = table.set_column(table.column_names.index("rate"), "rate", pa.array(rates["rate"], pa.float64()))
    for name in WORKING_COLUMNS:
        table = table.append_column(name, pa.array(rates[name], pa.float64()))
    write_parquet(table, step.table_file(_RATES))
    return Output({_RATES: step.store_table(_RATES)}, facts, had_work=bool(len(rates)))


def data_gaps(step: GasStep) -> Output:
    connection, forecast, risk, refusal = step.connection, None, math.nan, step.result(_RATES).facts["refusal"]
    try:
        unchecked = Forecast(_network(step))
        forecast, risk = unchecked, float(unchecked.risk_without[0])
        _strategies(step, forecast)
    except InputError as error:
        refusal = str(error)
    quality.value_missing_data(connection, forecast.network if forecast else None)
    step.store_table("field_gaps")
    for name, table in {"cohorts": "cohorts", "failure_rates": _RATES}.items():
        write_csv(connection.table(table), step.files / f"{name}.csv")
    facts = {
        "totals": quality.totals(connection, risk),
        "gate_figures": quality.gate_figures(connection),
        "further_files": {"Cohorts (CSV)": "cohorts.csv", "Failure rates (CSV)": "failure_rates.csv"},
        "refusal": refusal,
    }
    return Output({GAPS: step.store_table("asset_gaps")}, facts)


def investment_plan(step: GasStep) -> Output:
    def make_planner() -> GasPlanner:
        forecast = Forecast(_network(step))
        fixed = next(iter(_strategies(step, forecast).values()))
        return GasPlanner(forecast, fixed, step.settings.config.plan, _report_year(step))

    def choose(goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        planner = step.for_every_goal(make_planner)
        chosen = planner.plan(goal)
        keep_options(step, options_table(planner))
        return chosen

    replay_options(step)
    return plan_or_replay(step, choose, _PLAN_TYPES)


def cohort_risk(step: GasStep) -> Output:
    network, warnings = _network_and_warnings(step)
    forecast = Forecast(network)
    forecast.warnings.add_empty_histories(network)
    strategies, rates = _strategies(step, forecast), frame(step.connection, f"from {_RATES}")
    if step.result(PLAN).output.had_work:
        strategies = with_plan(forecast, strategies, step.frame(PLANNED_JOBS)[PLAN_COLUMNS])
    outcome = Outcome(forecast.network, _report_year(step), rates, forecast_tables(forecast, strategies))
    outcome.write_cohorts(step.connection, step.files)
    summary = TableSummary.of(len(outcome.cohort_risk), outcome.cohort_risk.dtypes.items())
    if len(completed := frame(step.connection, f"select {', '.join(JOB_TYPES)} from {COMPLETED_WORK} order by record")):
        completed.to_parquet(step.files / WORKINGS / f"{COMPLETED_WORK}.parquet", index=False)
    facts = outcome.facts(step.result(_RATES).facts, forecast.warnings.messages() + warnings)
    if period := step.settings.config.period:
        facts["period"] = period.model_dump(mode="json")
    return Output({_FORECAST: summary}, manifest=facts)


def rates_of_pipes(step: GasStep) -> Output:
    pipes = fit_pipes(step.connection)
    if pipes is None:
        gates = step.checker.evaluate_gates("gas_pipes", dict.fromkeys(PIPE_FIGURES), {})
        return Output({_PIPES: TableSummary.of(0)}, gates=gates, had_work=False)
    outcome = _outcome(step)
    network, rows = outcome.network, outcome.cohort_risk
    now = rows[(rows["year"] == network.base_year) & (rows["scenario"] == WITHOUT)].set_index("cohort_id")
    rates = pipe_rates(network, pipes, outcome.nodes, now["risk"] / now["quantity"])
    write_parquet(pa.Table.from_pandas(rates, preserve_index=False), step.files / PIPE_RATES)
    if len(pipes.ranking_test):
        write_csv(pipes.ranking_test, step.files / RANKING_TEST)
    named = name_pipes(network, pipes, outcome.work)
    if named is not None:
        write_parquet(pa.Table.from_pandas(named, preserve_index=False), step.files / PIPE_WORK)
        write_csv(named, (step.files / PIPE_WORK).with_suffix(".csv"))
    figures = pipe_figures(now, outcome.work, rates, named)
    summary = TableSummary.of(len(rates), rates.dtypes.items())
    return Output({_PIPES: summary}, gates=step.checker.evaluate_gates("gas_pipes", figures, {}))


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
    write_rates_page(step.files, manifest)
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
        _RATES,
        "Finding the starting rates",
        "Brings each failure history forward to year 0, pools the thin ones, and tests them against each year.",
        rates_from_history,
        tables=(*_OBSERVED_TABLES, *_HISTORY_TABLES, "failure_rates"),
        settings=_SETTINGS,
        writes=(_RATES,),
        group="quality",
    ),
    Stage(
        GAPS,
        "Valuing missing data",
        "Takes each cohort through its risk map, checks the work, and values the records' missing attributes.",
        data_gaps,
        tables=(*_TABLES, "gas_assets", "repairs", "record_counts"),
        results=(_RATES,),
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
        tables=(*_TABLES, PLANNED_JOBS, "gas_assets", "raw.origins"),
        results=(PLAN, _RATES),
        settings=(*_SETTINGS, "config.period"),
    ),
    Stage(
        _MEASURES,
        "Building the measures",
        "The six measures, the histograms and the strategies. Its checks reconcile them with the register.",
        reporting_measures,
        tables=(*_NETWORK_TABLES, "gas_assets", "data_issues", *(f"raw.{name}" for name in GAS.registers)),
        results=(_FORECAST,),
        settings=_SETTINGS,
        checks=suite_checks("gas_results"),
    ),
    Stage(
        _PIPES,
        "Rating the pipes",
        "Each pipe's own rates and risk, and the pipes for each job. Its checks reconcile them with the cohorts.",
        rates_of_pipes,
        tables=(*_NETWORK_TABLES, *_HISTORY_TABLES),
        results=(_FORECAST,),
        settings=_SETTINGS,
        checks=suite_checks("gas_pipes"),
        owner="planners",
    ),
    *result_check_stages(ResultRules(_FORECAST, COHORT_RISK, "gas_cohort_risk", lambda _: {}, "gas_drift", _DRIFT)),
]
REPORTS = Reports(
    write_reports,
    (*_NETWORK_TABLES, PLANNED_JOBS),
    _SETTINGS,
    marts={name: ("gas_assets", f"in_service and extract_name = '{name}'") for name in GAS.registers},
)
