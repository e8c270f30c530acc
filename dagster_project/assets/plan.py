"""Chooses interventions, in a run that has a goal."""

from pathlib import Path

import dagster as dg
import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.exports import write_csv, write_json
from assetrisk.extracts.marts import network_bases
from assetrisk.investment.planning import add_to_interventions, make_plan
from dagster_project.assets.metadata import PLANNERS, made
from dagster_project.attempt import Attempt

_COLUMNS = {"asset_id": "text", "year": "integer", "action": "text", "cost": "double"}


@dg.asset(
    deps=["quality_report", "assets", "condition_records", "oil_samples", "average_cof", "interventions", "unit_costs"],
    group_name="results",
    owners=PLANNERS,
    kinds={"python"},
    description="The jobs that best meet a budget or a target for risk. A run with no goal chooses none.",
)
def investment_plan(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    request, settings, count = attempt.request, attempt.settings, 0
    with attempt.step("plan", has_work=bool(request.goal)), attempt.connect() as connection:
        attempt.bases = network_bases(connection, attempt.calibration, settings.as_of)

        def choose(path: Path) -> None:
            assert request.goal
            arguments = (
                attempt.calibration,
                attempt.bases,
                settings.config,
                request.goal,
                settings.as_of,
                settings.horizon,
            )
            attempt.jobs, attempt.plan = make_plan(connection, attempt.workers, *arguments)
            write_csv(attempt.jobs[list(_COLUMNS)], attempt.staged / "plan.csv")
            write_csv(attempt.jobs, attempt.staged / "plan_jobs.csv")
            write_json(attempt.plan, attempt.staged / "plan.json")
            pq.write_table(pa.Table.from_pandas(attempt.jobs[list(_COLUMNS)], preserve_index=False), path)

        if chosen := attempt.planned_jobs(choose):
            jobs = pq.read_table(chosen)
            add_to_interventions(connection, jobs)
            count = len(jobs)
    return made(attempt, "investment_plan", count, _COLUMNS.items())
