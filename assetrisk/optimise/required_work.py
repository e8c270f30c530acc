"""The smallest plan that meets the limits, or the assets and limits that conflict."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.optimise.conflicts import Conflict, irreducible
from assetrisk.optimise.integer import IntegerModel
from assetrisk.optimise.problem import Plan, Problem, Row, slack

_LONGEST_SECONDS = 600
# Each asset of a conflict takes a search or two to confirm, so a longer list is not narrowed.
_MOST_ASSETS_NARROWED = 500


def least_plan(problem: Problem, asset_name: Callable[[int], str] = str) -> Plan:
    """A plan with only the work that must be done. Raises, naming the conflict, if there is none."""
    for row in problem.rows:
        refuse_excess(row.title, row.most)
    if (plan := required_work(problem)) is not None:
        return plan
    own, _ = problem.only(problem.required)

    def conflict(rows: list[Row], assets: list[int]) -> bool:
        required = np.zeros_like(own.required)
        required[assets] = True
        return required_work(replace(own, rows=rows, required=required)) is None

    assets = np.flatnonzero(problem.required).tolist()
    rows = irreducible(problem.rows, lambda some: conflict(some, assets))
    if len(assets) > _MOST_ASSETS_NARROWED:
        names = f"its {len(assets):,} assets"
    else:
        assets = irreducible(assets, lambda some: conflict(rows, some))
        rows = irreducible(rows, lambda some: conflict(some, assets))
        names = ", ".join(f'"{asset_name(asset)}"' for asset in assets)
    left = "; ".join(f"{row.title} ({row.most:,.2f} after fixed work)" for row in rows)
    raise Conflict(f"{FILE_NAME}, plan.must_do: {names} cannot all be done within {left}.")


def refuse_excess(title: str, room: float) -> None:
    if room < -slack(room):
        raise InputError(f"the interventions that are already fixed exceed {title} by {-room:,.2f}.")


def required_work(problem: Problem) -> Plan | None:
    """None if there is no such plan."""
    if (problem.most < -slack(problem.most)).any():
        return None
    if not problem.required.any():
        return problem.nothing()
    options = np.flatnonzero(np.isfinite(problem.gain) & problem.required[problem.jobs.asset, None])
    if not len(options):
        return None
    model = IntegerModel(problem, problem.nothing(), options, problem.required)
    plan, bound = model.solve(problem.nothing(), 1e9, _LONGEST_SECONDS)
    if plan is None and bound > -np.inf:
        raise InputError(
            f"{FILE_NAME}, plan.must_do: {_LONGEST_SECONDS} seconds found no way to fit these assets within the "
            "limits, and did not show that there is none. Leave more room for them."
        )
    return plan if plan is not None and np.isfinite(problem.value(plan)) else None
