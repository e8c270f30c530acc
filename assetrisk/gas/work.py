"""Interventions: which tranche each falls on, and what it costs (4.6, 4.7)."""

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.gas import seeds
from assetrisk.gas.network import Network
from assetrisk.gas.tranches import alike, history_after, history_before, originals, worked_id

# A row is one year's work of one kind on one cohort. `origin` is its place, for messages.
WORK_COLUMNS = ["strategy", "cohort_id", "year", "action", "quantity", "unit_cost", "origin"]
RESTART_WARNING = (
    "Each year's work restarts its own clock, carbon price included, as in the methodology's Tables 12 to 14. "
    'That overstates benefits, threefold for its own example of lining. Use clock = "calendar" for decisions.'
)
# Tranches that add up to a whole cohort may pass it in the last digits.
SLACK = 1e-9


def traced(network: Network, work: pd.DataFrame) -> pd.DataFrame:
    """One strategy's work, checked, with `from_cohort` and `earlier_work`.

    Work on a cohort that other work made takes its oldest tranches first, and has a row for each.
    """
    work = work.reset_index(drop=True)
    is_first = work["cohort_id"].isin(network.cohorts.index)
    layers, waiting = [work[is_first].assign(from_cohort=work["cohort_id"][is_first], earlier_work="")], work[~is_first]
    _check_actions(network, layers[0])
    _check_quantities(network, layers[0], network.cohorts["quantity"].loc[layers[0]["cohort_id"]].to_numpy())
    known = list(network.cohorts.index[:2000])
    while len(waiting):
        made = layers[-1][(effects(network, layers[-1]) != "removes").to_numpy()]
        made = made.assign(
            cohort_id=worked_id(made["cohort_id"].astype("str"), made["action"].astype("str")),
            earlier_work=history_after(made),
        )
        is_ready, known = waiting["cohort_id"].isin(made["cohort_id"]), [*made["cohort_id"].unique(), *known]
        if not is_ready.any():
            job = waiting.iloc[0]
            hint = did_you_mean(job["cohort_id"], known, 0.7)
            raise InputError(f'{job["origin"]}: there is no cohort "{job["cohort_id"]}".{hint}')
        by_cohort = waiting[is_ready].groupby("cohort_id")
        layers.append(pd.concat(_by_tranche(network, jobs, made[made["cohort_id"] == key]) for key, jobs in by_cohort))
        _check_actions(network, layers[-1])
        waiting = waiting[~is_ready]
    return pd.concat(layers).sort_index(kind="stable").reset_index(drop=True)


def _by_tranche(network: Network, jobs: pd.DataFrame, tranches: pd.DataFrame) -> pd.DataFrame:
    jobs, tranches = (each.sort_values("year", kind="stable") for each in (jobs, tranches))
    jobs = jobs.assign(from_cohort=tranches["from_cohort"].iloc[0])
    held, taken = (np.append(0, each["quantity"].to_numpy(float).cumsum()) for each in (tranches, jobs))
    _check_quantities(network, jobs, held[np.searchsorted(tranches["year"], jobs["year"], "right")])
    shared = np.minimum(taken[1:, None], held[1:]) - np.maximum(taken[:-1, None], held[:-1])
    is_there = tranches["year"].to_numpy() <= jobs[["year"]].to_numpy()
    job, tranche = np.nonzero(is_there & (shared > SLACK * jobs[["quantity"]].to_numpy(float)))
    return jobs.iloc[job].assign(quantity=shared[job, tranche], earlier_work=tranches["earlier_work"].array[tranche])


def _check_actions(network: Network, work: pd.DataFrame) -> None:
    kinds = work.assign(map_name=network.map_names.loc[originals(work)].to_numpy())
    for job in kinds.drop_duplicates(["map_name", "action"]).itertuples():
        if job.action not in (actions := network.library.maps[job.map_name].actions):
            choices = f"Choose from {', '.join(actions)}." if actions else "It has none."
            raise InputError(f'{job.origin}: "{job.action}" is not an action of the {job.map_name} map. {choices}')


def _check_quantities(network: Network, work: pd.DataFrame, held: Floats) -> None:
    """Quantity only moves, so a cohort cannot give more than it has had by each job's year."""
    in_turn = work.assign(held=held).sort_values("year", kind="stable")
    in_turn = in_turn.assign(taken=in_turn.groupby("cohort_id")["quantity"].cumsum())
    for job in in_turn[in_turn["taken"] > in_turn["held"] * (1 + SLACK)].itertuples():
        unit = "km" if network.units[job.from_cohort] == "km" else "assets"
        raise InputError(
            f'{job.origin}: by {job.year} the work takes {job.taken:,.10g} {unit} from cohort "{job.cohort_id}", '
            f"which holds {job.held:,.10g}."
        )


def action_values(network: Network, work: pd.DataFrame, key: str, is_required: bool = False) -> Floats:
    """Each job's `cost` or `suits`, by its map, in its own year. NaN where the map cannot say."""
    values = np.full(len(work), np.nan)
    for action, rows in work.groupby("action").indices.items():
        jobs = work.iloc[rows]
        for each in alike(network, originals(jobs), history_before(jobs)):
            if text := getattr(network.library.maps[each.map_name].actions[action], key):
                scope = each.scope(jobs[["year"]].to_numpy(float)[each.at])
                value = np.broadcast_to(scope.evaluate(text), (len(each.at), 1))
                is_sound = np.isfinite(value) & (value >= 0) | np.isnan(value) & (not is_required)
                reads = seeds.formula(text).names
                scope.require(f"the {key} of {action}", value, is_sound, "it must be 0 or more", reads)
                values[rows[each.at]] = value[:, 0]
            elif is_required:
                origin = jobs["origin"].iloc[each.at[0]]
                raise InputError(f"{origin}: the map has no {key} for {action}, so give a unit_cost.")
    return values


def costed(network: Network, work: pd.DataFrame) -> pd.DataFrame:
    unit_cost = work["unit_cost"].to_numpy(float, copy=True)
    lacking = np.isnan(unit_cost)
    unit_cost[lacking] = action_values(network, work[lacking], "cost", is_required=True)
    return work.assign(unit_cost=unit_cost, cost=unit_cost * work["quantity"])


def is_done(network: Network, work: pd.DataFrame) -> np.ndarray:
    """Job × year. Work counts in full in its own year."""
    return network.years >= work[["year"]].to_numpy()


def effects(network: Network, work: pd.DataFrame) -> pd.Series:
    maps, names = network.library.maps, network.map_names.loc[originals(work)]
    return pd.Series([maps[name].actions[each].effect for name, each in zip(names, work["action"], strict=True)])
