"""Demand in each year, and the energy that a given capacity leaves at risk."""

from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from assetrisk.studies.health import Values
from assetrisk.studies.profiles import Profile
from assetrisk.studies.spec.assets import HOURS_A_YEAR
from assetrisk.studies.spec.effects import AverageLoad
from assetrisk.studies.spec.study import Study
from assetrisk.studies.tables import printed

# MW in each season.
Capacity = Mapping[str, Values]


def by_year(given: Values, years: Values) -> Values:
    """A table by year is a straight line between its entries, and level beyond its ends."""
    if not isinstance(given, dict):
        return (0.0 if given is None else given) + np.zeros(len(years))
    known = sorted(given)
    return sum(given[year] * np.interp(years, known, np.equal(known, year)) for year in known)


class Demand:
    """Over all the study's years. The 50% year comes first, and then the 10% year if there is one."""

    def __init__(self, study: Study, profiles: list[Profile], years: Values) -> None:
        self.study, self.years, load = study, years, study.load
        self.profiles = profiles * 2 if len(profiles) == 1 and load.poe10_peak_mw is not None else profiles
        self.weights = [1 - load.poe10_weight, load.poe10_weight] if len(self.profiles) == 2 else [1.0]
        recorded_mw = profiles[0].peak_mw if profiles else 1.0
        central_mw = self._forecast(recorded_mw if load.peak_mw is None else load.peak_mw)
        self.peaks_mw = [central_mw]
        if load.poe10_peak_mw is not None:
            self.peaks_mw.append(self._forecast(load.poe10_peak_mw))
        elif len(profiles) == 2:
            self.peaks_mw.append(central_mw * profiles[1].peak_mw / recorded_mw)
        self.index = study.factors.demand * central_mw / np.maximum(central_mw[..., :1], 1e-9)
        self.peaks_mw = [np.maximum(study.factors.demand * each, 1e-9) for each in self.peaks_mw]
        self._scales = [peak / profile.peak_mw for peak, profile in zip(self.peaks_mw, self.profiles, strict=False)]
        self.seasons = list(profiles[0].seasons) if profiles else []
        self._worst_mw = {season: self._season_peak_mw(season) for season in self.seasons}
        self._highest_mw = {season: np.atleast_2d(worst).max(axis=0) for season, worst in self._worst_mw.items()}
        self._energies: dict[object, tuple[range, Values]] = {}

    def _forecast(self, given: Values) -> Values:
        grows_from = max(given) if isinstance(given, dict) else self.study.first_year
        load = self.study.load
        grown_years = np.maximum(np.minimum(self.years, load.growth_until or self.study.last_year) - grows_from, 0)
        return by_year(given, self.years) * (1 + load.growth) ** grown_years

    def _season_peak_mw(self, season: str) -> Values:
        peaks_mw = (profile.seasons[season].levels_mw[-1] for profile in self.profiles)
        return reduce(np.maximum, (scale * mw for scale, mw in zip(self._scales, peaks_mw, strict=True)))

    def energy_at_risk_mwh(self, capacity: Capacity, at: slice) -> Values:
        """A plain 0 where the capacity is always enough, which spares the caller its sums."""
        short = self._short(capacity, at)
        # Like units, and the options that leave capacity alone, ask the same question many times.
        key = tuple((season, np.asarray(mw, float).tobytes()) for season, mw in short.items())
        start, stop, _ = at.indices(len(self.years))
        known, energy_mwh = self._energies.get(key, (range(0), 0.0))
        if not short:
            return 0.0
        if start not in known or stop > known.stop:
            known, energy_mwh = range(start, stop), 0.0
            for weight, whole, profile in zip(self.weights, self._scales, self.profiles, strict=True):
                scale = whole[..., at]
                above = sum(profile.seasons[season].energy_above(mw / scale) for season, mw in short.items())
                energy_mwh = energy_mwh + weight * scale * above
            self._energies[key] = known, energy_mwh
        return energy_mwh[..., start - known.start : stop - known.start]

    def shortfalls_mw(self, capacity: Capacity, at: slice) -> Iterator[tuple[float, Values]]:
        """Each season that is ever short: its share of the year, and the worst hour's of either demand year."""
        for season, mw in self._short(capacity, at).items():
            share = self.profiles[0].seasons[season].hours_at_or_above[0] / HOURS_A_YEAR
            yield share, np.maximum(self._worst_mw[season][..., at] - mw, 0)

    def _short(self, capacity: Capacity, at: slice) -> Capacity:
        return {season: mw for season, mw in capacity.items() if np.min(mw) < self._highest_mw[season][at].max()}

    def average_mw(self, load: AverageLoad, at: slice) -> Values:
        """A load given in the first year's MW grows with the station's."""
        if load.station_share is not None:
            return load.station_share * self.energy_at_risk_mwh(dict.fromkeys(self.seasons, 0.0), at) / HOURS_A_YEAR
        if load.average_mw is not None:
            return load.average_mw * self.index[..., at]
        capacity_mw: Values = load.feeder_capacity_mw
        peak_mw: Values = capacity_mw * printed("feeder-utilisation") if load.peak_mw is None else load.peak_mw
        return peak_mw * load.load_factor * self.index[..., at]

    def given_energy_mwh(self, count_out: int) -> Values:
        supply, weight = self.study.supply, self.study.load.poe10_weight
        assert supply
        central = by_year(supply.energy_at_risk_mwh[count_out - 1], self.years)
        if not supply.poe10_energy_at_risk_mwh:
            return central
        return (1 - weight) * central + weight * by_year(supply.poe10_energy_at_risk_mwh[count_out - 1], self.years)
