"""The jobs that are new since the opening run, and the movement that each belongs to."""

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.actions import ADD, REMOVE, REPLACE, WHOLE_ASSET
from assetrisk.common.labels import label_key
from assetrisk.electricity.movements.names import CONDITION, MOVEMENT_OF_DRIVER
from assetrisk.electricity.movements.snapshot import Snapshot

REFURBISH = "refurbish"
# Within this, the same action on the same asset is one job with a corrected date.
_MOST_REDATED = pd.Timedelta(days=366)
_IDENTITY = ["asset_id", "done_on", "activity"]


def new_jobs(opening: Snapshot, closing: Snapshot) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The jobs, numbered from 0 in the order that they are valued; and those of the opening run that have changed.

    A job of the opening run that comes back with another date or action is a correction, and earns nothing again.
    """
    actions = [action for run in (opening, closing) for action in run.calibration.actions]
    activities = {label_key(name): action.short_name for action in actions for name in (action.name, action.short_name)}
    earlier, later = (_history(run, activities) for run in (opening, closing))
    both = earlier.merge(later[[*_IDENTITY, "driver"]], how="left", on=_IDENTITY, suffixes=("", "_now"), indicator=True)
    gone = both[both["_merge"] == "left_only"]
    jobs = later[~pd.MultiIndex.from_frame(later[_IDENTITY]).isin(pd.MultiIndex.from_frame(earlier[_IDENTITY]))]

    pairs = jobs.reset_index(names="later").merge(
        gone.reset_index(names="earlier"), on="asset_id", suffixes=("", "_was")
    )
    pairs = pairs.assign(gap=(pairs["done_on"] - pairs["done_on_was"]).abs()).sort_values("gap", kind="stable")
    is_redated = (pairs["activity"] == pairs["activity_was"]) & (pairs["gap"] <= _MOST_REDATED)
    pairs = pairs[is_redated | (pairs["gap"] == pd.Timedelta(0))].drop_duplicates("earlier").drop_duplicates("later")
    has_new_driver = both["driver_now"].notna() & (both["driver"] != both["driver_now"]) & opening.has_drivers
    changed = pd.concat(
        [
            gone.drop(pairs["earlier"]).assign(query="job_withdrawn"),
            jobs.loc[pairs["later"]].assign(query="job_corrected"),
            both[has_new_driver].assign(query="driver_changed"),
        ]
    )

    jobs = jobs.drop(pairs["later"])
    jobs = jobs.assign(is_late=jobs["done_on"] <= pd.Timestamp(opening.as_of))
    own = np.where(jobs["kind"] == REFURBISH, "refurbishment", "replacement")
    by_driver = np.where(jobs["driver"] == CONDITION, own, jobs["driver"].map(MOVEMENT_OF_DRIVER))
    jobs["movement"] = pd.Series(np.where(jobs["is_late"], "late_work", by_driver), jobs.index, str)
    return jobs.sort_values(["is_late", "done_on", "asset_id"], ignore_index=True), changed


def _history(run: Snapshot, activities: dict[str, str]) -> pd.DataFrame:
    """`work_row` is each job's row in the run's table of work. A job that is listed twice counts once."""
    jobs = run.work.to_pandas(date_as_object=False).reset_index(names="work_row")
    names = {text: activities.get(label_key(text), text) for text in jobs["action"].unique()}
    activity = jobs["action"].map(names).astype(str)
    usual = activity.map({REMOVE: "disposal", ADD: "connection"}).fillna(CONDITION)
    new_id = jobs["replaced_by"].where(activity == REPLACE).fillna(jobs["asset_id"])
    jobs = jobs.assign(
        activity=activity,
        kind=activity.where(activity.isin(WHOLE_ASSET), REFURBISH),
        # An earlier release stored no driver.
        driver=jobs["driver"].fillna(usual).astype(str),
        new_id=new_id.where(activity.isin([REPLACE, ADD])),
        source=jobs["source_id"].map({each["source_id"]: each["source"] for each in run.origins}),
    )
    return jobs.drop_duplicates([*_IDENTITY, "new_id"])
