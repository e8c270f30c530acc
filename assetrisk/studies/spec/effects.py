"""What a failure brings, besides the outage of its unit."""

from typing import Any, Literal, Self

from pydantic import model_validator

from assetrisk.common.errors import did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.studies.spec.numbers import Amount, Factor, Flag, Hours, Money, Named, Part, Share, YearlyMoney, default
from assetrisk.studies.tables import safety_chances

Kind = Literal[
    "supply",
    "generation",
    "safety",
    "fire",
    "environment",
    "noise",
    "collateral",
    "repair",
    "market",
    "incentive",
    "financial",
    "network",
]
_INJURIES = ("lost_time_accident", "death_or_injury_public", "death_or_injury_staff")


class Cost(Part):
    """An outcome whose cost is known, and its likelihood once the failure has happened."""

    name: str = ""
    kind: Kind
    cost: YearlyMoney
    likelihood: Share = 1
    follows_demand: Flag | None = None
    above_mw: Amount | None = None

    @model_validator(mode="after")
    def _threshold_needs_demand(self) -> Self:
        if self.above_mw is not None and not self.follows_demand:
            raise ValueError("above_mw goes with follows_demand = true.")
        return self


class ServiceEvent(Part):
    """How a failure counts in the service component of the incentive scheme."""

    outage: (
        Literal[
            "line-fault", "transformer-fault", "reactive-fault", "line-forced", "transformer-forced", "reactive-forced"
        ]
        | None
    ) = None
    system_minutes: Amount | None = None
    supply_lost_minutes: Amount | None = None


class Safety(Part):
    category: str | None = None
    lost_time_accident: Share
    death_or_injury_public: Share
    death_or_injury_staff: Share
    injury_value: Money = default("lost-time-injury")
    life_value: Money = default("statistical-life")
    disproportion: Factor = default("safety-disproportion")
    likelihood: Share = 1

    @model_validator(mode="before")
    @classmethod
    def _chances_of_the_category(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(category := given.get("category"), str):
            return given
        rows = safety_chances()
        if row := rows.get(category) or {label_key(name): row for name, row in rows.items()}.get(label_key(category)):
            return {key: Named.of(row[key], row["source"]) for key in _INJURIES} | given
        raise ValueError(f'category: "{category}" is not one of CNAIM\'s.{did_you_mean(category, rows)}')


class Oil(Part):
    litres: Amount
    containment: Literal["full", "horizontal", "none"]
    water_distance_m: Amount | None = None
    groundwater_within_5m: Flag = False
    pcbs: Flag = False
    life_year_value: Money = default("life-year")
    likelihood: Share = 1


class Noise(Part):
    """Lasts for as long as the asset is in service."""

    excess_db: Amount
    people: Amount | None = None
    homes: Amount | None = None
    life_year_value: Money = default("life-year")

    @model_validator(mode="after")
    def _require_people_or_homes(self) -> Self:
        self.one_of("people", "homes")
        return self


class AverageLoad(Part):
    average_mw: Amount | None = None
    peak_mw: Amount | None = None
    feeder_capacity_mw: Amount | None = None
    station_share: Share | None = None
    load_factor: Share | None = None

    @model_validator(mode="before")
    @classmethod
    def _load_factor_of_a_feeder(cls, given: Any) -> Any:
        is_needed = isinstance(given, dict) and given.keys() & {"peak_mw", "feeder_capacity_mw"}
        return {"load_factor": cls._usual_load_factor()} | given if is_needed else given

    @classmethod
    def _usual_load_factor(cls) -> str:
        return "feeder-load-factor"

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.one_of("average_mw", "peak_mw", "feeder_capacity_mw", "station_share")
        self.one_of("load_factor", "average_mw", "station_share")
        return self


class LoopLoad(AverageLoad):
    @classmethod
    def _usual_load_factor(cls) -> str:
        return "loop-load-factor"


class Interruption(AverageLoad):
    """Load that is lost until the fault is cut away: a bus tie, a bus, a relay or a building."""

    hours: Hours = default("bus-outage-hours")
    likelihood: Share = 1
