"""The programme that working down a ranked list gives, to measure the optimised one against."""

import numpy as np
from scipy import sparse

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.problem import slack
from assetrisk.optimise.programme.model import Choice, Model

_STRETCH = 20_000


def programme_by_rank(model: Model, priority: Floats, start: Choice) -> Choice:
    """Each year takes the highest-ranked assets that still fit with their visits. It adds no project.

    An asset gets its first job, which is replacement wherever that has a cost.
    """
    assets, jobs = np.unique(model.asset, return_index=True)
    ranked, taken = jobs[np.argsort(-priority[assets], kind="stable")], [start]
    room = np.where(model.is_link, np.inf, model.most + slack(model.most) - model.used(start))
    is_made, acts = np.zeros(model.variables, bool), np.zeros(len(model.required), bool)
    is_made[start], acts[model.asset[model.options_of(start) // model.years]] = True, True
    for year in range(model.years):
        may_act = ~acts & model.is_allowed[model.windows, year].all(axis=0)
        listed = ranked[may_act[model.asset[ranked]] & np.isfinite(model.gain[ranked, year])] * model.years + year
        for first in range(0, len(listed), _STRETCH):
            waiting = listed[first : first + _STRETCH]
            while len(waiting := waiting[_fits(uses_with_gates(model, waiting, is_made), room)]):
                uses = uses_with_gates(model, waiting, is_made, shares=True)
                count = _leading_that_fit(uses, room)
                room -= uses[:count].sum(axis=0)
                for gates in model.gates(waiting[:count]):
                    is_made[gates[gates != NONE]] = True
                acts[model.asset[waiting[:count] // model.years]] = True
                taken.append(waiting[:count])
                waiting = waiting[count:]
    return model.completed(np.concatenate(taken))


def uses_with_gates(model: Model, options: Codes, is_made: Flags, shares: bool = False) -> sparse.csr_array:
    """With the visits and outages that are not yet made. If they `share` those, only the first to need one pays."""
    uses = model.uses(options)
    for gates in model.gates(options):
        at = np.flatnonzero((gates != NONE) & ~is_made[gates])
        if shares:
            at = at[np.unique(gates[at], return_index=True)[1]]
        if len(at):
            uses = uses + gate_uses(model, gates, at)
    return uses


def gate_uses(model: Model, gates: Codes, at: Codes) -> sparse.csr_array:
    """A row for each of `gates`, which is empty but for those `at`."""
    shape = len(gates), len(model.other_gain)
    return sparse.csr_array((np.ones(len(at)), (at, gates[at] - model.first_visit)), shape) @ model.other_uses


def _fits(uses: sparse.csr_array, room: Floats) -> Flags:
    entries = uses.tocoo()
    return np.bincount(entries.row[entries.data > room[entries.col]], minlength=uses.shape[0]) == 0


def _leading_that_fit(uses: sparse.csr_array, room: Floats) -> int:
    """At least the first, which is known to."""
    by_row = uses.tocsc()
    counts, running = np.diff(by_row.indptr), np.cumsum(by_row.data)
    running -= np.repeat(np.append(0, running)[by_row.indptr[:-1]], counts)
    return max(int(by_row.indices[running > np.repeat(room, counts)].min(initial=uses.shape[0])), 1)
