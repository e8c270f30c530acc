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
    _check_quantities(
        network, layers[0], network.cohorts["quantity"].to_numpy()[network.positions(layers[0]["cohort_id"])]
    )
    if waiting.empty:
        return layers[0]
    known = list(network.cohorts.index[:2000])
    while len(waiting):
        made = layers[-1][effects(network, layers[-1]) != "removes"]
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
    jobs = zip(network.maps_of(originals(work)), work["action"].tolist(), work["origin"].tolist(), strict=True)
    for map_name, action, origin in jobs:
        if action not in (actions := network.library.maps[map_name].actions):
            choices = f"Choose from {', '.join(actions)}." if actions else "It has none."
            raise InputError(f'{origin}: "{action}" is not an action of the {map_name} map. {choices}')


def _check_quantities(network: Network, work: pd.DataFrame, held: Floats) -> None:
    """Quantity only moves, so a cohort cannot give more than it has had by each job's year."""
    in_turn = np.argsort(work["year"].to_numpy(), kind="stable")
    quantity, cohort_ids = pd.Series(work["quantity"].to_numpy(float)[in_turn]), work["cohort_id"].to_numpy()[in_turn]
    taken, held = quantity.groupby(cohort_ids).cumsum().to_numpy(), held[in_turn]
    if (is_over := taken > held * (1 + SLACK)).any():
        at = is_over.argmax()
        job = work.iloc[in_turn[at]]
        unit = "km" if network.units[job["from_cohort"]] == "km" else "assets"
        raise InputError(
            f"{job['origin']}: by {job['year']} the work takes {taken[at]:,.10g} {unit} from cohort "
            f'"{job["cohort_id"]}", which holds {held[at]:,.10g}.'
        )


def action_values(network: Network, work: pd.DataFrame, key: str, is_required: bool = False) -> Floats:
    """Each job's `cost` or `suits`, by its map, in its own year. NaN where the map cannot say."""
    values = np.full(len(work), np.nan)
    actions, years = work["action"].to_numpy(), work["year"].to_numpy(float)
    ids, histories = originals(work), history_before(work)
    for action in sorted(set(actions)):
        rows = np.flatnonzero(actions == action)
        for each in alike(network, ids.iloc[rows], histories.iloc[rows]):
            if text := getattr(network.library.maps[each.map_name].actions[action], key):
                scope = each.scope(years[rows[each.at], None])
                value = np.broadcast_to(scope.evaluate(text), (len(each.at), 1))
                is_sound = np.isfinite(value) & (value >= 0) | np.isnan(value) & (not is_required)
                reads = seeds.formula(text).names
                scope.require(f"the {key} of {action}", value, is_sound, "it must be 0 or more", reads)
                values[rows[each.at]] = value[:, 0]
            elif is_required:
                origin = work["origin"].iloc[rows[each.at[0]]]
                raise InputError(f"{origin}: the map has no {key} for {action}, so give a unit_cost.")
    return values


def costed(network: Network, work: pd.DataFrame) -> pd.DataFrame:
    unit_cost = work["unit_cost"].to_numpy(float, copy=True)
    lacking = np.isnan(unit_cost)
    if lacking.any():
        unit_cost[lacking] = action_values(network, work[lacking], "cost", is_required=True)
    return work.assign(unit_cost=unit_cost, cost=unit_cost * work["quantity"])


def is_done(network: Network, work: pd.DataFrame) -> np.ndarray:
    """Job × year. Work counts in full in its own year."""
    return network.years >= work["year"].to_numpy()[:, None]


def quantities(rows: pd.DataFrame) -> Floats:
    """As a column, to multiply figures by year."""
    return rows["quantity"].to_numpy(float)[:, None]


def effects(network: Network, work: pd.DataFrame) -> np.ndarray:
    maps, jobs = network.library.maps, zip(network.maps_of(originals(work)), work["action"].tolist(), strict=True)
    return np.array([maps[name].actions[action].effect for name, action in jobs], str)
