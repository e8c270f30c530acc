"""What each of the year's refurbishments owns, so that assets can be scored before it and after it."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim import life
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import OIL_TEST_NAMES, TESTS_OF
from assetrisk.cnaim.calibration.factors import DEFAULT
from assetrisk.cnaim.columns import day_numbers
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import RELIABILITY
from assetrisk.cnaim.history import is_within_a_year
from assetrisk.cnaim.oil import DGA_TEST, FFA_TEST, OIL_TEST, TEST_VALUES
from assetrisk.common.arrays import NONE, Codes, Flags
from assetrisk.electricity.movements.fates import is_renewed
from assetrisk.electricity.movements.tables import (
    Tables,
    actions_of,
    days,
    differs,
    filtered,
    is_among,
    keys,
    places,
    with_column,
)

_READINGS = dict(zip(OIL_TEST_NAMES, (OIL_TEST, DGA_TEST, FFA_TEST, OIL_TEST), strict=True))
_JOB = ["key", "done_on", "action"]


class Refurbishing:
    """Assets as they are at the close, with the refurbishments `jobs` that are to be valued.

    A job owns the new records that follow it on the inputs that it affects, the date of a component that it
    renews, and the reliability modifier if it clears that. `jobs` has the columns of a table of work.
    """

    def __init__(
        self, tables: Tables, jobs: pa.Table, opening: Tables, calibration: Calibration, opening_date: date
    ) -> None:
        self.jobs, self.opening, self.calibration = jobs, opening, calibration
        self.tables = replace(tables, work=filtered(tables.work, ~is_among(tables.work, jobs, _JOB)))
        self.key, self.day, self.category = keys(jobs), days(jobs, "done_on"), tables.categories(calibration)
        self.action = actions_of(jobs, self.category, calibration)
        effects, is_known = calibration.effects, (self.action != NONE)[:, None]
        self.resets = effects.resets[self.action, self.category[self.key]] & is_known
        self.tests = effects.oil_tests[self.action] & is_known
        # What has been looked at since each job, by slot and by test.
        self.is_inspected, self.is_sampled = np.zeros_like(self.resets), np.zeros_like(self.tests)
        self.inspection_owners = self._own_inspections()
        self.sample_owners = self._own_samples()
        # By register column and row: the job that owns the value, or `len(jobs)` for a renewal with no job.
        self.value_owners = self._own_values(opening_date)

    def before(self, waiting: Flags, wanted: Flags) -> Tables:
        """The assets `wanted`, without the jobs that are `waiting` or any renewal that no job explains."""
        is_held = np.append(waiting, [True, False])
        assets, samples = self.tables.assets, self.tables.oil_samples
        for name, owners in self.value_owners.items():
            assets = with_column(
                assets, name, pc.if_else(is_held[owners], self.opening.values(name, keys(assets)), assets[name])
            )
        for test, owners in self.sample_owners.items():
            for name in _READINGS[test].values():
                samples = with_column(samples, name, pc.if_else(is_held[owners], None, samples[name]))
        inspections = filtered(self.tables.inspections, ~is_held[self.inspection_owners])
        work = pa.concat_tables([self.tables.work, filtered(self.jobs, ~waiting)])
        return Tables(self.tables.count, assets, inspections, samples, work).of(wanted)

    @property
    def has_unexplained_renewal(self) -> Flags:
        found = np.zeros(self.tables.count, bool)
        for owners in self.value_owners.values():
            found[keys(self.tables.assets)[owners == len(self.jobs)]] = True
        return found

    def as_evidenced(self, jobs: Codes, before: Fleet, after: Fleet) -> Fleet:
        """The assets after their `jobs`, but with each input that nobody has looked at since as it was before."""
        is_unseen = self.resets[jobs] & ~self.is_inspected[jobs]
        values: dict[str, np.ndarray] = {}
        for column, test in enumerate(OIL_TEST_NAMES):
            is_unsampled = self.tests[jobs, column] & ~self.is_sampled[jobs, column]
            values |= {name: np.where(is_unsampled, before[name], after[name]) for name in TEST_VALUES[test]}
        return replace(after.with_values(**values), criteria=np.where(is_unseen, before.criteria, after.criteria))

    def _following(self, key: Codes, day: np.ndarray) -> tuple[Codes, Codes]:
        """Each pair of a record and a job on its asset that it follows, with a record's latest job last."""
        rows = np.flatnonzero(np.isin(key, self.key))
        jobs = pd.DataFrame({"key": self.key, "job": np.arange(len(self.key))})
        pairs = pd.DataFrame({"key": key[rows], "row": rows}).merge(jobs)
        row, job = pairs["row"].to_numpy(), pairs["job"].to_numpy()
        order = np.lexsort((job, self.day[job]))
        order = order[day[row[order]] >= self.day[job[order]]]
        return row[order], job[order]

    def _is_new(self, name: str, rows: Codes, identity: list[str]) -> Flags:
        seen = getattr(self.opening, name)
        return ~is_among(getattr(self.tables, name).take(rows), filtered(seen, np.isin(keys(seen), self.key)), identity)

    def _own_inspections(self) -> Codes:
        records, conditions = self.tables.inspections, self.calibration.conditions
        row, job = self._following(keys(records), days(records, "inspected_on"))
        slots = conditions.rows[conditions.rows["criterion"] == DEFAULT].set_index(["group", "input"])["slot"]
        group = conditions.group_of_category[self.category[self.key[job]]]
        at = slots.index.get_indexer(pd.MultiIndex.from_arrays([group, records["input"].take(row).to_pandas()]))
        slot = slots.to_numpy()[at]
        affects = (at != NONE) & self.resets[job, slot]
        self.is_inspected[job[affects], slot[affects]] = True
        owns, owners = (
            affects & self._is_new("inspections", row, ["key", "inspected_on", "item"]),
            np.full(len(records), NONE),
        )
        owners[row[owns]] = job[owns]
        return owners

    def _own_samples(self) -> dict[str, Codes]:
        samples, owners = self.tables.oil_samples, {}
        row, job = self._following(keys(samples), days(samples, "sampled_on"))
        following, is_new = samples.take(row), self._is_new("oil_samples", row, ["key", "sampled_on", "component"])
        is_tapchanger = places(following["component"], ["tapchanger"]) != NONE
        is_acidity = self._is_acidity_input()
        self.tests[:, 0] |= (self.resets & is_acidity).any(axis=1)
        for column, (test, readings) in enumerate(_READINGS.items()):
            has_any = np.logical_or.reduce([following[name].is_valid().to_numpy() for name in readings.values()])
            affects = has_any & self.tests[job, column] & (is_tapchanger == (test in TESTS_OF["tapchanger"]))
            self.is_sampled[job[affects], column] = True
            if (owns := affects & is_new).any():
                owners[test] = np.full(len(samples), NONE)
                owners[test][row[owns]] = job[owns]
        self.is_inspected |= is_acidity & self.is_sampled[:, :1]
        return owners

    def _is_acidity_input(self) -> Flags:
        """By job and slot, in an edition where an oil sample can fill a Condition Input."""
        conditions = self.calibration.conditions
        is_acidity = (conditions.rows["input"] == self.calibration.settings.get("acidity_input")).to_numpy()
        return np.append(is_acidity, False)[conditions.default_rows[self.category[self.key]]]

    def _own_values(self, opening_date: date) -> dict[str, Codes]:
        assets, effects, owners = self.tables.assets, self.calibration.effects, {}
        row, is_known = self.tables.rows[self.key], self.action != NONE
        is_in_opening = self.opening.present[keys(assets)]
        dates = {name: component for component, name in life.DATED_BY.items() if name in assets.column_names}
        for name in (*dates, *RELIABILITY):
            was, own = self.opening.values(name, keys(assets)), np.full(len(assets), NONE)
            if name in dates:
                earlier, later = was.to_numpy().astype("datetime64[D]"), days(assets, name)
                own[is_in_opening & is_renewed(earlier, later, opening_date)] = len(self.jobs)
                owns = is_known & (effects.renews[self.action] == dates[name])
                owns[owns] = is_within_a_year(day_numbers(later[row[owns]]), day_numbers(self.day[owns]))
            else:
                owns = is_known & (effects.reliability[self.action] != "")
                owns[owns] = is_in_opening[row[owns]]
            own[row[owns]] = np.flatnonzero(owns)
            own[~differs(was, assets[name])] = NONE
            if (own != NONE).any():
                owners[name] = own
        return owners
