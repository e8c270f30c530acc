"""What every method's planning stage does with the jobs that it chooses."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.exports import write_csv, write_json
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.programme_files import write_programme_files
from assetrisk.pipeline.stage import PLAN, Output
from assetrisk.pipeline.step import Step
from assetrisk.runs.manifest import source_digest

PLANNED_JOBS, CHOSEN_JOBS = "planned_jobs", "plan/jobs.parquet"
_SEARCH = "plan/search.json"


def plan_or_replay(
    step: Step, choose: Callable[[Goal], tuple[pd.DataFrame, dict[str, Any]]], column_types: dict[str, str]
) -> Output:
    """The choice is kept with the run's inputs, since a search that is cut short by the clock may not repeat."""
    goal, inputs, figures = step.settings.goal, step.inputs, None
    jobs = pd.DataFrame(columns=list(column_types)).astype(column_types)
    is_replayed = isinstance(inputs, StoredInputs) and CHOSEN_JOBS in inputs.recorded["files"]
    if goal:
        jobs, figures = choose(goal)
        _keep(inputs, jobs, figures)
    elif is_replayed:
        jobs, figures = _replay(inputs)
    if goal or is_replayed:
        write_csv(jobs[[name for name in column_types if name in jobs]], step.files / "plan.csv")
    if figures:
        write_csv(jobs, step.files / "plan_jobs.csv")
        write_json(figures, step.files / "plan.json")
        write_programme_files(jobs, figures, step.files)
    has_plan = bool(goal or is_replayed)
    return Output({PLAN: step.store_frame(PLANNED_JOBS, jobs)}, manifest={"plan": figures}, had_work=has_plan)


def _keep(inputs: Inputs, jobs: pd.DataFrame, figures: dict[str, Any]) -> None:
    def write_jobs(path: Path) -> None:
        with path.open("wb") as file:
            jobs.to_parquet(file, index=False)

    inputs.keep_choice(CHOSEN_JOBS, write_jobs)
    inputs.keep_choice(_SEARCH, lambda path: write_json({"source_sha256": source_digest(), "figures": figures}, path))


def _replay(inputs: Inputs) -> tuple[pd.DataFrame, dict[str, Any] | None]:
    """Another release's figures may not be those that today's page shows, so of its plan only the jobs are taken."""
    with inputs.open(CHOSEN_JOBS).open("rb") as file:
        jobs = pd.read_parquet(file)
    has_record = isinstance(inputs, StoredInputs) and _SEARCH in inputs.recorded["files"]
    search = json.loads(inputs.open(_SEARCH).read_text(encoding="utf-8")) if has_record else {}
    return jobs, search["figures"] if search.get("source_sha256") == source_digest() else None
