"""What became of each asset between two runs, and which jobs the two registers bear out."""

from dataclasses import dataclass, fields
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration.actions import ADD, REMOVE, REPLACE
from assetrisk.cnaim.columns import Days, day_numbers
from assetrisk.cnaim.history import is_within_a_year
from assetrisk.common.arrays import NONE, Codes, Flags
from assetrisk.electricity.movements.jobs import REFURBISH
from assetrisk.electricity.movements.snapshot import Snapshot

_NOT_OPENING = "the opening run did not score the asset"
_SET_ASIDE = "one of the runs set the asset aside for an error"
_STILL_THERE = "the asset is still in service in the closing register"
_NO_NEW_ASSET = "the closing run did not score the new asset"
_OLD_DATE = "the closing register does not show an asset installed within a year of the job"
_GONE = "the asset was not in service at the close, and no later job took it out"


@dataclass(frozen=True)
class Fates:
    """By key. An id may stand for an old asset, which was there at the opening date, and then for a new one."""

    in_opening: Flags
    in_closing: Flags
    # One run set it aside for an error, and the other scored it.
    is_unscored: Flags
    has_old: Flags
    has_new: Flags
    # The jobs that took the old asset out and brought the new one in, or NONE.
    ended_by: Codes
    started_by: Codes
    # The day from which records under the id are no longer the old asset's, or NaT.
    old_until: Days

    @property
    def stays(self) -> Flags:
        return self.has_old & self.in_closing & ~self.has_new

    @property
    def leaves(self) -> Flags:
        return self.has_old & ~self.stays

    def __getitem__(self, part: slice) -> "Fates":
        return Fates(*(getattr(self, each.name)[part] for each in fields(self)))


def may_be_after(days: Days, day: date) -> Flags:
    """1 January may stand for a bare year, and so for any day of it."""
    years = days.astype("datetime64[Y]")
    return np.where(days == years, (years + 1).astype("datetime64[D]") - 1, days) > np.datetime64(day)


def is_renewed(was: Days, now: Days, opening_date: date) -> Flags:
    """Whether a date has moved into the year. A bare year that agrees with the earlier date has not moved."""
    is_same_year = was.astype("datetime64[Y]") == now.astype("datetime64[Y]")
    return (was != now) & ((now > np.datetime64(opening_date)) | (may_be_after(now, opening_date) & ~is_same_year))


def _keys(names: pd.Series | pd.Index, ids: pa.Array) -> Codes:
    return pc.index_in(pa.array(names, pa.string(), from_pandas=True), value_set=ids).fill_null(NONE).to_numpy()


def set_aside(opening: Snapshot, closing: Snapshot, ids: pa.Array, in_opening: Flags, in_closing: Flags) -> Flags:
    """The assets that one run scored, and the other set aside for an error."""
    found = np.zeros(len(in_opening), bool)
    for run, is_scored in ((opening, in_opening), (closing, in_closing)):
        at = _keys(run.errors.index, ids)
        found[at[(at != NONE) & ~is_scored[at]]] = True
    return found


def settle_fates(opening: Snapshot, closing: Snapshot, ids: pa.Array, jobs: pd.DataFrame) -> tuple[Fates, pd.DataFrame]:
    """The jobs gain `key`, `on_new_asset`, and `doubt`, which says why the registers do not bear one out."""

    # Each array has one more place at its end, for an id that neither run scored.
    was, now = (np.append(run.installed(ids), np.datetime64("NaT")) for run in (opening, closing))
    in_opening, in_closing = ~np.isnat(was), ~np.isnat(now)
    is_unscored = set_aside(opening, closing, ids, in_opening, in_closing)

    kind, done = jobs["kind"].to_numpy(object), jobs["done_on"].to_numpy("datetime64[D]")
    successor, put_in = _successors(jobs, is_known=_keys(jobs["new_id"], ids) != NONE)
    old, new = _keys(jobs["asset_id"], ids), _keys(successor, ids)
    takes_out, brings_in = np.isin(kind, [REPLACE, REMOVE]), np.isin(kind, [REPLACE, ADD])
    is_dated = in_closing[new] & is_within_a_year(day_numbers(now[new]), day_numbers(put_in))
    keeps_id = (kind == REPLACE) & (old == new)
    is_another_asset = (was[new] != now[new]) | (keeps_id & ~jobs["is_late"].to_numpy(bool))
    is_reused = np.zeros(len(was), bool)
    is_reused[new[brings_in & is_dated & is_another_asset]] = True
    doubts = {
        _SET_ASIDE: is_unscored[old] | is_unscored[new],
        _NOT_OPENING: takes_out & ~in_opening[old],
        _NO_NEW_ASSET: brings_in & ~in_closing[new],
        _OLD_DATE: brings_in & ~is_dated,
        _STILL_THERE: takes_out & ~keeps_id & in_closing[old] & ~is_reused[old],
    }
    doubt = np.select(list(doubts.values()), list(doubts), "").astype(object)

    starts = (doubt == "") & brings_in & is_another_asset
    started_by = _first_job(new, starts, len(was))
    is_found = in_closing & ~in_opening & (started_by == NONE) & ~may_be_after(now, opening.as_of)
    has_old = (in_opening | is_found) & ~is_unscored
    is_new = (started_by != NONE) | ~has_old | (in_opening & is_renewed(was, now, opening.as_of))
    has_new = in_closing & ~is_unscored & is_new
    leaves = has_old & (has_new | ~in_closing)
    ended_by = _first_job(old, (doubt == "") & takes_out & leaves[old], len(was))
    day_of_job = np.append(done, np.datetime64("NaT"))
    new_from = np.where(started_by == NONE, now, day_of_job[started_by])

    on_new_asset = has_new[old] & (done >= new_from[old])
    on_old_asset = has_old[old] & (~leaves[old] | (done <= day_of_job[ended_by[old]]))
    doubt[(kind == REFURBISH) & (doubt == "") & ~on_new_asset & ~on_old_asset] = _GONE
    doubt[(kind == REFURBISH) & (old == NONE)] = "neither run scored the asset"
    old_until = np.where(has_new, new_from, day_of_job[ended_by] + 1)
    fates = Fates(in_opening, in_closing, is_unscored, has_old, has_new, ended_by, started_by, old_until)
    return fates[:-1], jobs.assign(key=old, on_new_asset=on_new_asset, doubt=pd.Series(doubt, jobs.index, str))


def _successors(jobs: pd.DataFrame, is_known: Flags) -> tuple[pd.Series, Days]:
    """The asset that stands in each job's place at the close, and its day. A new one may itself have been replaced."""
    replaced = jobs[(jobs["kind"] == REPLACE) & (jobs["new_id"] != jobs["asset_id"])]
    transient = jobs["new_id"][~is_known].dropna()
    later = replaced[replaced["asset_id"].isin(transient)].drop_duplicates("asset_id").set_index("asset_id")
    successor, day = jobs["new_id"].copy(), jobs["done_on"].copy()
    for _ in range(len(later)):
        at = later.index.get_indexer(successor)
        moves = (at != NONE) & (later["done_on"].to_numpy()[at] > day.to_numpy())
        if not moves.any():
            break
        successor[moves], day[moves] = (later[name].to_numpy()[at[moves]] for name in ("new_id", "done_on"))
    return successor, day.to_numpy("datetime64[D]")


def _first_job(key: Codes, wanted: Flags, count: int) -> Codes:
    jobs, first = np.flatnonzero(wanted), np.full(count, NONE)
    claimed, at = np.unique(key[jobs], return_index=True)
    first[claimed] = jobs[at]
    return first
