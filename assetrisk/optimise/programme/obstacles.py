"""Which limit stands in the way of each job that a programme left out."""

import numpy as np
from scipy import sparse

from assetrisk.common.arrays import NONE, Codes
from assetrisk.optimise.problem import slack
from assetrisk.optimise.programme.model import Choice, Model
from assetrisk.optimise.programme.rules_of_thumb import gate_uses, uses_with_gates

_BATCH_JOBS = 200_000


def broken_rows(model: Model, choice: Choice) -> Codes:
    """By job and year: the first row that it would break in place of its asset's own job, or NONE."""
    room = np.where(model.is_link, np.inf, model.most + slack(model.most) - model.used(choice))
    taken, projects = model.options_of(choice), choice[choice >= model.first_project] - model.first_project
    is_made, own = np.zeros(model.variables, bool), np.full(len(model.required), NONE)
    is_made[choice], own[model.asset[taken // model.years]] = True, taken
    needed = np.concatenate([*model.gates(taken), model.first_visit + model.needs[projects].indices])
    users = np.bincount(needed[needed != NONE] - model.first_visit, minlength=len(model.other_gain) + 1)

    first = np.full(model.gain.shape, len(room), np.int32)
    for start in range(0, len(first), _BATCH_JOBS):
        jobs = np.arange(start, min(start + _BATCH_JOBS, len(first)))
        present = own[model.asset[jobs]]
        acts, present = present != NONE, np.maximum(present, 0)
        freed = sparse.diags_array(acts.astype(float)) @ model.uses(present)
        for year in range(model.years):
            change = uses_with_gates(model, jobs * model.years + year, is_made) - freed
            # A job that is alone on its visit takes the visit with it.
            for gates in model.gates(present):
                moves = acts & (gates != NONE) & (present % model.years != year)
                moves[moves] = users[gates[moves] - model.first_visit] == 1
                change = change - gate_uses(model, gates, np.flatnonzero(moves))
            entries = change.tocoo()
            breaks = entries.data > room[entries.col]
            np.minimum.at(first[:, year], jobs[entries.row[breaks]], entries.col[breaks].astype(np.int32))
    first[first == len(room)] = NONE
    return first
