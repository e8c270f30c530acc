"""What one failure costs, and what a noisy asset costs each year."""

from collections.abc import Iterator

import numpy as np

from assetrisk.studies.demand import Demand, by_year
from assetrisk.studies.health import Values
from assetrisk.studies.spec.assets import Mode
from assetrisk.studies.spec.effects import Cost, Noise, Oil, Safety
from assetrisk.studies.spec.site import Vcr
from assetrisk.studies.spec.study import Factors
from assetrisk.studies.tables import printed

_WATER_BANDS = ("oil-water-near", "oil-water-middle", "oil-water-far")


def value_per_mwh(vcr: Vcr, years: Values, first_year: int) -> Values:
    """Growth compounds from the first year, or from a table's last."""

    def course(given: Values) -> Values:
        if vcr.growth is None:
            return _in_years(given, years)
        grows_from = max(given) if isinstance(given, dict) else first_year
        return _in_years(given, years) * (1 + vcr.growth) ** np.maximum(years - grows_from, 0)

    weighted = sum(share * course(vcr.sector_per_mwh[sector]) for sector, share in vcr.sectors.items())
    return (weighted if vcr.per_mwh is None else course(vcr.per_mwh)) * (printed("cbd-factor") if vcr.cbd else 1)


def _in_years(given: Values, years: Values) -> Values:
    """A level amount stays one number, which spares the sums that follow."""
    return by_year(given, years) if isinstance(given, dict) else given


def _row_cost(row: Cost, demand: Demand, at: slice) -> Values:
    """A cost that follows demand is that of the first year's forecast (CitiPower 3.5)."""
    cost = _in_years(row.cost, demand.years[at])
    if not row.follows_demand:
        return cost
    if row.above_mw is None:
        return cost * demand.index[..., at]
    above_first_mw = demand.first_peak_mw - row.above_mw
    above_mw = np.maximum(demand.peaks_mw[0][..., at] - row.above_mw, 0)
    return cost * above_mw / np.where(above_first_mw > 0, above_first_mw, np.inf)


def safety_cost(safety: Safety) -> Values:
    deaths = safety.death_or_injury_public + safety.death_or_injury_staff
    return safety.lost_time_accident * safety.injury_value + safety.disproportion * safety.life_value * deaths


def oil_cost(oil: Oil) -> Values:
    distance_m = np.inf if oil.water_distance_m is None else oil.water_distance_m
    bands = [np.less_equal(distance_m, printed(f"{band}-m")) for band in _WATER_BANDS]
    factor = printed(f"oil-containment-{oil.containment}") * np.select(bands, list(map(printed, _WATER_BANDS)), 1)
    factor = factor * printed("oil-groundwater") ** oil.groundwater_within_5m * printed("oil-pcbs") ** oil.pcbs
    return oil.litres * oil.life_year_value / printed("oil-litres-per-life-year") * factor


def noise_cost(noise: Noise) -> Values:
    is_loud = noise.excess_db > printed("noise-loud-above-db")
    weight = np.where(is_loud, printed("noise-weight-loud"), printed("noise-weight")) * (noise.excess_db > 0)
    people: Values = noise.people if noise.homes is None else noise.homes * printed("people-per-home")
    return noise.life_year_value * printed("noise-disproportion") * weight * people


def kind_factor(kind: str, factors: Factors) -> Values:
    scaled = {"supply": "vcr", "safety": "safety_cost", "environment": "environment_cost", "noise": "environment_cost"}
    return factors.consequences * (getattr(factors, scaled[kind]) if kind in scaled else 1.0)


def outcomes(mode: Mode, demand: Demand, at: slice) -> Iterator[tuple[str, str, Values, Values]]:
    """Each outcome's name, kind, cost and likelihood."""
    years, factors = demand.years[at], demand.study.factors
    if mode.repair_cost is not None:
        yield "Repair", "repair", _in_years(mode.repair_cost, years), 1.0
    if mode.replacement_cost is not None and mode.emergency_factor is not None:
        yield (
            "Emergency replacement",
            "repair",
            _in_years(mode.replacement_cost, years) * mode.emergency_factor * factors.capital_cost,
            1.0,
        )
    if mode.safety:
        yield "Injury or death", "safety", safety_cost(mode.safety), mode.safety.likelihood
    if mode.oil:
        yield "Oil released", "environment", oil_cost(mode.oil), mode.oil.likelihood
    for row in mode.costs:
        yield row.name or row.kind.capitalize(), row.kind, _row_cost(row, demand, at), row.likelihood
