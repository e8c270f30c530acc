"""A year's load, arranged so that the energy above any capacity is one look-up."""

from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.studies.health import Values
from assetrisk.studies.load_file import Readings
from assetrisk.studies.spec.assets import HOURS_A_YEAR
from assetrisk.studies.spec.site import Load, SeasonalPoints, SeasonalYear, of_season
from assetrisk.studies.spec.study import Study

_MONTH_HOURS = 24 * np.diff(np.arange("2001-01", "2002-02", dtype="datetime64[M]").astype("datetime64[D]")).astype(int)
_LEAST_DAYS = 90


class Duration:
    """One season's loads, and the hours a year spent at each."""

    def __init__(self, load_mw: Floats, hours: Floats) -> None:
        # Export puts no energy at risk. The level of zero is always there, for the loss of everything.
        self.levels_mw, at = np.unique(np.append(np.maximum(load_mw, 0), 0), return_inverse=True)
        self.hours_at_or_above = np.cumsum(np.bincount(at, np.append(hours, 0))[::-1])[::-1]
        layers_mwh = np.diff(self.levels_mw) * self.hours_at_or_above[1:]
        self._above_mwh = np.append(np.cumsum(layers_mwh[::-1])[::-1], 0)

    def energy_above(self, capacity_mw: Values) -> Values:
        """Exact, since the energy is a straight line between one level and the next."""
        return np.interp(capacity_mw, self.levels_mw, self._above_mwh)


@dataclass(frozen=True)
class Profile:
    """The seasons are summer and winter, or the one called "year"."""

    seasons: dict[str, Duration]
    # As in `Readings`.
    power_factor: float | None = None

    @property
    def peak_mw(self) -> float:
        return max(season.levels_mw[-1] for season in self.seasons.values())


def _season_months(load: Load) -> dict[str, Values]:
    is_summer = np.isin(np.arange(1, 13), load.summer_months)
    return {"summer": is_summer, "winter": ~is_summer} if load.summer_months else {"year": ~is_summer}


def curve_profile(load: Load) -> Profile:
    seasons = {}
    for season, months in _season_months(load).items():
        points = load.duration_curve
        shares, load_mw = np.array(getattr(points, season) if isinstance(points, SeasonalPoints) else points).T
        count = 2 * _MONTH_HOURS[months].sum()
        half_hours = np.interp((np.arange(count) + 0.5) / count, shares, load_mw)
        seasons[season] = Duration(np.append(half_hours, load_mw[0]), np.append(np.full(count, 0.5), 0))
    return Profile(seasons)


def recorded_profiles(readings: Readings, study: Study) -> list[Profile]:
    keys = ["profile_year", *study.load.given("poe10_profile_year")]
    return [_recorded(readings, study, key) for key in keys]


def chosen_readings(readings: Readings, study: Study, key: str) -> dict[str, Flags]:
    """For each season, the readings that make its profile."""
    times, starts = readings.local_times, study.financial_year_starts
    month = times.month.to_numpy()
    years = times.year.to_numpy() + (month >= starts if starts else 0)
    chosen = {}
    for season, months in _season_months(study.load).items():
        year = of_season(getattr(study.load, key), season)
        chosen[season] = months[month - 1] & (years == year if year else True)
    return chosen


def _years_named(study: Study, key: str) -> str:
    given = getattr(study.load, key)
    if isinstance(given, SeasonalYear):
        return f"summer {study.year_name(given.summer)} and winter {study.year_name(given.winter)}"
    return study.year_name(given) if given else ""


def _recorded(readings: Readings, study: Study, key: str) -> Profile:
    """Each month stands for its own share of a year, so gaps and part years favour no season."""
    year, load = _years_named(study, key), study.load
    times, place = readings.local_times, f"load.{key if year else 'file'}"
    is_used = np.any(list(chosen_readings(readings, study, key).values()), axis=0)
    month, load_mw = times.month.to_numpy()[is_used] - 1, readings.load_mw[is_used]
    if (days := len(month) * readings.interval_hours / 24) < _LEAST_DAYS:
        raise InputError(
            f"{place}: there are {days:.0f} days of readings{f' in {year}' if year else ''}, and a profile needs at "
            f"least {_LEAST_DAYS}. The file runs from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}."
        )
    if load_mw.max() <= 0:
        raise InputError(f"{place}: no reading is above zero. Demand must be positive, and export negative.")
    counts, seasons = np.bincount(month, minlength=12), {}
    # A month with a few stray readings would give each of them the weight of days.
    is_thin = counts * readings.interval_hours < _MONTH_HOURS / 4
    hours = np.where(is_thin, readings.interval_hours, _MONTH_HOURS / np.maximum(counts, 1))[month]
    for season, months in _season_months(load).items():
        if is_thin[months].all():
            raise InputError(f"{place}: there are too few readings in {season}.")
        own = hours[months[month]]
        seasons[season] = Duration(load_mw[months[month]], own * _MONTH_HOURS[months].sum() / own.sum())
    if year:
        kind = "50%" if key == "profile_year" else "10%"
        message = f"Only the readings of {year} make the {kind} year's profile. Their peak is {load_mw.max():,.4g} MW."
        readings.note("profile", message)
    if is_thin.any():
        names = ", ".join(str(each) for each in np.flatnonzero(is_thin) + 1)
        readings.note(
            "months missing",
            f"Under a week of readings{f' in {year}' if year else ''} for month {names}. The rest of the season stands "
            f"in for them, to make {HOURS_A_YEAR:,} hours, and may miss the true peak.",
        )
    return Profile(seasons, readings.power_factor)
