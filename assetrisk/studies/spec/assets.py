"""An asset: how often it fails, in which modes, and what it carries."""
# ruff: noqa: RUF012 (pydantic copies each default)

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from assetrisk.common.sections import Text
from assetrisk.studies.spec.effects import Cost, Interruption, Noise, Oil, Safety, ServiceEvent
from assetrisk.studies.spec.numbers import (
    NUMBER_OR_TABLE,
    Amount,
    Days,
    Factor,
    Hours,
    Money,
    Months,
    Name,
    Part,
    Plain,
    Positive,
    Shape,
    Share,
    Year,
    YearlyMoney,
    check_shares,
)

ModeName = Literal["minor", "significant", "major", "catastrophic", "any"]
ConditionScore = Literal["C1", "C2", "C3", "C4", "C5"]
# An asset's risk in each health band, by the matrices' measure.
BandRisk = dict[Literal["in_year_risk", "long_term_risk"], list[Plain]]
RATINGS = ("rating_mva", "cyclic_rating_mva", "emergency_rating_mva")
HOURS_A_YEAR = 8760
_Index = Annotated[Plain, Field(ge=0.5, le=10)]


class Seasons(Part):
    summer: Amount
    winter: Amount


Seasonal = Annotated[Annotated[Amount, Tag("[number]")] | Annotated[Seasons, Tag("[table]")], NUMBER_OR_TABLE]


def in_season(value: Seasonal, season: str) -> Any:
    return getattr(value, season) if isinstance(value, Seasons) else value


class Likelihood(Part):
    """Failures a year, by one of six routes."""

    rate: Share | None = None
    shape: Shape | None = None
    scale_years: Positive | None = None
    default_model: str | None = None
    model: str | None = None
    attributes: dict[str, str | float] = {}
    k: Share | None = None
    c: Shape | None = None
    floor: Amount | None = None
    asset_id: Text | None = None
    factor: Factor = 1

    @model_validator(mode="before")
    @classmethod
    def _usual_c(cls, given: Any) -> Any:
        return {"c": "health-c"} | given if isinstance(given, dict) and "k" in given else given

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        self.only_with("shape", "scale_years")
        self.only_with("scale_years", "shape")
        self.only_with("k", "c", "floor")
        self.only_with("model", "attributes")
        self.one_of("rate", "shape", "default_model", "model", "k", "asset_id")
        return self


class Component(Part):
    """A health index: as measured, or from age and condition factors."""

    expected_life_years: Positive
    duty_factor: Positive = 1
    installed: Year | None = None
    year: Year | None = None
    index: Positive | None = None
    initial_index: _Index | None = None
    factors: list[Positive] = []
    # A course that was worked out elsewhere. After a job, it may start in the year of the job that `since` names.
    ageing_rate: Amount | None = None
    limit: Positive | None = None
    since: str | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.one_of("index", "initial_index", or_none=True)
        self.one_of("index", "factors", or_none=True)
        self.one_of("year", "since", or_none=True)
        self.only_with("index", "ageing_rate")
        self.only_with("ageing_rate", "since")
        if self.index is not None and self.ageing_rate is None and not 0.5 <= self.index <= 10:
            raise ValueError(f"index: {self.index:g} is not between 0.5 and 10.")
        return self


class Repair(Part):
    repair_hours: Hours | None = None
    repair_days: Days | None = None
    repair_months: Months | None = None

    @property
    def repair_years(self) -> Any:
        times = ((self.repair_hours, HOURS_A_YEAR), (self.repair_days, 365), (self.repair_months, 12))
        return next((time / in_a_year for time, in_a_year in times if time is not None), None)

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        self.one_of(*Repair.model_fields, or_none=True)
        return self


class Mode(Repair):
    share: Share | None = None
    likelihood: Likelihood | None = None
    coincident_outage: Share | None = None
    repair_cost: YearlyMoney | None = None
    replacement_cost: YearlyMoney | None = None
    emergency_factor: Factor | None = None
    safety: Safety | None = None
    oil: Oil | None = None
    interruption: Interruption | None = None
    service: ServiceEvent | None = None
    costs: list[Cost] = []

    @model_validator(mode="before")
    @classmethod
    def _usual_emergency_factor(cls, given: Any) -> Any:
        is_replaced = isinstance(given, dict) and "replacement_cost" in given
        return {"emergency_factor": "emergency-replacement-factor"} | given if is_replaced else given

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        self.one_of("share", "likelihood", or_none=True)
        self.only_with("replacement_cost", "emergency_factor")
        return self


class Rated(Part):
    rating_mva: Seasonal | None = None
    cyclic_rating_mva: Seasonal | None = None
    emergency_rating_mva: Seasonal | None = None

    def rating(self, season: str, in_emergency: bool = False) -> Any:
        """The highest kind of rating that is given and applies."""
        ratings = (getattr(self, key) for key in reversed(RATINGS[: 2 + in_emergency]))
        return in_season(next((each for each in ratings if each is not None), 0.0), season)

    @model_validator(mode="after")
    def _ratings_rise(self) -> Self:
        if self.given(*RATINGS) == ["emergency_rating_mva"]:
            raise ValueError("emergency_rating_mva goes with rating_mva or cyclic_rating_mva.")
        if any(self.rating(season, True) < self.rating(season) for season in Seasons.model_fields):
            raise ValueError("emergency_rating_mva is below the rating that can be sustained.")
        return self


def _as_components(given: Any) -> Any:
    is_whole = isinstance(given, dict) and not all(isinstance(each, dict) for each in given.values())
    return {"whole": given} if is_whole else given


Health = Annotated[dict[Name, Component], BeforeValidator(_as_components)]


class Job(Part):
    """The asset as one kind of work leaves it. What is not given stays as it was."""

    health: Health = {}
    likelihood: Likelihood | None = None
    costs: list[Cost] = []
    band_risk: BandRisk = {}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.given("health", "likelihood", "costs"):
            raise ValueError("needs at least one of health, likelihood, costs.")
        if self.likelihood and not self.likelihood.given("k", "rate"):
            raise ValueError("a job's likelihood is a rate, or k.")
        return self


class Asset(Rated):
    title: str = ""
    condition: str = ""
    like: str | None = None
    installed: Year | None = None
    health: Health = {}
    condition_score: ConditionScore | None = None
    service_life_years: Positive | None = None
    likelihood: Likelihood | None = None
    modes: Annotated[dict[ModeName, Mode], Field(min_length=1)]
    in_series_with: str | None = None
    planned_outage_hours: Hours | None = None
    operating_cost: YearlyMoney | None = None
    noise: Noise | None = None
    market_cost: YearlyMoney | None = None
    penalty_per_hour: Money | None = None
    penalty_intervals_per_hour: Amount | None = None
    jobs: dict[Name, Job] = {}
    band_risk: BandRisk = {}

    @property
    def likelihoods(self) -> list[Likelihood]:
        return [each for each in (self.likelihood, *(mode.likelihood for mode in self.modes.values())) if each]

    @model_validator(mode="after")
    def _every_mode_has_a_rate(self) -> Self:
        self.one_of("penalty_per_hour", "penalty_intervals_per_hour", or_none=True)
        self.one_of("health", "condition_score", or_none=True)
        self.only_with("condition_score", "service_life_years")
        self.only_with("service_life_years", "condition_score")
        if self.jobs and (len(self.modes) > 1 or not self.likelihood):
            raise ValueError("jobs are for an asset with one likelihood and one mode.")
        shared = {name: mode for name, mode in self.modes.items() if mode.likelihood is None}
        if shared and self.likelihood is None:
            raise ValueError(f"likelihood is missing, here or under modes.{next(iter(shared))}.")
        if self.likelihood and not shared:
            raise ValueError("likelihood is not used, since every mode has its own.")
        if len(shared) > 1 and (lacking := [name for name, mode in shared.items() if mode.share is None]):
            raise ValueError(f"modes.{lacking[0]}.share is missing: {len(shared)} modes share the asset's likelihood.")
        if shares := {f"modes.{name}.share": mode.share for name, mode in shared.items() if mode.share is not None}:
            check_shares(shares, "the modes' shares")
        return self
