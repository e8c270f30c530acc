"""Expected unserved energy: each outage state's energy at risk, times the chance of being in it."""

from collections.abc import Iterator
from functools import cached_property
from math import ceil

import numpy as np

from assetrisk.reliability.common_cause import States, disjoint_products
from assetrisk.studies.demand import Capacity, Demand
from assetrisk.studies.health import Values
from assetrisk.studies.layout import Layout
from assetrisk.studies.outages import STATE_FORMS, Downtime, basic_events
from assetrisk.studies.spec.assets import HOURS_A_YEAR, in_season
from assetrisk.studies.spec.site import Generation, Loop, Supply

_DAY, _HOURS_A_WEEK = 1 / 365, 168


class Station:
    """The parallel units over the years `at`. Capacity changes as an outage goes on, so it is taken phase by phase."""

    def __init__(
        self, supply: Supply, demand: Demand, layout: Layout, downtime: dict[str, Downtime], at: slice
    ) -> None:
        self.supply, self.demand, self.layout, self.downtime, self.at = supply, demand, layout, downtime, at
        self._events = basic_events(layout, downtime)
        self.chances = STATE_FORMS[supply.states](self._events)
        self._lasted: dict[bytes, States] = {}
        self.supports = [work for work in layout.works if work.support_mw is not None]

    def capacity(
        self, state: int, after_years: Values = np.inf, supported: bool = True, hired: bool = True
    ) -> Capacity:
        """MW, with the units of `state` out since `after_years` ago. An outage never adds to capacity."""
        supply, capacity = self.supply, {}
        support_mw = sum(work.support_mw for work in self.supports if supported)  # type: ignore[misc]
        is_emergency = after_years < supply.emergency_hours / HOURS_A_YEAR
        is_transferred = after_years >= supply.transfer_hours / HOURS_A_YEAR
        hired_mw = self._hired_mw(after_years) if hired else 0
        for season, (sustained_mw, emergency_mw, transfer_mw) in self._limits_mw.items():
            left_mw = sustained_mw[state] + is_emergency * (emergency_mw[state] - sustained_mw[state])
            outage_mw = left_mw + is_transferred * transfer_mw + hired_mw
            capacity[season] = np.minimum(outage_mw, sustained_mw[0] + transfer_mw) + support_mw
        return capacity

    @cached_property
    def _limits_mw(self) -> dict[str, tuple[States, States, Values]]:
        """By season: each state's sustained and emergency ratings, and the load that can be transferred."""
        assets = [self.layout.plant[name].asset for name in self.layout.units]
        added_mw = sum(work.transfer_mw for work in self.layout.works if work.transfer_mw is not None)

        def left_mw(season: str, in_emergency: bool) -> States:
            each_mw = [asset.rating(season, in_emergency) * self.demand.study.load.power_factor for asset in assets]
            return {state: sum(mw for at, mw in enumerate(each_mw) if not state >> at & 1) for state in self.chances}

        return {
            season: (
                left_mw(season, False),
                left_mw(season, True),
                in_season(self.supply.transfer_mw, season) + added_mw,
            )
            for season in self.demand.seasons
        }

    def _hired_mw(self, after_years: Values) -> Values:
        if not (hire := self.supply.generation):
            return 0.0
        days_done = np.floor(after_years / _DAY - hire.lead_days + 1e-6) + 1
        return hire.generator_mw * np.minimum(hire.per_day * np.maximum(days_done, 0), hire.generators)

    def _phase_starts(self, hired: bool) -> list[Values]:
        supply, starts = self.supply, [0.0]
        if any(self.layout.plant[name].asset.emergency_rating_mva is not None for name in self.layout.units):
            starts.append(supply.emergency_hours / HOURS_A_YEAR)
        if np.any(supply.transfer_hours):
            starts.append(supply.transfer_hours / HOURS_A_YEAR)
        if hired and (hire := supply.generation):
            starts += [(hire.lead_days + day) * _DAY for day in range(ceil(hire.generators / hire.per_day))]
        return list(np.sort(np.broadcast_arrays(*starts), axis=0))

    @cached_property
    def _per_product(self) -> States:
        products = disjoint_products(self._events)
        return {state: self.chances[state] / np.maximum(products[state], 1e-300) for state in products if state}

    def _chances_after(self, after_years: Values) -> States:
        """Of each state having lasted so long, which it has if its latest outage has."""
        if not np.any(after_years):
            return self.chances
        key = np.asarray(after_years, float).tobytes()
        if key not in self._lasted:
            products = disjoint_products(basic_events(self.layout, self.downtime, after_years))
            self._lasted[key] = {state: each * products[state] for state, each in self._per_product.items()}
        return self._lasted[key]

    def energy_at_risk_mwh(self, state: int, after_years: Values = np.inf, **kinds: bool) -> Values:
        if self.supply.energy_at_risk_mwh:
            return self.demand.given_energy_mwh(state.bit_count())[..., self.at] if state else 0.0
        return self.demand.energy_at_risk_mwh(self.capacity(state, after_years, **kinds), self.at)

    def unserved_by_state(self, **kinds: bool) -> Iterator[tuple[int, Values]]:
        starts = self._phase_starts(kinds.get("hired", True))
        yield 0, self.chances[0] * self.energy_at_risk_mwh(0, **kinds)
        for state in filter(None, self.chances):
            before = 0.0
            # Each change in the energy at risk counts for the outages that last long enough to see it.
            for start in starts:
                energy_mwh = self.energy_at_risk_mwh(state, start, **kinds)
                if np.ndim(energy_mwh) or np.ndim(before):
                    yield state, self._chances_after(start)[state] * (energy_mwh - before)
                before = energy_mwh

    def _unserved_mwh(self, **kinds: bool) -> Values:
        return sum(each for _, each in self.unserved_by_state(**kinds))

    @cached_property
    def unserved_mwh(self) -> Values:
        return self._unserved_mwh()

    def support_cost(self) -> Values:
        """Contracted support is called before any generator is, and each contract gives its share."""
        priced = [work for work in self.supports if work.cost_per_mwh is not None]
        if not priced:
            return 0.0
        called_mwh = self._unserved_mwh(supported=False, hired=False) - self._unserved_without_hire_mwh
        total_mw = np.maximum(sum(work.support_mw for work in self.supports), 1e-9)  # type: ignore[misc]
        return called_mwh * sum(work.cost_per_mwh * work.support_mw / total_mw for work in priced)  # type: ignore[operator]

    @cached_property
    def _unserved_without_hire_mwh(self) -> Values:
        return self._unserved_mwh(hired=False) if self.supply.generation else self.unserved_mwh

    def generation_cost(self, hire: Generation) -> Values:
        """Enough generators for the season's peak are hired, from the end of the lead time to that of the outage."""
        cost = (self._unserved_without_hire_mwh - self.unserved_mwh) * hire.litres_per_mwh * hire.fuel_per_litre
        on_site, a_day_later = (self._chances_after((hire.lead_days + day) * _DAY) for day in (0, 1))
        site_week = hire.site_cost_per_week + hire.fitters_per_site * hire.fitter_per_hour * _HOURS_A_WEEK
        for state in filter(None, on_site):
            weeks = on_site[state] * (HOURS_A_YEAR / _HOURS_A_WEEK)
            calls_a_year = (on_site[state] - a_day_later[state]) / _DAY
            each_generator, each_site = weeks * hire.hire_per_week, weeks * site_week + calls_a_year * hire.site_cost
            for share, short_mw in self.demand.shortfalls_mw(self.capacity(state, hired=False), self.at):
                generators = np.minimum(np.ceil(short_mw / hire.generator_mw - 1e-9), hire.generators)
                cost = cost + share * (generators * each_generator + np.ceil(generators / hire.per_site) * each_site)
        return cost


def loop_unserved_mwh(loop: Loop, downtime: dict[str, Downtime], demand: Demand, at: slice) -> Values:
    """AusNet's Appendix D.2: a zone substation is lost with its own feed and either the other feed or the tie."""
    line = loop.line_outage_hours / HOURS_A_YEAR
    feed_a, feed_b = (np.minimum(downtime[name].unavailability + line, 1) for name in loop.breakers)
    x_mw, y_mw = (demand.average_mw(load, at) for load in loop.loads)
    return HOURS_A_YEAR * (feed_a * feed_b * (x_mw + y_mw) + feed_a * line * x_mw + feed_b * line * y_mw)
