"""Lifetimes from a register as it is kept: dates installed and left, a status, and the period of the records."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assetrisk.common.arrays import Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.common.wording import plural
from assetrisk.reliability.records import Records

Days = NDArray[Any]
STATUSES = FAILED, RETIRED, IN_SERVICE = "Failed", "Retired", "In service"
_YEAR, _DAY = np.timedelta64(365 * 24 + 6, "h"), np.timedelta64(1, "D")


@dataclass(frozen=True)
class Period:
    """What the records cover, and the day on which each asset was installed, and left or was last seen."""

    since: np.datetime64
    until: np.datetime64
    installed: Days
    last_seen: Days

    @property
    def years(self) -> float:
        return float((self.until - self.since) / _YEAR)

    def age_on(self, day: np.datetime64 | Days) -> Floats:
        return np.maximum(np.divide(day - self.installed, _YEAR), 0)

    def take(self, rows: Flags) -> "Period":
        return Period(self.since, self.until, self.installed[rows], self.last_seen[rows])


def period_days(since: date | str, until: date | str) -> tuple[np.datetime64, np.datetime64]:
    first, last = given_day("since", since), given_day("until", until)
    if first >= last:
        raise InputError(f"since: {first} is not before until, {last}.")
    if last > date.today():
        raise InputError(f"until: {last} is still to come. Give the day on which the register was taken.")
    return np.datetime64(first), np.datetime64(last)


def given_day(name: str, given: date | str) -> date:
    try:
        return datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise InputError(f'{name}: "{given}" is not a date such as 2005-01-01.') from None


def read_register(
    records: Records, installed: str, left: str, status: str, since: np.datetime64, until: np.datetime64
) -> tuple[Period, Flags, Flags]:
    """The period, who failed in it, and who was in service at its end. `records` keeps only the rows that it covers."""
    statuses = _statuses(records, status)
    has_left = ~statuses[IN_SERVICE]
    days, is_year = records.days({installed: np.ones(len(has_left), bool), left: has_left})
    first, last = days[installed], days[left]
    records.refuse(left, ~has_left & (last <= until), f"is a day of leaving, but {status} says that it is in service.")
    # A bare year stands for the middle of that part of it which the row's other dates allow.
    latest = np.where(is_year[left], _year_end(last), last)
    records.refuse(left, latest < first, f"is before the asset was installed, in {installed}.")
    first = np.where(is_year[installed], _middle(first, first, np.fmin(latest, until)), first)
    last = np.where(is_year[left], _middle(last, np.maximum(first, since), until), last)
    for name in (installed, left):
        if count := is_year[name].sum():
            records.notes.append(f"Took the middle of the year in {plural(count, 'row')} with a bare year in {name}.")

    before, after, later = has_left & (last < since), first > until, has_left & (last > until)
    failed, in_service = statuses[FAILED] & ~later, ~has_left | later
    records.refuse(
        left,
        failed & ~before & (last <= first),
        "is a failure on the day of installation. Leave out an asset that never worked.",
    )
    records.note_rows(before, f"Left out as gone before the records began on {since}")
    records.note_rows(after, f"Left out as installed after the records ended on {until}")
    records.note_rows(later & ~after, f"Taken as in service on {until}, having left only later")
    kept = ~before & ~after
    if not kept.any():
        raise InputError(f"{records.name}: no asset was in service between {since} and {until}.")
    records.keep(kept)
    return Period(since, until, first, np.where(in_service, until, last)).take(kept), failed[kept], in_service[kept]


def _statuses(records: Records, status: str) -> dict[str, Flags]:
    codes, labels = records.labels(status)
    keys = np.array([header_key(label) for label in labels])
    found = {name: (keys == header_key(name))[codes] for name in STATUSES}
    records.refuse(
        status,
        ~np.logical_or.reduce(list(found.values())),
        f"is not {FAILED}, {RETIRED} or {IN_SERVICE}. An asset that was taken out before it failed is {RETIRED}.",
    )
    return found


def _year_end(days: Days) -> Days:
    return (days.astype("datetime64[Y]") + 1).astype("datetime64[D]") - _DAY


def _middle(new_year: Days, earliest: Days | np.datetime64, latest: Days | np.datetime64) -> Days:
    end = _year_end(new_year)
    start, stop = (np.minimum(np.maximum(day, new_year), end) for day in (earliest, latest))
    # A year that lies wholly outside the limits is not narrowed by them.
    start, stop = np.where(earliest > end, new_year, start), np.where(latest < new_year, end, stop)
    return start + (stop - start) / 2
