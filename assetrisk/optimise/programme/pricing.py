"""What each site would choose for itself if every limit had a price. Whatever the prices, that bounds every plan."""

from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.optimise.programme.model import Model
from assetrisk.optimise.programme.visits import best_visits


@dataclass(frozen=True)
class Priced:
    """`choice` has the options and visits."""

    prices: Floats
    choice: Codes
    bound: float


def charges(model: Model, prices: Floats, jobs: Codes | slice) -> tuple[Floats, Floats | float]:
    """By job and year: the worth of what it takes from the limits, and of what it gives towards a target."""
    amounts = model.amounts if isinstance(jobs, slice) else model.amounts[jobs]
    taken = amounts @ (model.cells @ prices).reshape(-1, model.years)
    if model.credit is None:
        return taken, 0.0
    return taken, model.credit[jobs] * np.append(prices, 0)[model.credit_row[jobs], None]


def net_gains(model: Model, prices: Floats, jobs: Codes | slice = slice(None)) -> Floats:
    net, given = charges(model, prices, jobs)
    np.subtract(model.open_gain[jobs], net, out=net)
    net += given
    return net


def visit_costs(model: Model, prices: Floats) -> Floats:
    """By site and year, with a last row of nothing for the assets that have no site."""
    net = (model.other_gain - model.other_uses @ prices)[: model.sites * model.years]
    return np.vstack([-net.reshape(-1, model.years), np.zeros(model.years)])


def best_by_year(asset: Codes, net: Floats) -> tuple[Codes, Floats, Codes]:
    """The assets of some jobs, and by asset and year, the best net gain and the place of the job that gives it."""
    is_first = np.diff(asset, prepend=NONE) != 0
    first, owner = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    best, job = net[first], np.repeat(first[:, None].astype(np.int32), net.shape[1], axis=1)
    turn = np.arange(len(asset)) - first[owner]
    for each_turn in range(1, turn.max(initial=0) + 1):
        jobs = np.flatnonzero(turn == each_turn)
        own = owner[jobs]
        job[own] = np.where(net[jobs] > best[own], jobs[:, None], job[own])
        best[own] = np.maximum(best[own], net[jobs])
    return asset[first], best, job


def at_prices(model: Model, prices: Floats, tolerance: float | None) -> Priced:
    """With no `tolerance`, each site's visits are chosen greedily, and the bound is only an estimate."""
    net, cost = net_gains(model, prices), visit_costs(model, prices)
    jobs = np.flatnonzero((net > 0).any(axis=1) | model.required[model.asset])
    assets, best, job = best_by_year(model.asset[jobs], net[jobs])
    site, required = model.site[assets], np.flatnonzero(model.required[assets])
    if np.isfinite(best[required]).any(axis=1).sum() < model.required.sum():
        return Priced(prices, np.empty(0, int), -np.inf)
    # A required asset is given a bonus that no site could refuse.
    worst = np.where(np.isfinite(best[required]), best[required], 0).min(axis=1, initial=0)
    bonus = 1.01 * (cost[site[required]].max(axis=1, initial=0) - worst) + 1e-3
    best[required] += bonus[:, None]

    is_free = cost <= 0
    assured = np.where(is_free[site], best, 0).max(axis=1, initial=0)
    further = np.maximum(best - assured[:, None], 0)
    waiting = np.flatnonzero(further.any(axis=1))
    is_visited, site_bounds = best_visits(further[waiting], site[waiting], np.maximum(cost, 0), tolerance)

    best[~(is_visited | is_free)[site]] = -np.inf
    year = best.argmax(axis=1)
    acts = np.flatnonzero(best[np.arange(len(best)), year] > 0)
    is_made = cost < 0
    is_made[site[acts], year[acts]] = True
    options, visits = jobs[job[acts, year[acts]]] * model.years + year[acts], np.flatnonzero(is_made[:-1])

    shared = (model.other_gain - model.other_uses @ prices)[model.shared - model.first_visit]
    gained = assured.sum() - bonus.sum() + site_bounds.sum() - cost[cost < 0].sum() + shared[shared > 0].sum()
    return Priced(prices, np.append(options, model.first_visit + visits), float(gained + prices @ model.most))
