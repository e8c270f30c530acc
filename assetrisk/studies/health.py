"""A health index from year to year, by CNAIM's own formulas."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from assetrisk.cnaim import ageing
from assetrisk.cnaim.calibration.conditions import Mmi
from assetrisk.cnaim.modifier import combine
from assetrisk.studies.spec.assets import Asset, Component
from assetrisk.studies.tables import cnaim_tables

# A number, or an array with a row for each case and a column for each year, either of which may be missing.
Values = Any


@dataclass(frozen=True)
class Ageing:
    """One component's score in `year`, and how it goes on. The names are those of a run's workings."""

    year: Values
    health_score: Values
    forecast_ageing_rate: Values
    ageing_reduction_factor: Values
    initial_ageing_rate: Values
    score_limit: Values


@dataclass(frozen=True)
class PublishedAsset:
    """What a run says of one asset."""

    source: str
    components: dict[str, Ageing]
    quantity: float
    k: float
    c: float
    floor: float


@cache
def _limits() -> ageing.Limits:
    return ageing.Limits.from_constants(cnaim_tables()["constants"].set_index("name")["value"].to_dict())


@cache
def _transformer_mmi() -> Mmi:
    rows = cnaim_tables()["mmi"].set_index(["condition_group", "component", "stage"]).to_dict("index")
    row = rows["ehv_transformer", "main", "health"]
    return Mmi(row["divider_1"], row["divider_2"], int(row["max_factors"]), row["source"])


def _modifier(factors: list[Values]) -> Values:
    columns = np.broadcast_arrays(*factors or [1.0])
    return combine(np.column_stack([each.ravel() for each in columns]), _transformer_mmi()).reshape(columns[0].shape)


def component_ageing(part: Component, asset: Asset, first_year: int) -> Ageing:
    limits, year = _limits(), part.year or first_year
    age_years: Values = np.float64(max(year - (part.installed or asset.installed or year), 0))
    life_years: Values = part.expected_life_years / part.duty_factor
    initial_rate = ageing.initial_ageing_rate(life_years, limits)
    score: Values = part.index
    limit = limits.future if part.limit is None else part.limit
    if part.ageing_rate is not None:
        return Ageing(year, score, part.ageing_rate, 1.0, initial_rate, limit)
    if score is None:
        initial: Values = part.initial_index
        if initial is None:
            initial = ageing.initial_health_score(age_years, initial_rate, limits)
        score = np.clip(initial * _modifier(part.factors), limits.new, limits.current)
    forecast_rate = ageing.forecast_ageing_rate(score, age_years, initial_rate, limits)
    return Ageing(year, score, forecast_rate, ageing.ageing_reduction_factor(score, limits), initial_rate, limit)


def health_index(part: Ageing, years: Values, new_age: Values = None) -> Values:
    """Given `new_age`, the score of a new component of the same kind."""
    new: Values = _limits().new
    unslowed: Values = 1.0
    if new_age is None:
        course = (part.health_score, part.forecast_ageing_rate, part.ageing_reduction_factor, years - part.year)
    else:
        course = (new, part.initial_ageing_rate, unslowed, new_age)
    return np.maximum(ageing.future_health_score(*course, part.score_limit), new)
