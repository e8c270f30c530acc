"""The health score and probability of failure formulas of section 6.1."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import Floats, for_banding


@dataclass(frozen=True)
class Limits:
    """The fixed points of the health score scale."""

    new: float
    end_of_life: float
    current: float
    future: float
    forecast_rate_multiple: float
    reduction_scores: tuple[float, float]
    reduction_most: float

    @classmethod
    def from_constants(cls, constants: Mapping[str, float]) -> "Limits":
        return cls(
            new=constants["new_score"],
            end_of_life=constants["end_of_life_score"],
            current=constants["current_score_limit"],
            future=constants["future_score_limit"],
            forecast_rate_multiple=constants["forecast_rate_limit_multiple"],
            reduction_scores=(
                constants["ageing_reduction_from_score"],
                constants["ageing_reduction_to_score"],
            ),
            reduction_most=constants["ageing_reduction_most"],
        )


def initial_ageing_rate(expected_life_years: Floats, limits: Limits) -> Floats:
    """β1: the rate that takes a new asset to its end of life in its expected life (6.1.5)."""
    return np.log(limits.end_of_life / limits.new) / expected_life_years


def initial_health_score(age_years: Floats, ageing_rate: Floats, limits: Limits) -> Floats:
    """The score from age alone, which only condition can take past end of life (6.1.6)."""
    return np.minimum(limits.new * np.exp(ageing_rate * age_years), limits.end_of_life)


def current_health_score(modified: Floats, cap: Floats, collar: Floats, limits: Limits) -> Floats:
    """A collar wins over a cap (6.1.7)."""
    return np.maximum(np.minimum(np.minimum(modified, cap), limits.current), collar)


def forecast_ageing_rate(score: Floats, age_years: Floats, initial_rate: Floats, limits: Limits) -> Floats:
    """β2: the rate that would have brought the asset to its score, within a limit (6.1.8)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = np.log(score / limits.new) / age_years
    limited = np.minimum(observed, limits.forecast_rate_multiple * initial_rate)
    return np.where(for_banding(score) <= limits.new, initial_rate, limited)


def ageing_reduction_factor(score: Floats, limits: Limits) -> Floats:
    """r: slows the forecast for assets that are already worn (6.1.9)."""
    return np.interp(score, limits.reduction_scores, (1, limits.reduction_most))


def future_health_score(
    score: Floats, forecast_rate: Floats, reduction: Floats, years: Floats | float, limit: float
) -> Floats:
    """The score `years` from now (6.1.10)."""
    return np.minimum(score * np.exp(forecast_rate / reduction * years), limit)


def years_to_reach(target: float, score: Floats, forecast_rate: Floats, reduction: Floats, limit: float) -> Floats:
    """The inverse of `future_health_score`: 0 if already there, infinite if the limit is in the way."""
    years = np.log(target / score) * reduction / forecast_rate if target <= limit else np.inf
    return np.where(for_banding(score) >= target, 0.0, years)


def failure_probability(score: Floats, k: Floats, c: Floats, score_limit: Floats) -> Floats:
    """PoF a year: the first four terms of an exponential series (6.1.1)."""
    x = c * np.maximum(score, score_limit)
    return k * (1 + x * (1 + x * (1 / 2 + x / 6)))
