"""Dated records of assets, and the days from which they count."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from assetrisk.cnaim.calibration.actions import OIL_TEST_NAMES, TESTS_OF
from assetrisk.cnaim.columns import day_number
from assetrisk.cnaim.life import DATED_BY
from assetrisk.cnaim.register import Register
from assetrisk.common.arrays import NONE, Codes, Flags, Taken


@dataclass(frozen=True)
class Records:
    """`row` is each one's place in its table, `asset` its asset's in the fleet, and `day` a day number."""

    row: Codes
    asset: Codes
    day: Codes
    values: Mapping[str, np.ndarray]

    @classmethod
    def none(cls) -> "Records":
        row, asset, day = np.empty((3, 0), np.intp)
        return cls(row, asset, day, {})

    def __len__(self) -> int:
        return len(self.row)

    def take(self, at: Codes) -> "Records":
        return Records(self.row.take(at), self.asset.take(at), self.day.take(at), Taken(self.values, at))

    def of(self, at: Codes, count: int, before: Codes | int) -> "Records":
        """Those of the assets `at`, out of `count`, that are dated `before` a day. Assets are numbered as in `at`."""
        place, until = np.empty(count, np.intp), np.zeros(count, np.int32)
        place[at], until[at] = np.arange(len(at)), before
        kept = self.take(np.flatnonzero(self.day < until.take(self.asset)))
        return replace(kept, asset=place.take(kept.asset))


@dataclass(frozen=True)
class Cutoffs:
    """The day from which records count, for each Condition Input and oil test of an asset that has had work.

    `place` is each asset's row in the other arrays, or NONE, which finds a last row with no cutoffs. `assumed` is the
    criterion that stands until an input has a record that counts.
    """

    place: Codes
    inputs: Codes
    tests: Codes
    assumed: Codes

    @classmethod
    def of_components(cls, register: Register, as_of: date, worked: Codes) -> "Cutoffs":
        """From the register's dates of renewal and painting. The assets `worked` have a row in any case."""
        fleet, conditions = register.fleet, register.fleet.calibration.conditions
        dated = {part: register.days[name] for part, name in DATED_BY.items() if name in register.days}
        has_row = np.zeros(len(fleet), bool)
        has_row[worked] = True
        for days in dated.values():
            has_row |= days > 0
        at, place = np.flatnonzero(has_row), np.full(len(fleet), NONE, np.int32)
        place[at] = np.arange(len(at))
        inputs = np.zeros((len(at) + 1, conditions.slot_count), np.int32)
        tests = np.zeros((len(at) + 1, len(OIL_TEST_NAMES)), np.int32)
        for part, days in dated.items():
            own = np.flatnonzero((days[at] > 0) & (days[at] <= day_number(as_of)))
            slots = np.append(conditions.components == part, False)[conditions.default_rows][fleet.category[at[own]]]
            inputs[own] += slots * days[at[own], None]
            tests[own] += np.isin(OIL_TEST_NAMES, TESTS_OF.get(part, ())) * days[at[own], None]
        return cls(place, inputs, tests, np.full(inputs.shape, NONE, np.int16))

    def take(self, at: Codes) -> "Cutoffs":
        """A copy, in which each asset has a row."""
        rows = np.append(self.place[at], NONE)
        return Cutoffs(np.arange(len(at)), self.inputs[rows], self.tests[rows], self.assumed[rows])

    def hides_input(self, records: Records, slot: Codes | int) -> Flags:
        return self._hides(self.inputs, records, slot)

    def hides_test(self, records: Records, test: str) -> Flags:
        return self._hides(self.tests, records, OIL_TEST_NAMES.index(test))

    def _hides(self, days: Codes, records: Records, column: Codes | int) -> Flags:
        hidden = np.zeros(len(records), bool)
        if len(days) > 1:
            rows = self.place.take(records.asset)
            at = np.flatnonzero(rows != NONE)
            hidden[at] = records.day[at] < days[rows[at], np.broadcast_to(column, len(records))[at]]
        return hidden
