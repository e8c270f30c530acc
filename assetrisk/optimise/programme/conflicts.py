"""Finds the least that a programme must do, or a set of demands that conflict and from which none can be dropped."""

import time
from dataclasses import dataclass, replace

import numpy as np

from assetrisk.common.arrays import NONE, Codes
from assetrisk.optimise.conflicts import irreducible
from assetrisk.optimise.highs import search_options
from assetrisk.optimise.programme.model import Choice, Model
from assetrisk.optimise.programme.part import Part
from assetrisk.optimise.programme.search import is_small, search


@dataclass(frozen=True)
class Clash:
    """Demands and required assets that cannot all be met.

    Unless it `is_irreducible`, time ran out before each of them was shown to be needed.
    """

    demands: list[int]
    assets: list[int]
    is_irreducible: bool


def any_plan(model: Model, seconds: float) -> tuple[Choice | None, bool]:
    """A plan within the limits if one is found, and whether the answer is certain."""
    nothing = np.empty(0, int)
    if model.value(nothing) > -np.inf:
        return nothing, True
    has_targets = (model.most[np.unique(model.credit_row[model.credit_row != NONE])] < 0).any()
    if has_targets and not is_small(model):
        outcome = search(model, np.inf, seconds)
        return outcome.choice, outcome.choice is not None or outcome.bound == -np.inf
    # With no target to meet, other jobs can only be in the way.
    jobs = np.flatnonzero(model.required[model.asset] | has_targets)
    own = model.with_jobs(jobs)
    options = np.flatnonzero(np.isfinite(own.open_gain))
    if not np.isin(np.flatnonzero(model.required), own.asset[options // own.years]).all():
        return None, True
    part = Part(replace(own, gain=np.zeros_like(own.gain), other_gain=-np.ones_like(own.other_gain)), nothing, options)
    values, bound = part.solve(search_options(1e9, seconds))
    if values is None:
        return None, bound == -np.inf
    found = part.choice(values > 0.5)
    job, year = np.divmod(own.options_of(found), own.years)
    choice = np.append(jobs[job] * own.years + year, found[len(job) :] + model.first_visit - own.first_visit)
    return (choice, True) if model.value(choice) > -np.inf else (None, False)


def find_clash(model: Model, demand_of_row: Codes, demand_of_window: Codes, seconds: float) -> Clash:
    """For a model that is proven to have no plan. A row of no demand (NONE) is never dropped."""
    deadline, doubts = time.monotonic() + seconds, []
    if not (model.credit_row != NONE).any():
        model = model.with_jobs(np.flatnonzero(model.required[model.asset]))
    demands = np.setdiff1d(np.append(demand_of_row, demand_of_window[model.windows[:, model.asset]]), [NONE])

    def split(items: list[tuple[bool, int]]) -> list[list[int]]:
        return [[number for is_asset, number in items if is_asset == wanted] for wanted in (False, True)]

    def conflict(items: list[tuple[bool, int]]) -> bool:
        choice, is_certain = None, False
        if (left := deadline - time.monotonic()) > 0:
            (kept, assets), required = split(items), np.zeros_like(model.required)
            required[assets] = True
            is_allowed = model.is_allowed | ~np.isin(demand_of_window, kept)[:, None]
            fewer = replace(model, required=required, is_allowed=is_allowed)
            choice, is_certain = any_plan(fewer.with_rows(np.isin(demand_of_row, [NONE, *kept])), left)
        if not is_certain:
            doubts.append(items)
        return choice is None and is_certain

    every = [(False, each) for each in demands.tolist()]
    every += [(True, each) for each in np.flatnonzero(model.required).tolist()]
    kept, assets = split(irreducible(every, conflict))
    return Clash(kept, assets, not doubts)


def most_credit(model: Model, row: int, gap: float, seconds: float) -> tuple[float, float]:
    """Towards one target, within the limits that are not targets: the most that a plan gave, and a bound."""
    assert model.credit is not None
    gain = np.where(np.isfinite(model.gain), model.credit * (model.credit_row == row)[:, None], -np.inf)
    utmost = replace(model, gain=gain, other_gain=-model.other_uses[:, [row]].toarray().ravel())
    rows = np.arange(len(model.most))
    outcome = search(utmost.with_rows((rows != row) & ~np.isin(rows, model.credit_row) & ~model.ceiling), gap, seconds)
    return outcome.value, outcome.bound
