"""A health index from year to year, by CNAIM's own formulas."""

from dataclasses import dataclass
from functools import cache, reduce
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

    year: int
    health_score: Values
    forecast_ageing_rate: Values
    ageing_reduction_factor: Values
    initial_ageing_rate: Values
    score_limit: float


@dataclass(frozen=True)
class PublishedAsset:
    """What a run says of one asset."""

    source: str
    components: list[Ageing]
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
    if score is None:
        initial: Values = part.initial_index
        if initial is None:
            initial = ageing.initial_health_score(age_years, initial_rate, limits)
        score = np.clip(initial * _modifier(part.factors), limits.new, limits.current)
    forecast_rate = ageing.forecast_ageing_rate(score, age_years, initial_rate, limits)
    return Ageing(
        year, score, forecast_rate, ageing.ageing_reduction_factor(score, limits), initial_rate, limits.future
    )


def health_index(components: list[Ageing], years: Values, new_age: Values = None) -> Values:
    """The worst component's score. Given `new_age`, that of a new asset of the same kind."""
    new: Values = _limits().new
    unslowed: Values = 1.0
    scores = [
        ageing.future_health_score(
            part.health_score,
            part.forecast_ageing_rate,
            part.ageing_reduction_factor,
            years - part.year,
            part.score_limit,
        )
        if new_age is None
        else ageing.future_health_score(new, part.initial_ageing_rate, unslowed, new_age, part.score_limit)
        for part in components
    ]
    return np.maximum(reduce(np.maximum, scores), new)
