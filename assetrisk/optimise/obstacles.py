"""Which limit stands in the way of each job that a plan left out."""

import numpy as np

from assetrisk.common.arrays import NONE, Codes
from assetrisk.optimise.problem import Plan, Problem, slack


def obstacles(problem: Problem, plan: Plan) -> tuple[Codes, list[str]]:
    """By job and year: the first limit that it would break in place of its asset's own job, or NONE; and the titles."""
    jobs, room = problem.jobs, problem.most + slack(problem.most) - problem.used(plan)
    first, own = np.full(jobs.benefit.shape, NONE, np.int32), plan[jobs.asset]
    own_job, own_year = np.divmod(np.maximum(own, 0), problem.years)
    # A limit that more money would not lift is named before a budget.
    for number, row in sorted(enumerate(problem.rows), key=lambda each: (not each[1].is_budget, -each[0])):
        amounts = -jobs.relief if row.of == "relief" else getattr(jobs, row.of)[:, None]
        uses = amounts * row.counts[jobs.kind]
        freed = np.where(own == NONE, 0, uses[own_job, own_year])
        first[uses > (room[number] + freed)[:, None]] = number
    return first, [row.title for row in problem.rows]
