"""Chooses interventions, in a run that has a goal."""

import dagster as dg
import pyarrow as pa

from assetrisk.investment.planner import Goal
from assetrisk.investment.planning import add_to_interventions, make_plan
from dagster_project.assets.metadata import PLANNERS, made
from dagster_project.attempt import Attempt, Plan
from dagster_project.methods.electricity import Electricity

_COLUMNS = {"asset_id": "text", "year": "integer", "action": "text", "cost": "double"}


@dg.asset(
    deps=["quality_report", "assets", "condition_records", "oil_samples", "average_cof", "interventions", "unit_costs"],
    group_name="results",
    owners=PLANNERS,
    kinds={"python"},
    description="The jobs that best meet a budget or a target for risk. A run with no goal chooses none.",
)
def investment_plan(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    method, settings = Electricity.of(attempt), attempt.settings
    with attempt.step("plan", has_work=bool(attempt.request.goal)), attempt.connect() as connection:

        def choose(goal: Goal) -> Plan:
            terms = (settings.config, goal, settings.as_of, settings.horizon)
            return make_plan(connection, attempt.workers, method.calibration, method.bases, *terms)

        jobs = attempt.planned_jobs(choose, list(_COLUMNS))
        if jobs is not None:
            add_to_interventions(connection, pa.Table.from_pandas(jobs))
    return made(attempt, "investment_plan", 0 if jobs is None else len(jobs), _COLUMNS.items())
