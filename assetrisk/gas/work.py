"""Interventions: what they cost, and what a km or an asset is like after them (4.6, 4.7)."""

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.gas import seeds
from assetrisk.gas.engine import FIGURES, Warnings, unit_figures
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock, Scope

# A row is one year's work of one kind on one cohort. `origin` is its place, for messages.
WORK_COLUMNS = ["strategy", "cohort_id", "year", "action", "quantity", "unit_cost", "origin"]
RESTART_WARNING = (
    "Each year's work restarts its own clock, carbon price included, as in the methodology's Tables 12 to 14. "
    'That overstates benefits, threefold for its own example of lining. Use clock = "calendar" for decisions.'
)
# Tranches that add up to a whole cohort may pass it in the last digits.
_SLACK = 1e-9


def check_work(network: Network, work: pd.DataFrame) -> None:
    """`work` is one strategy's. Quantity only moves, so a cohort cannot give more than it holds."""
    for job in work[~work["cohort_id"].isin(network.cohorts.index)].itertuples():
        hint = did_you_mean(job.cohort_id, network.cohorts.index[:2000], 0.7)
        raise InputError(f'{job.origin}: there is no cohort "{job.cohort_id}".{hint}')
    kinds = work.assign(map_name=network.map_names.loc[work["cohort_id"]].to_numpy())
    for job in kinds.drop_duplicates(["map_name", "action"]).itertuples():
        if job.action not in (actions := network.library.maps[job.map_name].actions):
            choices = f"Choose from {', '.join(actions)}." if actions else "It has none."
            raise InputError(f'{job.origin}: "{job.action}" is not an action of the {job.map_name} map. {choices}')
    in_turn = work.sort_values("year", kind="stable")
    in_turn = in_turn.assign(
        taken=in_turn.groupby("cohort_id")["quantity"].cumsum(),
        held=network.cohorts["quantity"].loc[in_turn["cohort_id"]].to_numpy(),
    )
    for job in in_turn[in_turn["taken"] > in_turn["held"] * (1 + _SLACK)].itertuples():
        unit = "km" if network.units[job.cohort_id] == "km" else "assets"
        raise InputError(
            f'{job.origin}: by {job.year} the work takes {job.taken:,.10g} {unit} from cohort "{job.cohort_id}", '
            f"which holds {job.held:,.10g}."
        )


def action_values(network: Network, work: pd.DataFrame, key: str, is_required: bool = False) -> Floats:
    """Each job's `cost` or `suits`, by its map, in its own year. NaN where the map cannot say."""
    values, names = np.full(len(work), np.nan), network.map_names.loc[work["cohort_id"]].to_numpy()
    for (map_name, action), at in work.groupby([names, "action"]).indices.items():
        jobs, text = work.iloc[at], getattr(network.library.maps[map_name].actions[action], key)
        if text:
            clock = Clock.running(network.base_year, jobs[["year"]].to_numpy() - network.base_year)
            scope = Scope(network, map_name, pd.Index(jobs["cohort_id"]), clock)
            value = np.broadcast_to(scope.evaluate(text), (len(at), 1))
            is_sound = np.isfinite(value) & (value >= 0) | np.isnan(value) & (not is_required)
            scope.require(f"the {key} of {action}", value, is_sound, "it must be 0 or more", seeds.formula(text).names)
            values[at] = value[:, 0]
        elif is_required:
            raise InputError(f"{jobs['origin'].iloc[0]}: the map has no {key} for {action}, so give a unit_cost.")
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
    maps, names = network.library.maps, network.map_names.loc[work["cohort_id"]]
    return pd.Series([maps[name].actions[each].effect for name, each in zip(names, work["action"], strict=True)])


def figures_after(network: Network, work: pd.DataFrame, warnings: Warnings | None = None) -> Floats:
    """Figure × job × year, for one km or asset that has had the work. Zero before its year."""
    result = np.zeros((len(FIGURES), len(work), len(network.years)))
    since = np.maximum(network.years - work[["year"]].to_numpy(), 0).astype(float)
    calendar = Clock.running(network.base_year, np.arange(network.horizon + 1))
    for (action, effect), at in work.groupby(["action", effects(network, work).to_numpy()]).indices.items():
        if network.restarts_clock:
            clock = Clock.running(network.base_year, since[at])
        else:
            clock = Clock(calendar.year, calendar.years, since[at]) if effect == "renews" else calendar
        result[:, at] = unit_figures(network, pd.Index(work["cohort_id"].iloc[at]), clock, action, warnings)
    return result * is_done(network, work)
