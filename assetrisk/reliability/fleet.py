"""Reads a fleet's lifetimes, from ages or from a register's dates, and says what in them could mislead."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.wording import plural
from assetrisk.reliability.covariates import check_distinct
from assetrisk.reliability.lives import INSTANT, Lives
from assetrisk.reliability.records import Records, Source
from assetrisk.reliability.register import Period, period_days, read_register

# Columns that are looked for when the user names none, only so as to warn.
_ID_NAMES = ("id", "asset_id", "asset", "equipment", "equipment_id", "serial", "serial_number")
_COUNT_NAMES = ("count", "quantity", "qty", "units")
# Each failure takes a rank of its own in Cox's model and in rank regression.
_MOST_FAILURES = 10_000_000


@dataclass(frozen=True)
class Fleet:
    """`records` has a row for each of `lives`. Only a register has a `period`."""

    records: Records
    lives: Lives
    in_service: Flags
    period: Period | None
    entry_column: str | None

    @property
    def assets_in_service(self) -> int:
        return int(self.lives.count[self.in_service].sum())

    def doubts(self) -> Iterator[str]:
        """What would bias a fit or a check of any curve."""
        if self.period is None and not self.lives.entry.any():
            entry = self.entry_column
            cause = "With no entry column" if entry is None else f'As "{entry}" is empty or 0 in every row'
            yield (
                f"{cause}, every asset is taken as watched from new. "
                "If the records began later, the shape comes out too high."
            )
        if not self.in_service.any():
            yield (
                "There are no survivors: no asset in the records is still in service. If any are, add them. Without "
                "them lives come out far too short, since only the assets that went early are counted."
            )


def read_fleet(
    source: Source,
    attributes: Sequence[str] = (),
    optional: Sequence[str] = (),
    *,
    age: str | None = None,
    failed: str | None = None,
    entry: str | None = None,
    in_service: str | None = None,
    installed: str | None = None,
    left: str | None = None,
    status: str | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    id: str | None = None,
    count: str | None = None,
    **reading: Any,
) -> Fleet:
    """`attributes` are further columns to read, and `optional` ones are read if they are there."""
    ages = {"age": age, "failed": failed, "entry": entry, "in_service": in_service}
    dates = {"installed": installed, "left": left, "status": status}
    _check_form(ages, dates | {"since": since, "until": until})
    check_distinct(age=age, failed=failed, entry=entry, **dates, id=id, count=count)
    check_distinct(age=age, failed=failed, entry=entry, left=left, status=status, count=count, attributes=attributes)
    records = Records(
        source,
        [*ages.values(), *dates.values(), id, count, *attributes],
        [age, entry],
        [count],
        optional=[*optional, *(() if id else _ID_NAMES), *(() if count else _COUNT_NAMES)],
        text_columns={*dates.values(), failed, in_service, id, *_ID_NAMES, *_COUNT_NAMES}
        - {count, age, entry, *attributes},
        **reading,
    )
    _check_ids(records, id)
    if count:
        records.keep(_counts(records, count) > 0)
    for name in filter(records.has, () if count else _COUNT_NAMES):
        if name not in attributes and len(records.labels(name)[1]) > 1:
            records.notes.append(f'Each row counts as one asset. If "{name}" says how many, name it in --count.')
    period = None
    if installed and left and status and since and until:
        period, is_failed, survives = read_register(records, installed, left, status, *period_days(since, until))
        years, entries = period.age_on(period.last_seen), period.age_on(period.since)
    else:
        assert age and failed
        years, is_failed, entries = _read_ages(records, age, failed, entry)
        survives = ~is_failed & (records.flags(in_service) if in_service else True)
    if (at_once := is_failed & (entries == years)).any():
        records.notes.append(f"Counted {plural(at_once.sum(), 'failure')} at the age of entry, with no time watched.")
    counts = _counts(records, count) if count else np.ones(len(years))
    lives = Lives(years, is_failed, np.where(at_once, entries * INSTANT, entries), counts, np.ones(len(years)))
    if lives.failures > _MOST_FAILURES:
        raise InputError(f"{records.name}: {lives.failures:,} failures are too many. The most is {_MOST_FAILURES:,}.")
    return Fleet(records, lives, survives, period, entry)


def _check_form(ages: dict[str, Any], register: dict[str, Any]) -> None:
    forms = "Give --age and --failed, or else a register's --installed, --left, --status, --since and --until."
    by_age, by_date = ([name for name, value in each.items() if value] for each in (ages, register))
    if by_age and by_date:
        raise InputError(f"--{by_age[0].replace('_', '-')} does not go with --{by_date[0]}. {forms}")
    needed = register if by_date else ("age", "failed")
    if lacking := [f"--{name}" for name in needed if name not in (*by_age, *by_date)]:
        raise InputError(f"{', '.join(lacking)} must be given. {forms}")


def _counts(records: Records, count: str) -> Floats:
    counts = records.numbers(count, are_alike=False)
    records.refuse(count, (counts < 0) | (counts % 1 != 0), "is not a whole number of assets, 0 or more.")
    if not counts.any():
        raise InputError(f"{records.name}, {count}: every row stands for no assets.")
    return counts


def _check_ids(records: Records, given: str | None) -> None:
    """Rows that share an id and differ are kept: the id may be of a position, which several units have held."""
    name = given or next(filter(records.has, _ID_NAMES), None)
    if name is None:
        return
    has_id = ~records.is_empty(name)
    if given:
        records.note_rows(~has_id, f"With no {name}, so not checked for repeats")
    repeats = has_id & pd.Series(records.codes(name)).duplicated().to_numpy()
    if not repeats.any():
        return
    if not given:
        advice = f'All were counted. Name "{name}" in --id to count copies once.'
        records.note_rows(repeats, "Repeated ids", name, advice)
        return
    copies = repeats & records.copies()
    records.note_rows(copies, "Repeated ids, in copies of earlier rows", name, "Each asset was counted once.")
    advice = "Each was counted as another asset. If it is the same one, mend the file."
    records.note_rows(repeats & ~copies, "Repeated ids, in rows that differ", name, advice)
    records.keep(~copies)


def _read_ages(records: Records, age: str, failed: str, entry: str | None) -> tuple[Floats, Flags, Floats]:
    """Every row, even one that was watched for no time: it may still be in service."""
    ages, is_failed = records.ages(age), records.flags(failed)
    records.refuse(
        age,
        is_failed & (ages == 0),
        "is a failure at no age at all. Give the fraction of a year, or leave out an asset that never worked.",
    )
    entries = np.zeros(len(ages))
    if entry is not None:
        entries = records.numbers(entry, empty_is=0)
        records.refuse(entry, entries < 0, "is negative. An asset installed after the records began enters at age 0.")
        records.refuse(entry, entries > ages, f"is after the asset's exit, in {age}. Both must be ages in years.")
        if empty := records.is_empty(entry).sum():
            records.notes.append(f"Took {plural(empty, 'row')} with no {entry} as watched from new.")
    return ages, is_failed, entries
