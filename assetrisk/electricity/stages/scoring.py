"""The stages after the gates: the plan, the scores, the matrices and the back-test."""

from typing import Any

import pandas as pd
import pyarrow.dataset as ds

from assetrisk.common.exports import write_csv
from assetrisk.electricity import former, outputs
from assetrisk.electricity.assumptions import ASSUMPTIONS, list_assumptions
from assetrisk.electricity.locations.columns import DERIVED_VALUES
from assetrisk.electricity.marts import BATCH_TABLES, create_programme, network_bases
from assetrisk.electricity.plan.options import options_table
from assetrisk.electricity.plan.planning import make_plan, make_planner
from assetrisk.electricity.plan.programme.tables import read_tables, replay_tables
from assetrisk.electricity.reader import RunFiles
from assetrisk.electricity.reconcile import result_figures
from assetrisk.electricity.stages import SCORING_SETTINGS, ElectricityStep, scoring_calibration
from assetrisk.electricity.stages.backtest import BACKTEST
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.plan_options import keep_options, replay_options
from assetrisk.pipeline.planning import PLANNED_JOBS, plan_or_replay
from assetrisk.pipeline.stage import PLAN, QUALITY_REPORT, Output, Stage, TableSummary
from assetrisk.quality.checker import suite_checks
from assetrisk.runs.store import SCORES

BASES, ASSET_SCORES, RISK_MATRIX = "criticality_bases", "asset_scores", "risk_matrix"
_PLAN_COLUMNS = {"asset_id": "str", "year": "int64", "action": "str", "cost": "float64"}


def criticality_bases(step: ElectricityStep) -> Output:
    calibration = step.settings.calibration
    bases = network_bases(step.connection, calibration, step.settings.as_of)
    outputs.write_bases(bases, calibration, step.files)
    is_computed = bool((bases["origin"] == "computed").any())
    return Output({BASES: step.store_frame(BASES, bases)}, manifest={"computed_average_cof": is_computed})


def investment_plan(step: ElectricityStep) -> Output:
    settings = step.settings

    def choose(goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        tables, dates = read_tables(step.inputs), (settings.as_of, settings.horizon)
        calibration, bases = scoring_calibration(step), step.frame(BASES)
        planner, closed_ids = step.for_every_goal(
            lambda: make_planner(
                step.connection, step.workers, calibration, bases, settings.config, goal, *dates, tables
            )
        )
        chosen = make_plan(planner, goal, settings.config.prices, settings.as_of)
        keep_options(step, options_table(planner, closed_ids))
        return chosen

    replay_tables(step.inputs)
    replay_options(step)
    output = plan_or_replay(step, choose, _PLAN_COLUMNS)
    if output.had_work:
        _name_new_categories(step)
    return output


def _name_new_categories(step: ElectricityStep) -> None:
    """`plan.csv` gives the new category only if a job changes it, under the name that `interventions` has for it."""
    with step.table_file(PLANNED_JOBS).open("rb") as file:
        jobs = pd.read_parquet(file).reindex(columns=[*_PLAN_COLUMNS, "new_category"])
    if jobs["new_category"].notna().any():
        write_csv(jobs.rename(columns={"new_category": "asset_register_category"}), step.files / "plan.csv")


def asset_scores(step: ElectricityStep) -> Output:
    settings, connection, calibration = step.settings, step.connection, scoring_calibration(step)
    create_programme(connection)
    dates = (settings.as_of, settings.horizon)
    by_year = outputs.write_scores(connection, step.workers, calibration, step.frame(BASES), *dates, step.files)
    step.store_frame("risk_by_year", by_year)
    outputs.write_provenance(connection, calibration, step.files)
    former.write_former(connection, settings.as_of, step.files)
    assumptions = list_assumptions(connection, calibration)
    step.store_frame(ASSUMPTIONS, assumptions)
    if len(assumptions):
        write_csv(assumptions, step.files / "assumptions.csv")
    scores = ds.dataset(step.files / SCORES)
    summary = TableSummary.of(scores.count_rows(), ((field.name, field.type) for field in scores.schema))
    return Output({ASSET_SCORES: summary})


def risk_matrix(step: ElectricityStep) -> Output:
    calibration, scored = step.settings.calibration, step.result(ASSET_SCORES).files
    create_programme(step.connection)
    matrix = outputs.write_matrices(scored, step.frame(BASES), calibration, step.files)
    figures = result_figures(step.connection, scored / SCORES, matrix, calibration)
    with RunFiles(scored) as files:
        risk = outputs.risk_totals(files.sums_over_assets(), matrix)
    target, period = step.settings.config.delivery, step.settings.config.period
    return Output(
        {RISK_MATRIX: step.store_frame(RISK_MATRIX, matrix)},
        gates=step.checker.evaluate_gates("results", figures, {}),
        manifest={
            "risk": risk,
            "delivery_target": target and {"risk": target.target, "measure": MEASURE_KEYS[target.measure]},
            "period": period and period.model_dump(mode="json"),
        },
    )


STAGES = [
    Stage(
        BASES,
        "Setting criticality",
        "The CoF that each category's criticality bands are relative to.",
        criticality_bases,
        tables=("assets", DERIVED_VALUES, "average_cof", "interventions", "unit_costs"),
        settings=("calibration", "as_of"),
        writes=(BASES,),
        after=(QUALITY_REPORT,),
    ),
    Stage(
        PLAN,
        "Planning",
        "The jobs that best meet a budget or a target for risk. A run with no goal chooses none.",
        investment_plan,
        tables=(*BATCH_TABLES, BASES, "interventions", "stg_interventions", "unit_costs", "raw.origins"),
        settings=(*SCORING_SETTINGS, "as_of", "horizon", "goal", "config.plan", "config.prices", "config.period"),
        writes=(PLANNED_JOBS,),
        owner="planners",
    ),
    Stage(
        ASSET_SCORES,
        "Scoring",
        "Each asset's health, probability of failure, consequences and risk, with the workings.",
        asset_scores,
        tables=tuple(
            dict.fromkeys(
                (*BATCH_TABLES, BASES, "interventions", PLANNED_JOBS, *outputs.PROVENANCE_TABLES, *former.TABLES)
            )
        ),
        settings=(*SCORING_SETTINGS, "as_of", "horizon"),
        writes=("risk_by_year", ASSUMPTIONS),
    ),
    Stage(
        RISK_MATRIX,
        "Building the matrices",
        "The matrices by area, category and scenario. Its checks reconcile them with the register.",
        risk_matrix,
        tables=(BASES, "assets", "interventions", PLANNED_JOBS, "data_issues", "raw.assets"),
        results=(ASSET_SCORES,),
        settings=("calibration", "config.delivery", "config.period"),
        writes=(RISK_MATRIX,),
        checks=suite_checks("results"),
    ),
    BACKTEST,
]
