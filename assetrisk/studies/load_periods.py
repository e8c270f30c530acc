"""Load that is timed by its period of the day, as meter operators and settlement give it."""

import re

import pandas as pd

from assetrisk.common.errors import InputError

_PERIOD_HEADER = re.compile(r"(?i)[a-z_ ]*\d{1,3}|\d\d?:\d\d(:00)?( ?[-–] ?\d\d?:\d\d)?")
# A day's most periods, and their minutes. The day on which the clocks go back has an hour more.
_MINUTES = {24: 60, 25: 60, 48: 30, 50: 30, 96: 15, 100: 15, 288: 5}


def may_change_clocks(times: pd.Series) -> pd.Series:
    """Early on a Sunday in spring or autumn."""
    return (times.dt.day_of_week == 6) & (times.dt.hour <= 4) & times.dt.month.isin([3, 4, 9, 10, 11])


def period_columns(names: list[str]) -> list[str]:
    """The columns of a table that has a row for each day, or none for another table."""
    found = [name for name in names if _PERIOD_HEADER.fullmatch(name)]
    return found if len(found) in _MINUTES else []


def period_times(days: pd.Series, periods: pd.Series, is_read: pd.Series) -> pd.Series:
    """The local time at which each period starts, counting from 1. NaT for those that its day does not have."""
    if periods.max() not in _MINUTES or periods.min() < 1:
        raise InputError(f"the periods run from {periods.min():g} to {periods.max():g}. Half hours run from 1 to 48.")
    minutes = _MINUTES[periods.max()]
    start, day_hours = (periods - 1) * minutes, periods.where(is_read).groupby(days).transform("max") * minutes / 60
    # Periods are counted straight through a change of the clocks.
    is_short, is_long = (day_hours == 23) & may_change_clocks(days), day_hours == 25
    start = start + 60 * (is_short & (start >= 60)) - 60 * (is_long & (start >= 120))
    return days + pd.to_timedelta(start.where(start < 24 * 60), "min")
