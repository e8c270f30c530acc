"""Demand in each year, and the energy that a given capacity leaves at risk."""

from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from assetrisk.studies.health import Values
from assetrisk.studies.profiles import Profile
from assetrisk.studies.spec.assets import HOURS_A_YEAR
from assetrisk.studies.spec.effects import AverageLoad
from assetrisk.studies.spec.site import BY_SEASON, of_season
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
        self.seasons = list(profiles[0].seasons) if profiles else []
        forecasts_mw = {season: self._forecasts_mw(season) for season in self.seasons or ["year"]}
        by_kind = list(zip(*forecasts_mw.values(), strict=True))
        central_mw = reduce(np.maximum, by_kind[0])
        self.first_peak_mw = central_mw[..., :1]
        self.index = study.factors.demand * central_mw / np.maximum(self.first_peak_mw, 1e-9)
        self.peaks_mw = [np.maximum(study.factors.demand * reduce(np.maximum, each), 1e-9) for each in by_kind]
        # For the 50% year and the 10% year: what each season's recorded load is multiplied by.
        self.scales = [
            {
                season: np.maximum(study.factors.demand * own[kind], 1e-9) / self._recorded_mw(profile, season)
                for season, own in forecasts_mw.items()
            }
            for kind, profile in enumerate(self.profiles)
        ]
        self._worst_mw = {season: self._season_peak_mw(season) for season in self.seasons}
        self._highest_mw = {season: np.atleast_2d(worst).max(axis=0) for season, worst in self._worst_mw.items()}
        self._energies: dict[object, tuple[range, Values]] = {}

    def _recorded_mw(self, profile: Profile, season: str) -> float:
        """The peak that a forecast is of: the season's own if anything is forecast by season, or else the year's."""
        load = self.study.load
        if any(isinstance(each, BY_SEASON) for each in (load.peak_mw, load.poe10_peak_mw, load.growth)):
            return max(profile.seasons[season].levels_mw[-1], 1e-9)
        return profile.peak_mw

    def _forecasts_mw(self, season: str) -> list[Values]:
        load, profiles = self.study.load, self.profiles

        def forecast(given: Values, kind: int) -> Values:
            own = of_season(given, season)
            grows_from = max(own) if isinstance(own, dict) else self.study.first_year
            until = np.minimum(self.years, load.growth_until or self.study.last_year)
            peak_mw = by_year(own, self.years) * (1 + of_season(load.growth, season)) ** np.maximum(
                until - grows_from, 0
            )
            if isinstance(given, BY_SEASON) or not profiles:
                return peak_mw
            # One forecast for the whole year keeps the seasons in their recorded proportion.
            return peak_mw * (self._recorded_mw(profiles[kind], season) / profiles[kind].peak_mw)

        central_mw = forecast(self._metered_peak_mw() if load.peak_mw is None else load.peak_mw, 0)
        if load.poe10_peak_mw is not None:
            return [central_mw, forecast(load.poe10_peak_mw, 1)]
        if len(profiles) == 2:
            usual_mw, high_mw = (self._recorded_mw(each, season) for each in profiles)
            return [central_mw, central_mw * high_mw / usual_mw]
        return [central_mw]

    def _metered_peak_mw(self) -> Values:
        """A load that was metered in MVA moves with the power factor, as the ratings do."""
        if not self.profiles:
            return 1.0
        profile = self.profiles[0]
        return profile.peak_mw * (self.study.load.power_factor / profile.power_factor if profile.power_factor else 1)

    def _season_peak_mw(self, season: str) -> Values:
        peaks_mw = (profile.seasons[season].levels_mw[-1] for profile in self.profiles)
        return reduce(np.maximum, (scale[season] * mw for scale, mw in zip(self.scales, peaks_mw, strict=True)))

    def energy_at_risk_mwh(self, capacity: Capacity, at: slice) -> Values:
        """A plain 0 where the capacity is always enough, which spares the caller its sums."""
        short = self._short(capacity, at)
        if not short:
            return 0.0
        # Like units, and the options that leave capacity alone, ask the same question many times.
        key = tuple((season, np.asarray(mw, float).tobytes()) for season, mw in short.items())
        start, stop, _ = at.indices(len(self.years))
        known, energy_mwh = self._energies.get(key, (range(0), 0.0))
        if start not in known or stop > known.stop:
            known, energy_mwh = range(start, stop), 0.0
            for weight, scales, profile in zip(self.weights, self.scales, self.profiles, strict=True):
                for season, mw in short.items():
                    scale = scales[season][..., at]
                    energy_mwh = energy_mwh + weight * scale * profile.seasons[season].energy_above(mw / scale)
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
