"""The stages of a plan: valuing every job, which no budget bears on, and then choosing among them."""

import json
import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.exports import write_csv, write_json
from assetrisk.electricity.marts import BATCH_TABLES
from assetrisk.electricity.plan.candidates import Candidates
from assetrisk.electricity.plan.options import options_table
from assetrisk.electricity.plan.planning import make_planner, value_jobs, with_costs
from assetrisk.electricity.plan.programme.tables import read_tables, replay_tables
from assetrisk.electricity.stages import BASES, SCORING_SETTINGS, ElectricityStep, scoring_calibration
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.optimise.goal import Goal
from assetrisk.optimise.problem import Jobs
from assetrisk.pipeline.plan_options import keep_options, replay_options
from assetrisk.pipeline.planning import PLANNED_JOBS, plan_or_replay
from assetrisk.pipeline.stage import PLAN, Output, Stage, TableSummary

CANDIDATES, _ASSETS, _PROJECT_JOBS = "candidate_jobs", "candidate_assets", "project_jobs"
# A replay values no job, so the count that its lineage shows is kept with the run's inputs.
_COUNT = "plan/candidates.json"
_PLAN_COLUMNS = {"asset_id": "str", "year": "int64", "action": "str", "cost": "float64"}
_CANDIDATE_COLUMNS = {"asset": "int64", "action": "int32", "cost": "float64", "benefit": "float64 for each year"}


def candidate_jobs(step: ElectricityStep) -> Output:
    settings, inputs = step.settings, step.inputs
    if settings.valuation:
        candidates = value_jobs(
            step.connection,
            step.workers,
            scoring_calibration(step),
            step.frame(BASES),
            settings.valuation,
            settings.config.period,
            settings.as_of,
            settings.horizon,
            read_tables(inputs, [_PROJECT_JOBS])[_PROJECT_JOBS],
        )
        _store(step, candidates)
        inputs.keep_choice(_COUNT, partial(write_json, count := len(candidates.jobs.asset)))
    elif isinstance(inputs, StoredInputs) and _COUNT in inputs.recorded["files"]:
        replay_tables(inputs, [_PROJECT_JOBS])
        count = json.loads(inputs.open(_COUNT).read_text(encoding="utf-8"))
    else:
        return Output({CANDIDATES: TableSummary.of(0)}, had_work=False)
    return Output({CANDIDATES: TableSummary.of(count, _CANDIDATE_COLUMNS.items())})


def _store(step: ElectricityStep, candidates: Candidates) -> None:
    """The jobs are stored as the solver holds them, so reading them back converts nothing."""
    step.store_frame(_ASSETS, candidates.assets)
    for name, values in vars(candidates.jobs).items():
        if values is not None:
            np.save(step.folder / f"{name}.npy", values)


def _stored_candidates(step: ElectricityStep) -> Candidates:
    arrays = {path.stem: np.load(path) for path in step.result(CANDIDATES).folder.iterdir() if path.suffix == ".npy"}
    return Candidates(step.frame(_ASSETS), Jobs(**arrays))


def investment_plan(step: ElectricityStep) -> Output:
    settings, facts = step.settings, {}

    def choose(goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        tables, calibration, bases = read_tables(step.inputs), scoring_calibration(step), step.frame(BASES)
        planner, closed_ids = step.for_every_goal(
            lambda: make_planner(
                step.connection,
                _stored_candidates(step),
                calibration,
                bases,
                settings.config,
                goal,
                settings.as_of,
                tables,
            )
        )
        started = time.perf_counter()
        jobs, figures = planner.plan(goal)
        # For benchmarks/reuse.py, whose target leaves the search out.
        facts["solver_seconds"] = round(time.perf_counter() - started, 2)
        keep_options(step, options_table(planner, closed_ids))
        return with_costs(jobs, figures, planner.constraints, settings.config.prices, settings.as_of)

    replay_tables(step.inputs)
    replay_options(step)
    output = plan_or_replay(step, choose, _PLAN_COLUMNS)
    if output.had_work:
        _name_new_categories(step)
    return replace(output, facts=facts)


def _name_new_categories(step: ElectricityStep) -> None:
    """`plan.csv` gives the new category only if a job changes it, under the name that `interventions` has for it."""
    with step.table_file(PLANNED_JOBS).open("rb") as file:
        jobs = pd.read_parquet(file).reindex(columns=[*_PLAN_COLUMNS, "new_category"])
    if jobs["new_category"].notna().any():
        write_csv(jobs.rename(columns={"new_category": "asset_register_category"}), step.files / "plan.csv")


PLAN_STAGES = [
    Stage(
        CANDIDATES,
        "Valuing the jobs",
        "What each job that a plan could choose would remove, in each year. A run with no goal values none.",
        candidate_jobs,
        tables=(*BATCH_TABLES, BASES, "interventions", "stg_interventions", "unit_costs"),
        settings=(*SCORING_SETTINGS, "as_of", "horizon", "valuation", "config.period"),
        writes=(_ASSETS,),
        owner="planners",
    ),
    Stage(
        PLAN,
        "Planning",
        "The jobs that best meet a budget or a target for risk. A run with no goal chooses none.",
        investment_plan,
        tables=(_ASSETS, BASES, "assets", "interventions", "stg_interventions", "raw.origins"),
        results=(CANDIDATES,),
        settings=(*SCORING_SETTINGS, "as_of", "goal", "config.plan", "config.prices", "config.period"),
        writes=(PLANNED_JOBS,),
        owner="planners",
    ),
]
