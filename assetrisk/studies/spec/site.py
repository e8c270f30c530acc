"""The site: its load, how its units back each other up, and what lost supply is worth."""
# ruff: noqa: RUF012 (pydantic copies each default)

import re
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from assetrisk.common.sections import Texts
from assetrisk.studies.spec.assets import Repair, Seasonal
from assetrisk.studies.spec.effects import LoopLoad
from assetrisk.studies.spec.numbers import (
    Amount,
    Count,
    Days,
    Factor,
    Flag,
    Growth,
    Hours,
    Money,
    Named,
    Part,
    Plain,
    Positive,
    Share,
    Year,
    Yearly,
    YearlyPerMwh,
    check_shares,
    default,
)
from assetrisk.studies.tables import service_parameters

_SITE_COSTS = {
    "site_cost": (
        "traffic-and-security",
        "earthing-and-bunding",
        "materials",
        "transformer-fitting",
        "permits",
        "crane",
        "cables",
    ),
    "site_cost_per_week": ("transformer-per-week", "fencing-per-week"),
}


def _falling(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    is_ordered = all(a[0] <= b[0] and a[1] >= b[1] for a, b in pairwise(points))
    if len(points) < 2 or points[0][0] != 0 or points[-1][0] != 1 or not is_ordered or points[0][1] <= 0:
        raise ValueError("each point is [share of time, MW]. The shares must rise from 0 to 1 as the load falls.")
    return points


Points = Annotated[list[tuple[Share, Plain]], AfterValidator(_falling)]


class SeasonalPoints(Part):
    summer: Points
    winter: Points


Curve = Annotated[
    Annotated[Points, Tag("[list]")] | Annotated[SeasonalPoints, Tag("[table]")],
    Discriminator(lambda given: "[table]" if isinstance(given, dict) else "[list]"),
]


class SeasonalForecast(Part):
    summer: Yearly
    winter: Yearly


class SeasonalGrowth(Part):
    summer: Growth
    winter: Growth


class SeasonalYear(Part):
    summer: Year
    winter: Year


BY_SEASON = (SeasonalForecast, SeasonalGrowth, SeasonalYear)
_SEASONS_OR_ONE = Discriminator(
    lambda given: "[seasons]" if isinstance(given, dict) and given.keys() & {"summer", "winter"} else "[one]"
)
Forecast = Annotated[Annotated[Yearly, Tag("[one]")] | Annotated[SeasonalForecast, Tag("[seasons]")], _SEASONS_OR_ONE]
Growths = Annotated[Annotated[Growth, Tag("[one]")] | Annotated[SeasonalGrowth, Tag("[seasons]")], _SEASONS_OR_ONE]
Years = Annotated[Annotated[Year, Tag("[one]")] | Annotated[SeasonalYear, Tag("[seasons]")], _SEASONS_OR_ONE]


def of_season(given: Any, season: str) -> Any:
    return getattr(given, season) if isinstance(given, BY_SEASON) else given


def _as_period(given: Any) -> Any:
    """A day or a time is the period from itself to itself."""
    ends = [
        str(each) if isinstance(each, date) else each for each in (given if isinstance(given, list) else [given] * 2)
    ]
    for end in ends:
        if not (isinstance(end, str) and re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:00)?)?", end)):
            raise ValueError(f'"{end}" is not a day or a time, such as "2019-02-01" or "2019-02-01 17:30".')
        date.fromisoformat(end[:10])
    return ends


class Load(Part):
    file: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    time_column: Texts = []
    demand_column: str | None = None
    unit: Literal["MW", "kW", "MVA", "kVA", "MWh", "kWh"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    zeros_are_gaps: Flag | None = None
    leave_out: list[Annotated[tuple[str, str], BeforeValidator(_as_period)]] = []
    leave_out_above_mw: Amount | None = None
    leave_out_below_mw: Plain | None = None
    profile_year: Years | None = None
    poe10_profile_year: Years | None = None
    duration_curve: Curve | None = None
    summer_months: list[Annotated[int, Field(strict=True, ge=1, le=12)]] = []
    peak_mw: Forecast | None = None
    poe10_peak_mw: Forecast | None = None
    poe10_weight: Share = default("poe10-weight")
    growth: Growths = 0
    growth_until: Year | None = None
    power_factor: Annotated[Share, Field(gt=0)] = 1

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of("file", "duration_curve", or_none=True)
        keys = list(Load.model_fields)
        self.only_with("file", *keys[1 : keys.index("duration_curve")])
        if self.poe10_peak_mw is not None and not self.given("file", "duration_curve"):
            raise ValueError("poe10_peak_mw goes with a file or a duration_curve.")
        for key in keys:
            if isinstance(getattr(self, key), BY_SEASON) and not self.given("file", "duration_curve"):
                raise ValueError(f"{key} by season goes with a file or a duration_curve.")
        if len(set(self.summer_months)) == 12:
            raise ValueError("summer_months leaves no winter.")
        return self


class CommonCause(Part):
    units: Texts = []
    beta: Share
    gamma: Share = default("gamma")
    delta: Share | None = None
    reductions: list[Literal["separated", "staggered-maintenance", "different-design", "different-rating"]] = []


class Spares(Repair):
    """Held for the major failures of `assets`. The repair time is that of putting one in."""

    assets: Annotated[Texts, Field(min_length=1)]
    count: Count = 1

    @model_validator(mode="after")
    def _require_repair_time(self) -> Self:
        self.one_of(*Repair.model_fields)
        return self


class Generation(Part):
    """Hired after a failure: `per_day` more come on line each day after `lead_days`."""

    generators: Count
    generator_mw: Positive
    per_day: Count
    lead_days: Days
    litres_per_mwh: Amount
    per_site: Count = 1
    fitters_per_site: Factor = 1
    hire_per_week: Money = default("generator-hire-per-week")
    fuel_per_litre: Money = default("generator-fuel-per-litre")
    fitter_per_hour: Money = default("generator-fitter-per-hour")
    site_cost: Money
    site_cost_per_week: Money

    @model_validator(mode="before")
    @classmethod
    def _printed_site_costs(cls, given: Any, info: Any) -> Any:
        for key, names in _SITE_COSTS.items():
            if isinstance(given, dict) and key not in given and info.context.per_aud:
                parts = [info.context.look_up(f"generator-{name}", "AUD") for name in names]
                given = given | {key: Named.of(sum(parts), "; ".join(part.source for part in parts))}
        return given


class Supply(Part):
    """The units that carry the station's load in parallel."""

    units: Annotated[Texts, Field(min_length=1)]
    states: Literal["exact", "cut-sets", "products"] = "exact"
    energy_at_risk_mwh: list[Yearly] = []
    poe10_energy_at_risk_mwh: list[Yearly] = []
    transfer_mw: Seasonal = 0
    transfer_hours: Hours = 0
    emergency_hours: Hours = default("emergency-rating-hours")
    common_cause: CommonCause | None = None
    generation: Generation | None = None

    @model_validator(mode="after")
    def _energy_for_each_count(self) -> Self:
        self.only_with("energy_at_risk_mwh", "poe10_energy_at_risk_mwh")
        for key in self.given("energy_at_risk_mwh", "poe10_energy_at_risk_mwh"):
            if len(getattr(self, key)) != len(self.units):
                raise ValueError(f"{key} needs a figure for each count of units out, from 1 to {len(self.units)}.")
            if others := self.model_fields_set & {"transfer_mw", "transfer_hours", "emergency_hours", "generation"}:
                raise ValueError(f"{min(others)} needs a load file or a duration curve in place of {key}.")
        return self


class Loop(Part):
    """Two zone substations, each fed by a breaker and a line, with a third line between them."""

    breakers: tuple[str, str]
    loads: tuple[LoopLoad, LoopLoad]
    line_outage_hours: Hours


class Vcr(Part):
    per_mwh: YearlyPerMwh | None = None
    sectors: dict[str, Share] = {}
    sector_per_mwh: dict[str, YearlyPerMwh] = {}
    growth: Growth | None = None
    cbd: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _printed_sector_values(cls, given: Any) -> Any:
        sectors, own = (given.get(key, {}) if isinstance(given, dict) else 0 for key in ("sectors", "sector_per_mwh"))
        if not (isinstance(sectors, dict) and isinstance(own, dict)):
            return given
        return given | {"sector_per_mwh": {sector: f"vcr-{sector}" for sector in sectors} | own}

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.one_of("per_mwh", "sectors")
        if unknown := self.sector_per_mwh.keys() - self.sectors.keys():
            raise ValueError(f"sector_per_mwh.{min(unknown)} has no share under sectors.")
        if self.sectors:
            check_shares(self.sectors, "the shares of sectors")
        if self.cbd and "CBD factor" in getattr(self.per_mwh, "source", ""):
            raise ValueError("cbd would count twice: that site's value already includes the CBD factor.")
        return self


class Parameter(Part):
    """`weight` is the share of allowed revenue that is lost when performance goes from the target to the floor."""

    weight: Share
    target: Amount
    floor: Amount

    @model_validator(mode="after")
    def _floor_is_worse(self) -> Self:
        if self.floor <= self.target:
            raise ValueError("floor is the worse performance, so it must be above target.")
        return self


class Service(Part):
    """The network's size, which says how far one failure moves each parameter."""

    circuits: dict[Literal["line", "transformer", "reactive"], Positive] = {}
    supply_losses: Amount | None = None
    parameters: dict[str, Parameter]

    @model_validator(mode="before")
    @classmethod
    def _printed_parameters(cls, given: Any) -> Any:
        own = given.get("parameters", {}) if isinstance(given, dict) else None
        if not isinstance(own, dict) or not all(isinstance(each, dict) for each in own.values()):
            return given
        rows = service_parameters()
        if unknown := own.keys() - rows.keys():
            raise ValueError(f'parameters: "{min(unknown)}" is not one of {", ".join(rows)}.')
        parameters = {
            name: {key: Named.of(float(row[key]), row["source"]) for key in Parameter.model_fields} | own.get(name, {})
            for name, row in rows.items()
        }
        return given | {"parameters": parameters}


class Incentive(Part):
    allowed_revenue: Money
    cap_share: Share = default("incentive-cap-share")
    target_intervals: Positive | None = None
    service: Service | None = None
