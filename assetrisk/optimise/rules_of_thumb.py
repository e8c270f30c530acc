"""The plans that working down a ranked list gives, to measure the optimised one against."""

from dataclasses import replace

import numpy as np

from assetrisk.common.arrays import NONE, Floats
from assetrisk.optimise.problem import Plan, Problem, slack


def plan_by_rank(problem: Problem, priority: Floats, start: Plan) -> Plan:
    """Each year takes the highest-ranked assets that still fit, passing over those that do not.

    An asset gets its first job, which is replacement wherever that has a cost.
    """
    assets, jobs = np.unique(problem.jobs.asset, return_index=True)
    ranked = jobs[np.argsort(-priority[assets], kind="stable")]
    plan, room = start.copy(), (problem.most + slack(problem.most) - problem.used(start))[:, None]
    for year in range(problem.years):
        waiting = ranked[plan[problem.jobs.asset[ranked]] == NONE] * problem.years + year
        # Other years' budgets are most of the rows.
        rows = [at for at, row in enumerate(problem.rows) if row.counts[:, year].any()]
        uses = replace(problem, rows=[problem.rows[at] for at in rows]).uses(waiting)
        while (fits := (uses <= room[rows]).all(axis=0)).any():
            waiting, uses = waiting[fits], uses[:, fits]
            count = int((np.cumsum(uses, axis=1) <= room[rows]).all(axis=0).sum())
            plan[problem.jobs.asset[waiting[:count] // problem.years]] = waiting[:count]
            room[rows] -= uses[:, :count].sum(axis=1, keepdims=True)
            waiting, uses = waiting[count:], uses[:, count:]
    return plan
