"""Takes a batch of assets from the opening run to the closing one. Each step starts where the last one ended."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.changes import changed_inputs
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.oil import TEST_VALUES
from assetrisk.common.arrays import NONE, Codes, Flags
from assetrisk.electricity.movements.editions import has_same_terms, in_earlier_terms, translated
from assetrisk.electricity.movements.fates import Fates
from assetrisk.electricity.movements.leavers import known_at_close, with_opening_records
from assetrisk.electricity.movements.names import MOVEMENTS, NETWORK_VALUES
from assetrisk.electricity.movements.positions import POSITION, RISKS, Scale, nowhere
from assetrisk.electricity.movements.refurbishing import Refurbishing
from assetrisk.electricity.movements.snapshot import keyed
from assetrisk.electricity.movements.tables import CATEGORY, SCHEMAS, Tables, differs, keys, with_column

# One asset's move. `assumed` is the part of the fall in its risk that no record bears out yet.
ENTRY = np.dtype(
    [
        *(("key", np.int32), ("movement", np.int8), ("job", np.int32), ("before", POSITION), ("after", POSITION)),
        *(("assumed", float, 3), ("assumed_at_end", float, 3)),
    ]
)


@dataclass
class Ledger:
    """An entry for each asset that moved in the matrices, was corrected or had work. `totals` count every asset."""

    entries: list[np.ndarray] = field(default_factory=list)
    totals: np.ndarray = field(default_factory=lambda: np.zeros((len(MOVEMENTS), len(RISKS))))
    # By job: the inputs that it changed.
    inputs: list[pd.DataFrame] = field(default_factory=list)
    unknown_actions: list[Codes] = field(default_factory=list)
    renewed_with_no_job: Codes = field(default_factory=lambda: np.empty(0, int))


@dataclass(frozen=True)
class Batch:
    """`refurbishments` are the jobs in it that the registers bear out."""

    ids: pa.Array
    fates: Fates
    published: tuple[np.ndarray, np.ndarray]
    refurbishments: pd.DataFrame


class Walk:
    """`movement_of_job` has one more place at its end, for an asset that came or went with no job."""

    def __init__(self, opening: Scale, closing: Scale, movement_of_job: Codes, batch: Batch) -> None:
        self.opening, self.closing, self.movement_of_job, self.batch = opening, closing, movement_of_job, batch
        self.start, self.end, self.fates = opening.run.as_of, closing.run.as_of, batch.fates
        self.earlier, self.later = opening.run.tables(batch.ids), closing.run.tables(batch.ids)
        self.ledger = Ledger()

    def run(self) -> Ledger:
        fates, (first, last) = self.fates, self.batch.published
        old, new, final = first.copy(), nowhere(len(first)), self.closing.score(self.later, self.end)
        self._move("not_scored", old, last, fates.is_unscored)
        self._move("corrections", old, self.opening.score(self.earlier, self.start), fates.has_old)
        self._walk_old_assets(old, final)
        self._walk_new_assets(new, final)
        # If an earlier release made the closing run too, its figures are not those of this one.
        self._move("corrections", np.where(fates.has_new, new, old), last, fates.in_closing)
        return self.ledger

    def _walk_old_assets(self, now: np.ndarray, final: np.ndarray) -> None:
        """An asset is scored again only for a step that changes it, and not at all for its last step."""
        fates, opening, closing = self.fates, self.opening, self.closing
        is_recalibrated = not opening.is_same_as(closing)
        old = self._old_assets(opening)
        waiting, has_more_steps = np.ones(len(old.jobs), bool), fates.leaves | old.has_unexplained_renewal
        has_more_steps[old.key] = True
        unworked = old.before(waiting, fates.has_old)
        cleansed, has_network_change = self._with_opening_network(unworked)

        differences = cleansed.fingerprints(self.start) != self.earlier.fingerprints(self.start)
        scored = opening.score(cleansed.of(differences.any(axis=0)), self.start)
        # A corrected register row is listed even if the asset stays in its cell. Two editions read one row differently.
        is_corrected = differences[0] & has_same_terms(opening.calibration, closing.calibration)
        self._move("data_cleansing", now, scored, scored["cell"] != NONE, is_corrected)
        is_last = fates.stays & ~has_more_steps & ~has_network_change & (not is_recalibrated)
        self._move("deterioration", now, final, is_last)
        self._rescore("deterioration", now, opening, cleansed.of(~is_last))
        self._rescore("network_change", now, opening, unworked.of(has_network_change))
        if is_recalibrated:
            old = self._old_assets(closing)
            self._move("calibration", now, final, fates.stays & ~has_more_steps)
            self._rescore("calibration", now, closing, old.before(waiting, has_more_steps))

        self._refurbish(now, old, on_new_asset=False)
        self._move_by_jobs(now, nowhere(len(now)), fates.leaves, fates.ended_by)
        self._move("unexplained", now, final, fates.stays)
        self.ledger.renewed_with_no_job = np.flatnonzero(old.has_unexplained_renewal & fates.stays)

    def _walk_new_assets(self, now: np.ndarray, final: np.ndarray) -> None:
        has_new, nothing = self.fates.has_new, self.earlier.of(np.zeros(len(now), bool))
        new = Refurbishing(self.later.of(has_new), self._jobs(True), nothing, self.closing.calibration, self.start)
        installed = self.closing.score(new.before(np.ones(len(new.jobs), bool), has_new), self.end)
        self._move_by_jobs(now, installed, has_new, self.fates.started_by)
        self._refurbish(now, new, on_new_asset=True)
        self._move("unexplained", now, final, has_new)

    def _old_assets(self, scale: Scale) -> Refurbishing:
        """All that is known at the close of the assets that were there at the opening, in one edition's terms."""
        fates, ids, runs = self.fates, self.batch.ids, (self.opening.run, self.closing.run)
        earlier, later = (run.calibration for run in runs)
        known = known_at_close(self.earlier, runs[1].former(ids), fates, self.start)
        stayers, left = self.later.of(fates.stays), self.earlier.of(fates.leaves)
        if not has_same_terms(earlier, later):
            if scale is self.opening:
                stayers = in_earlier_terms(stayers, self.earlier, runs, ids)
            else:
                left = translated(left, earlier, later)
            # Its labels may be of either edition.
            known = translated(known, later, scale.calibration)
        tables = stayers + with_opening_records(known, left)
        return Refurbishing(tables, self._jobs(False), self.earlier, scale.calibration, self.start)

    def _refurbishments(self, on_new_asset: bool) -> pd.DataFrame:
        return self.batch.refurbishments[self.batch.refurbishments["on_new_asset"] == on_new_asset]

    def _jobs(self, on_new_asset: bool) -> pa.Table:
        rows = self._refurbishments(on_new_asset)["work_row"].to_numpy()
        return keyed(self.closing.run.work.take(rows).select(SCHEMAS["work"].names), self.batch.ids)

    def _with_opening_network(self, tables: Tables) -> tuple[Tables, Flags]:
        """And by key, whether that made a difference. Another category's values would not suit."""
        assets, at, has_changed = tables.assets, keys(tables.assets), np.zeros(tables.count, bool)
        same_category = ~differs(assets[CATEGORY], self.earlier.values(CATEGORY, at))
        for name in NETWORK_VALUES:
            was = pc.if_else(same_category, self.earlier.values(name, at), assets[name])
            has_changed[at] |= differs(was, assets[name])
            assets = with_column(assets, name, was)
        return replace(tables, assets=assets), has_changed

    def _refurbish(self, now: np.ndarray, assets: Refurbishing, on_new_asset: bool) -> None:
        """Each asset's first job, then each one's second, and so on."""
        jobs, scale = self._refurbishments(on_new_asset), self.closing
        numbers, turn = jobs.index.to_numpy(), jobs.groupby("key").cumcount().to_numpy()
        self.ledger.unknown_actions.append(numbers[assets.action == NONE])
        for each_turn in np.unique(turn[assets.action != NONE]):
            own, job_of = np.flatnonzero((turn == each_turn) & (assets.action != NONE)), np.full(len(now), NONE)
            job_of[assets.key[own]] = own
            (at, before), (_, after) = (
                assets.before(waiting, job_of != NONE).assess(scale.calibration, self.end)
                for waiting in (turn >= each_turn, turn > each_turn)
            )
            fleets, worked, number = (before.register.fleet, after.register.fleet), now.copy(), np.append(numbers, NONE)
            was, worked[at] = now[at], scale.of_assessment(after)
            evidenced = scale.of_assessment(after, assets.as_evidenced(job_of[at], *fleets))
            entries = self._move_by_jobs(now, worked, job_of != NONE, number[job_of])
            for name, risk in (("assumed", "risk"), ("assumed_at_end", "at_end")):
                entries[name] = np.maximum(np.minimum(evidenced[risk], was[risk]) - worked[at][risk], 0)
            self.ledger.inputs.append(_inputs_changed(number[job_of[at]], *fleets))

    def _rescore(self, movement: str, now: np.ndarray, scale: Scale, tables: Tables) -> None:
        """An asset of a category that the edition lacks stays where it is."""
        scored = scale.score(tables, self.end)
        self._move(movement, now, scored, scored["cell"] != NONE)

    def _move(
        self, movement: str, now: np.ndarray, to: np.ndarray, wanted: Flags, is_listed: Flags | None = None
    ) -> None:
        at, code = np.flatnonzero(wanted), MOVEMENTS.index(movement)
        before, after = now[at], to[at]
        change = after["risk"] - before["risk"]
        has_moved = (
            (before["cell"] != after["cell"]) | (before["quantity"] != after["quantity"]) | change[:, 1:].any(axis=1)
        )
        self._enter(at[has_moved if is_listed is None else has_moved | is_listed[at]], code, NONE, now, to)
        self.ledger.totals[code] += change.sum(axis=0)
        now[at] = after

    def _move_by_jobs(self, now: np.ndarray, to: np.ndarray, wanted: Flags, job: Codes) -> np.ndarray:
        at = np.flatnonzero(wanted)
        entries = self._enter(at, self.movement_of_job[job[at]], job[at], now, to)
        np.add.at(self.ledger.totals, entries["movement"], to["risk"][at] - now["risk"][at])
        now[at] = to[at]
        return entries

    def _enter(self, at: Codes, movement: Codes | int, job: Codes | int, now: np.ndarray, to: np.ndarray) -> np.ndarray:
        entries = np.zeros(len(at), ENTRY)
        entries["key"], entries["movement"], entries["job"] = at, movement, job
        entries["before"], entries["after"] = now[at], to[at]
        self.ledger.entries.append(entries)
        return entries


def _inputs_changed(job: Codes, before: Fleet, after: Fleet) -> pd.DataFrame:
    """A new sample changes a test too, though the work itself can only clear one."""
    found = [changed_inputs(job, before, after).select(["job", "input"]).to_pandas()]
    for test, names in TEST_VALUES.items():
        is_same = [np.isclose(before[name], after[name], rtol=0, atol=0, equal_nan=True) for name in names]
        found.append(pd.DataFrame({"job": job[~np.logical_and.reduce(is_same)], "input": test}))
    return pd.concat(found).drop_duplicates()
