"""What a layout of the site costs each year, in risk and to run."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from assetrisk.studies.consequences import kind_factor, noise_cost, outcomes, value_per_mwh
from assetrisk.studies.demand import Demand, by_year
from assetrisk.studies.health import Values
from assetrisk.studies.layout import Layout, Plant
from assetrisk.studies.likelihood import mode_rates
from assetrisk.studies.outages import Downtime, downtimes
from assetrisk.studies.references import References
from assetrisk.studies.service_incentive import service_penalty
from assetrisk.studies.spec.assets import HOURS_A_YEAR
from assetrisk.studies.spec.study import Study
from assetrisk.studies.supply import Station, loop_unserved_mwh


@dataclass(frozen=True)
class Running:
    """A layout over the years `at`, with its workings."""

    at: slice
    layout: Layout
    rates: dict[str, dict[str, Values]]
    downtime: dict[str, Downtime]
    station: Station | None
    unserved_mwh: Values
    risk: dict[str, Values]
    operating_cost: Values

    @property
    def total(self) -> Values:
        return sum(self.risk.values()) + self.operating_cost


class Site:
    """Any of the study's numbers may be a column, with a row for each case."""

    def __init__(self, study: Study, references: References) -> None:
        self.study, self.references = study, references
        self.years = np.arange(study.first_year, study.last_year + 1)
        self.demand = Demand(study, references.profiles, self.years)

    def run(self, layout: Layout, at: slice) -> Running:
        study, years, factors = self.study, self.years[at], self.study.factors
        rates = {name: mode_rates(plant, years, study, self.references) for name, plant in layout.plant.items()}
        downtime = downtimes(study, layout, rates)
        risk: dict[str, Values] = defaultdict(float)
        unserved_mwh: Values = np.zeros(len(years))
        costs = [plant.asset.operating_cost for plant in layout.plant.values()]
        costs += [work.yearly_cost for work in layout.works]
        operating_cost = sum(by_year(cost, years) for cost in costs)
        for name, plant in layout.plant.items():
            for kind, amount in self._own_risk(plant, rates[name], downtime[name], at).items():
                risk[kind] = risk[kind] + amount
            for key, mode in plant.asset.modes.items():
                if (lost := mode.interruption) and not plant.removes("supply", key):
                    each_mwh = lost.likelihood * lost.hours * self.demand.average_mw(lost, at)
                    unserved_mwh = unserved_mwh + rates[name][key] * each_mwh
        for loop in study.loops.values():
            unserved_mwh = unserved_mwh + loop_unserved_mwh(loop, downtime, self.demand, at)
        station = Station(study.supply, self.demand, layout, downtime, at) if study.supply else None
        if station:
            unserved_mwh = unserved_mwh + station.unserved_mwh
            operating_cost = operating_cost + station.support_cost()
            if station.supply.generation:
                risk["generation"] = risk["generation"] + station.generation_cost(station.supply.generation)
        if study.vcr:
            risk["supply"] = risk["supply"] + unserved_mwh * value_per_mwh(study.vcr, years, study.first_year)
        if study.incentive and "incentive" in risk:
            risk["incentive"] = np.minimum(
                risk["incentive"], study.incentive.cap_share * study.incentive.allowed_revenue
            )
        if study.incentive and study.incentive.service:
            failures = [
                (rates[name][key], mode.service)
                for name, plant in layout.plant.items()
                for key, mode in plant.asset.modes.items()
                if mode.service and not plant.removes("incentive", key)
            ]
            penalty = service_penalty(failures, study.incentive.service, study.incentive.allowed_revenue)
            risk["incentive"] = risk["incentive"] + penalty
        risk = {kind: amount * kind_factor(kind, factors) + np.zeros(len(years)) for kind, amount in risk.items()}
        return Running(
            at, layout, rates, downtime, station, unserved_mwh, risk, operating_cost * factors.operating_cost
        )

    def _own_risk(self, plant: Plant, rates: dict[str, Values], downtime: Downtime, at: slice) -> dict[str, Values]:
        """Everything that does not depend on the other assets."""
        asset, incentive, years = plant.asset, self.study.incentive, self.years[at]
        risk: dict[str, Values] = defaultdict(float)
        for name, mode in asset.modes.items():
            for _, kind, cost, likelihood in outcomes(mode, self.demand, at):
                risk[kind] = risk[kind] + rates[name] * (cost * likelihood * (not plant.removes(kind, name)))
        if asset.noise:
            risk["noise"] = risk["noise"] + noise_cost(asset.noise) * ("noise" not in plant.removed)
        if asset.market_cost is not None:
            out = _years_out(plant, downtime, "market", counts_planned=True) * downtime.in_service
            risk["market"] = risk["market"] + by_year(asset.market_cost, years) * out
        per_hour = asset.penalty_per_hour
        if asset.penalty_intervals_per_hour is not None and incentive and incentive.target_intervals is not None:
            per_interval = incentive.cap_share * incentive.allowed_revenue / incentive.target_intervals
            per_hour = asset.penalty_intervals_per_hour * per_interval
        if per_hour is not None:
            risk["incentive"] = risk["incentive"] + _years_out(plant, downtime, "incentive") * HOURS_A_YEAR * per_hour
        return risk


def _years_out(plant: Plant, downtime: Downtime, kind: str, counts_planned: bool = False) -> Values:
    """λ × MTTR, over the outages that still bring this kind of risk."""
    counted = [each for each in downtime.outages if each.mode or counts_planned]
    return sum(each.rate * each.years for each in counted if not plant.removes(kind, each.mode_name))
