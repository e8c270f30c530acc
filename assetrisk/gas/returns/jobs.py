"""The year's completed work: how much of each job the registers bear out, and the risk that it removed."""

from datetime import date

import numpy as np
import pandas as pd

from assetrisk.common.labels import header_key, label_key
from assetrisk.gas.completed import COMPLETED_WORK, JOB_TYPES
from assetrisk.gas.files import MEASURE
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.network import Network
from assetrisk.gas.reader import GasRun
from assetrisk.gas.returns.names import DELIVERY, OF_DRIVER
from assetrisk.gas.services import carried_relays
from assetrisk.gas.work import quantities
from assetrisk.runs.store import WORKINGS

_KEY = ["asset_id", "cohort_id", "done_on", "action"]


def listed_jobs(run: GasRun) -> pd.DataFrame | None:
    return run.workings(COMPLETED_WORK).astype(JOB_TYPES) if run.has(f"{WORKINGS}/{COMPLETED_WORK}.parquet") else None


def changed_jobs(opening: GasRun, closing: GasRun, period_start: date | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The jobs that only the closing run has, and those that only the opening run has."""
    none = pd.DataFrame(columns=list(JOB_TYPES)).astype(JOB_TYPES)
    before, after = listed_jobs(opening), listed_jobs(closing)
    new = none if after is None else after
    new = new.assign(is_late=new["done_on"] <= pd.Timestamp(opening.manifest["as_of"]))
    if before is None:
        # A history that is given for the first time was not reported late, unless it bears on the period.
        return new[~new["is_late"] | (new["done_on"] >= pd.Timestamp(period_start or opening.manifest["as_of"]))], none
    old_keys, new_keys = (
        pd.MultiIndex.from_frame(each[_KEY].fillna({"asset_id": "", "cohort_id": ""})) for each in (before, new)
    )
    return new[~new_keys.isin(old_keys)], before[~old_keys.isin(new_keys)]


def departures(opening: GasRun, closing: GasRun) -> pd.DataFrame:
    """Each record of the opening register, with how much of it has `gone` from its cohort."""
    keys = ["asset_id", "cohort_id"]
    before, after = (
        # Earlier releases read no main_id.
        run.workings("members")
        .reindex(columns=[*keys, "quantity", "main_id"])
        .astype({"main_id": "str"})
        .groupby(keys, sort=False)
        .agg(quantity=("quantity", "sum"), main_id=("main_id", "first"))
        for run in (opening, closing)
    )
    left = after["quantity"].reindex(before.index, fill_value=0)
    return before.assign(gone=(before["quantity"] - left).clip(lower=0)).reset_index()


def credited_jobs(
    forecast: Forecast, jobs: pd.DataFrame, members: pd.DataFrame, years: tuple[int, int]
) -> pd.DataFrame:
    """`forecast` is of the opening network, and `years` are the closing one and the period's last.

    A job earns what the plan would have promised for it. Services that go with a main have rows of their own.
    """
    network = forecast.network
    jobs = _placed(network, jobs, members).assign(year=years[0])
    jobs = jobs.sort_values(["is_late", "by_cohort", "done_on"], kind="stable", ignore_index=True)
    gone, sound = members.groupby("cohort_id")["gone"].sum(), jobs[jobs["doubt"] == ""]
    sound = sound.assign(quantity=_within(sound, ["asset_id", "moves"], sound["asset_room"]))
    moving, staying = sound[sound["moves"]], sound[~sound["moves"]]
    moving = moving.assign(quantity=_within(moving, ["cohort_id"], moving["cohort_id"].map(gone)))
    moving = pd.concat([moving, _relays(network, moving, members, gone, len(jobs))])
    left = network.cohorts["quantity"].sub(moving.groupby("cohort_id")["quantity"].sum(), fill_value=0).clip(lower=0)
    staying = staying.assign(quantity=_within(staying, ["cohort_id"], staying["cohort_id"].map(left)))
    done = pd.concat([moving, staying])
    kinds = done[["cohort_id", "action", "year"]].drop_duplicates()
    savings = forecast.savings(kinds, warns=False)[:, np.array(years) - network.base_year]
    which = pd.MultiIndex.from_frame(kinds).get_indexer(pd.MultiIndex.from_frame(done[list(kinds)]))
    done[[MEASURE, f"{MEASURE}_at_end"]] = quantities(done) * savings[which]
    rows = pd.concat([done, jobs[jobs["doubt"] != ""].assign(quantity=0.0)]).sort_index()
    rows = rows.fillna(dict.fromkeys([MEASURE, f"{MEASURE}_at_end"], 0.0))
    movement = _movements(rows)
    return rows.assign(counts=movement.isin(DELIVERY), movement=movement.mask(rows["is_late"], "late_work"))


def _placed(network: Network, jobs: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """With each job's cohort and action as the opening run has them, or else a `doubt`."""
    by_cohort = jobs["asset_id"].isna()
    named = members[members["asset_id"].isin(jobs["asset_id"])].drop_duplicates("asset_id").set_index("asset_id")
    own = named.reindex(jobs["asset_id"]).set_axis(jobs.index)
    spelt = jobs["cohort_id"].fillna("").map(label_key).map({label_key(each): each for each in network.cohorts.index})
    cohort_id = own["cohort_id"].astype(object).mask(by_cohort, spelt)
    actions = pd.DataFrame(
        [
            (name, header_key(key), key, action.effect, action.effect != "alters" or bool(action.becomes))
            for name, risk_map in network.library.maps.items()
            for key, action in risk_map.actions.items()
        ],
        columns=["map", "key", "action", "effect", "moves"],
    ).drop_duplicates(["map", "key"])
    keys = pd.DataFrame({"map": cohort_id.map(network.map_names), "key": jobs["action"].map(header_key)}, dtype="str")
    found = keys.merge(actions, how="left").set_axis(jobs.index)
    doubts = {
        "the opening run has no such asset": cohort_id.isna() & ~by_cohort,
        "the opening run has no such cohort": cohort_id.isna(),
        "its map in the opening run has no such action": found["action"].isna(),
    }
    quantity, moves = jobs["quantity"].fillna(own["quantity"]), found["moves"].eq(True)
    return jobs.assign(
        by_cohort=by_cohort,
        cohort_id=cohort_id.fillna(jobs["cohort_id"]).astype("str"),
        action=found["action"].fillna(jobs["action"]),
        effect=found["effect"],
        moves=moves,
        held=own["quantity"],
        claimed=quantity,
        quantity=quantity,
        asset_room=own["gone"].where(moves, own["quantity"]).fillna(np.inf),
        doubt=np.select(list(doubts.values()), list(doubts), ""),
    )


def _within(jobs: pd.DataFrame, keys: list[str], room: pd.Series) -> pd.Series:
    """Each job's quantity, as far as the jobs before it have left room."""
    earlier = jobs.groupby(keys, dropna=False)["quantity"].cumsum() - jobs["quantity"]
    return np.minimum(jobs["quantity"], (room.astype(float) - earlier).clip(lower=0))


def _relays(
    network: Network, mains: pd.DataFrame, members: pd.DataFrame, gone: pd.Series, first_label: int
) -> pd.DataFrame:
    """A named main's own metallic services, or else its cohort's mean. None of a cohort that has jobs of its own."""
    relays = carried_relays(network, mains)
    relays = relays[~relays["cohort_id"].isin(mains["cohort_id"])]
    main = mains.iloc[relays["job"]].set_axis(relays.index)
    on_mains = members.groupby(["main_id", "cohort_id"])["quantity"].sum()
    own = on_mains.reindex(pd.MultiIndex.from_arrays([main["asset_id"], relays["cohort_id"]]), fill_value=0).to_numpy()
    relays = relays.assign(quantity=relays["quantity"].where(main["by_cohort"], own * main["quantity"] / main["held"]))
    relays = relays[relays["quantity"] > 0]
    rows = mains.iloc[relays["job"]].set_axis(first_label + np.arange(len(relays)))
    rows = rows.assign(
        **{name: relays[name].array for name in ("cohort_id", "action", "quantity")},
        origin=rows["origin"] + ", with the main",
        claimed=np.nan,
    )
    return rows.assign(quantity=_within(rows, ["cohort_id"], rows["cohort_id"].map(gone)))


def _movements(jobs: pd.DataFrame) -> pd.Series:
    driver = jobs["driver"].fillna(jobs["effect"].map({"removes": "disposal"}).astype("str")).fillna("condition")
    delivery = np.where(jobs["effect"] == "alters", "refurbishment", "replacement")
    return driver.map(OF_DRIVER).astype(object).fillna("other_work").mask(driver == "condition", delivery)
