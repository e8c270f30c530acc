"""Quick ways from a plan that is nearly within the limits towards one that is."""

import numpy as np

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.problem import Plan, Problem
from assetrisk.optimise.relaxation import Priced

# Each round takes jobs until one does not fit.
_MOST_JOBS_TO_TOP_UP, _TOP_UP_ROUNDS = 20_000, 10


def trimmed(problem: Problem, priced: Priced, near: Plan) -> Plan:
    """Drops the jobs that gain least for a pound from each limit that is exceeded."""
    plan = near.copy()
    assets = np.flatnonzero((near != NONE) & ~problem.required)
    worth = priced.net.ravel()[near[assets]] / np.maximum(problem.jobs.cost[near[assets] // problem.years], 1e-9)
    assets = assets[np.argsort(worth, kind="stable")]
    uses, over = problem.uses(near[assets]), problem.used(near) - problem.most
    for row in np.flatnonzero(over > 0):
        dropped = (uses[row] > 0) & (np.cumsum(uses[row]) - uses[row] < over[row])
        plan[assets[dropped]] = NONE
        over -= uses[:, dropped].sum(axis=1)
        uses[:, dropped] = 0
    return plan


def topped_up(problem: Problem, within: Plan) -> Plan:
    """Fills each year's room with the jobs that gain most for a pound, on assets that have none."""
    plan, jobs = within.copy(), problem.jobs
    for year in range(problem.years):
        open_jobs = np.flatnonzero((plan == NONE)[jobs.asset] & (problem.gain[:, year] > 0))
        worth = problem.gain[open_jobs, year] / np.maximum(jobs.cost[open_jobs], 1e-9)
        best = open_jobs[np.argsort(-worth, kind="stable")[:_MOST_JOBS_TO_TOP_UP]]
        best = best[np.sort(np.unique(jobs.asset[best], return_index=True)[1])]
        options, room = best * problem.years + year, problem.most - problem.used(plan)
        uses = problem.uses(options)
        for _ in range(_TOP_UP_ROUNDS):
            fits = (uses <= room[:, None]).all(axis=0)
            options, uses = options[fits], uses[:, fits]
            count = np.logical_and.accumulate((uses.cumsum(axis=1) <= room[:, None]).all(axis=0)).sum()
            plan[jobs.asset[options[:count] // problem.years]] = options[:count]
            options, uses, room = options[count:], uses[:, count:], room - uses[:, :count].sum(axis=1)
    return plan


def large_jobs_packed(problem: Problem, priced: Priced, near: Plan, is_large: Flags) -> Plan:
    """The required and large jobs of `near`, dearest first, each in its own year or the next best that has room."""
    plan = np.where(problem.required, near, NONE)
    room = np.where([row.of == "relief" for row in problem.rows], np.inf, problem.most - problem.used(plan))
    options = near[(near != NONE) & is_large[near // problem.years] & ~problem.required]
    # Only a few jobs can each take a large share of a year's spend.
    for option in options[np.argsort(-problem.jobs.cost[options // problem.years], kind="stable")]:
        job = option // problem.years
        others = job * problem.years + np.argsort(-priced.net[job], kind="stable")[: np.isfinite(priced.net[job]).sum()]
        choices = np.append(option, others)
        uses = problem.uses(choices)
        if (fits := (uses <= room[:, None]).all(axis=0)).any():
            at = fits.argmax()
            plan[problem.jobs.asset[job]], room = choices[at], room - uses[:, at]
    return plan


def neighbourhood(problem: Problem, priced: Priced, loss: Floats, near: Plan, size: int) -> Codes:
    """The options of the assets that are nearest to choosing otherwise, for each pound that they would move."""
    jobs, acts = problem.jobs, near != NONE
    others = loss.copy()
    others.ravel()[near[acts]] = np.inf
    cost = np.maximum(jobs.cost, 1e-9)
    regret = np.full(len(near), np.inf)
    np.minimum.at(regret, jobs.asset, others.min(axis=1) / cost)
    # Moving between years cannot change how much is spent in all, so a share goes to those at the margin.
    margin = np.full(len(near), -np.inf)
    np.maximum.at(margin, jobs.asset, priced.net.max(axis=1) / cost)
    dearest = np.zeros(len(near))
    dearest[acts] = jobs.cost[near[acts] // problem.years]
    shuffled = np.random.default_rng(0).permutation(len(near))
    chosen = np.zeros(len(near), bool)
    for closeness, share in ((np.round(regret, 6), 0.5), (np.abs(margin), 0.4), (-dearest, 0.1)):
        chosen[shuffled[np.argsort(closeness[shuffled], kind="stable")[: int(share * size)]]] = True
    return np.flatnonzero(np.isfinite(loss) & (chosen | (size >= len(near)))[jobs.asset, None])
