"""What every method's planning stage does with the jobs that it chooses."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.exports import write_csv, write_json
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.stage import PLAN, Output
from assetrisk.pipeline.step import Step

PLANNED_JOBS, CHOSEN_JOBS = "planned_jobs", "plan/jobs.parquet"


def plan_or_replay(
    step: Step, choose: Callable[[Goal], tuple[pd.DataFrame, dict[str, Any]]], column_types: dict[str, str]
) -> Output:
    """The choice is kept with the run's inputs, since a search that is cut short by the clock may not repeat."""
    goal, columns, figures = step.settings.goal, list(column_types), None
    jobs = pd.DataFrame(columns=columns).astype(column_types)
    is_replayed = isinstance(step.inputs, StoredInputs) and CHOSEN_JOBS in step.inputs.recorded["files"]
    if goal:
        jobs, figures = choose(goal)
        write_csv(jobs[columns], step.files / "plan.csv")
        write_csv(jobs, step.files / "plan_jobs.csv")
        write_json(figures, step.files / "plan.json")

    def write(path: Path) -> None:
        with path.open("wb") as file:
            jobs[columns].to_parquet(file, index=False)

    if goal or is_replayed:
        with step.inputs.keep_choice(CHOSEN_JOBS, write).open("rb") as file:
            jobs = jobs if goal else pd.read_parquet(file)
    has_plan = bool(goal or is_replayed)
    return Output({PLAN: step.store_frame(PLANNED_JOBS, jobs)}, manifest={"plan": figures}, had_work=has_plan)
