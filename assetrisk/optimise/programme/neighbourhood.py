"""Picks the options that are worth another look around a plan."""

import numpy as np

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.programme.model import Model
from assetrisk.optimise.programme.pricing import best_by_year, charges, net_gains, visit_costs
from assetrisk.optimise.programme.relaxation import WHOLE, Mixture

# In a larger network, a sample of the sites has options enough.
_MOST_JOBS_LOOKED_AT = 60_000


def sizes(model: Model, prices: Floats, options: Codes) -> Floats:
    """How much each option moves, in the objective's units."""
    job, year = np.divmod(options, model.years)
    taken, given = charges(model, prices, job)
    return (
        np.abs(np.nan_to_num(model.gains(options), neginf=0))
        + (taken + np.abs(given))[np.arange(len(job)), year]
        + 1e-9
    )


def neighbourhood(model: Model, prices: Floats, around: Mixture, count: int, seed: int) -> Codes:
    """The options that are in fractions, and about `count` more that would cost least to take up or to give up."""
    random, years = np.random.default_rng(seed), model.years
    taken = model.options_of(around.variables)
    is_seen = random.random(model.sites + len(model.site)) * len(model.asset) < _MOST_JOBS_LOOKED_AT
    is_freed = np.zeros_like(is_seen)
    is_freed[model.block_of(around.variables[around.shares < WHOLE])] = True
    jobs = np.flatnonzero((is_seen | is_freed)[model.block[model.asset]])
    options = (jobs[:, None] * years + np.arange(years)).ravel()
    net, asset = net_gains(model, prices, jobs), np.repeat(model.asset[jobs], years)
    is_taken, size = np.isin(options, taken), sizes(model, prices, options)
    present = np.zeros(len(model.site))
    present[asset[is_taken]] = np.nan_to_num(net.ravel()[is_taken], neginf=0)
    acts = np.isin(asset, asset[is_taken])

    cost = visit_costs(model, prices)
    is_visited = cost <= 0
    is_visited.ravel()[around.variables[len(taken) :] - model.first_visit] = True
    visit = model.site[asset] % len(cost) * years + options % years
    is_ready = is_visited.ravel()[visit] & np.isfinite(net.ravel()) & ~is_taken

    def least(regret: Floats, among: Flags, share: float) -> Codes:
        """Regrets are blurred a little, so that each seed looks somewhere else."""
        at = np.flatnonzero(among)
        blurred = (np.maximum(regret[at], 0) + 1e-4) * random.lognormal(0, 0.5, len(at))
        return at[np.argsort(blurred, kind="stable")[: int(share * count)]]

    regret, is_chosen = (present[asset] - net.ravel()) / size, np.zeros(len(options), bool)
    is_chosen[least(regret, is_ready & ~acts, 0.25)] = True
    is_chosen[least(regret, is_ready & acts, 0.2)] = True
    is_chosen[least(net.ravel() / size, is_taken, 0.15)] = True
    # Small jobs fill the room that rounding leaves, and large ones have most to gain from another year.
    is_chosen[least(np.abs(regret) * size, is_ready | is_taken, 0.1)] = True
    is_chosen[least(1e3 * size.min(initial=1) / size, np.isfinite(regret) & (regret < 0.1), 0.05)] = True
    if model.sites:
        gives = ~is_visited.ravel()[visit] & (net.ravel() > 0)
        moved = np.bincount(visit[gives], size[gives], cost.size)
        visit_regret = _visit_regrets(model, jobs, net, present, cost, is_visited).ravel() / np.maximum(moved, 1e-9)
        visits = least(visit_regret, moved > 0, 1)
        visits = visits[np.cumsum(np.bincount(visit[gives], minlength=cost.size)[visits]) <= 0.3 * count]
        is_chosen |= gives & np.isin(visit, visits)
        is_freed[visits // years] = True
    is_chosen |= is_taken & (is_freed[model.block[asset]] | np.isin(asset, asset[is_chosen]))
    return options[is_chosen]


def _visit_regrets(model: Model, jobs: Codes, net: Floats, present: Floats, cost: Floats, is_visited: Flags) -> Floats:
    """By site and year: what is lost by a visit then, as well as the present ones or in place of them all."""
    assets, best, _ = best_by_year(model.asset[jobs], net)
    at = np.flatnonzero(model.site[assets] != NONE)
    site, now = model.site[assets[at]], present[assets[at], None]
    as_well, instead = np.zeros((2, *cost.shape))
    np.add.at(as_well, site, np.maximum(best[at] - now, 0))
    np.add.at(instead, site, np.maximum(best[at], 0) - now)
    return cost - np.maximum(as_well, instead + (np.maximum(cost, 0) * is_visited).sum(axis=1, keepdims=True))


def losses(model: Model, prices: Floats) -> Floats:
    """By job and year: how far below the bound at these prices any plan must be that has that option."""
    net = net_gains(model, prices)
    assets, best, _ = best_by_year(model.asset, net)
    assured = np.where(visit_costs(model, prices)[model.site[assets]] <= 0, best, -np.inf).max(axis=1)
    assured = np.where(model.required[assets], assured, np.maximum(assured, 0))
    instead = np.maximum(best, assured[:, None])[np.searchsorted(assets, model.asset)]
    return np.subtract(instead, net, out=np.full(net.shape, np.inf), where=np.isfinite(net))
