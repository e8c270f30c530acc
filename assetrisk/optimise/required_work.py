"""The smallest plan that meets the limits, or the limits that conflict."""

from dataclasses import replace

import numpy as np

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.optimise.integer import IntegerModel
from assetrisk.optimise.problem import Plan, Problem, Row, slack


def least_plan(problem: Problem) -> Plan:
    """A plan with only the work that must be done. Raises, naming the conflict, if there is none."""
    for row in problem.rows:
        if row.most < -slack(row.most):
            raise InputError(f"the interventions that are already fixed exceed {row.title} by {-row.most:,.2f}.")
    if (plan := _required_work(problem, problem.rows)) is not None:
        return plan
    # Each limit that the conflict stands without is dropped, which leaves those that make it.
    conflict = list(problem.rows)
    for row in problem.rows:
        if _required_work(problem, others := [each for each in conflict if each is not row]) is None:
            conflict = others
    left = "; ".join(f"{row.title} ({row.most:,.2f} after fixed work)" for row in conflict)
    raise InputError(f"{FILE_NAME}, plan.must_do: these assets cannot all be done within {left}.")


def _required_work(problem: Problem, rows: list[Row]) -> Plan | None:
    problem = replace(problem, rows=rows)
    options = np.flatnonzero(np.isfinite(problem.gain) & problem.required[problem.jobs.asset, None])
    if not len(options):
        return None if problem.required.any() else problem.nothing()
    plan, _ = IntegerModel(problem, problem.nothing(), options, problem.required).solve(problem.nothing(), 1e9, 600)
    return plan if plan is not None and np.isfinite(problem.value(plan)) else None
