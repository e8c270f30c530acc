"""The jobs of a project that a plan did not choose, from the run's own copies of the programme's tables."""

from datetime import date

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE
from assetrisk.electricity.plan.candidates import action_and_new_category
from assetrisk.electricity.plan.programme.projects import ProjectRules, project_options
from assetrisk.electricity.plan.programme.tables import read_tables
from assetrisk.electricity.reader import Row, RunFiles
from assetrisk.electricity.reassess import calibration_of
from assetrisk.extracts.inputs import Inputs
from assetrisk.optimise.problem import Jobs
from assetrisk.runs.store import Run

_CATEGORY = "asset_register_category"


def proposed_jobs(
    run: Run, files: RunFiles, inputs: Inputs, project: str, unit_costs: list[Row]
) -> tuple[list[Row], dict[int, float]]:
    """As rows of `interventions` in the project's earliest year, with the shares of its cost by years after that."""
    tables, calibration = read_tables(inputs), calibration_of(run)
    query = f"select asset_id, {_CATEGORY}, quantity from scores where asset_id in (select unnest(?::varchar[]))"
    register = pd.DataFrame(files.query(query, [list(tables["project_jobs"]["asset_id"])]))
    options = project_options(tables["project_jobs"], register.assign(is_closed=False), calibration)
    asset = pd.Index(register["asset_id"]).get_indexer(options["asset_id"])
    action, new = action_and_new_category(options["option"].to_numpy(), calibration)
    jobs = register.iloc[asset].assign(
        action=calibration.effects.names[action],
        new_category=np.where(new == NONE, "", np.array(calibration.category_names)[new]),
    )
    prices = {(row[_CATEGORY], row["action"], row["new_category"] or ""): row["cost"] for row in unit_costs}
    keys = jobs[[_CATEGORY, "action", "new_category"]].itertuples(index=False, name=None)
    cost = np.array([prices.get(key, np.nan) for key in keys]) * jobs["quantity"].to_numpy()
    # The planner's own rules share a project's cost among its jobs, and need no benefits for that.
    nothing, distinct = np.zeros((len(jobs), 0)), np.flatnonzero(~options.duplicated())
    candidates = Jobs(asset, options["option"].to_numpy(), asset, cost, cost, nothing, nothing).take(distinct)
    rules = ProjectRules(tables, options, register["asset_id"], candidates)
    at = rules.names.index(project)
    phasing = {-before: share for before, share in enumerate(rules.phasing[at].tolist()) if share}
    year = max(int(rules.earliest[at]), int(run.manifest["as_of"][:4]) + 1 - min(phasing))
    rows = [
        {"asset_id": job["asset_id"], "year": date(year, 1, 1), "action": job["action"], "cost": float(share)}
        | {_CATEGORY: job["new_category"] or job[_CATEGORY]}
        for job, share, own in zip(jobs.to_dict("records"), rules.jobs.cost, rules.of_job, strict=True)
        if own == at
    ]
    return rows, phasing
