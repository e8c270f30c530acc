"""Replacing at a set age: what it costs a year, the best such age, and the renewals to expect."""

import numpy as np

from assetrisk.common.arrays import Floats
from assetrisk.reliability.curves import Curve

STEPS_A_YEAR = 24
# Each age tried is 0.03% above the last.
_AGES = np.append(0, np.geomspace(1e-3, 1e5, 60_000))
# A saving smaller than this share is the error of the integral.
_NO_SAVING = 1e-6


def yearly_costs(
    curve: Curve, ratio: float, planned_cost: float, failure_cost: float, discount_rate: float
) -> tuple[Floats, Floats]:
    """Ages, and the equivalent yearly cost of replacing at each or on failure. The last is that of never planning to.

    It is a life's discounted cost over its discounted length (Barlow and Proschan's age replacement).
    """
    force = np.log1p(discount_rate)
    lasts = np.exp(-ratio * curve.cumulative_hazard(_AGES) - force * _AGES)
    length = np.cumsum(np.diff(_AGES) * (lasts[1:] + lasts[:-1]) / 2)
    fails = np.cumsum(-np.diff(np.exp(-ratio * curve.cumulative_hazard(_AGES))) * np.exp(-force * _midpoints(_AGES)))
    return _AGES[1:], (failure_cost * fails + planned_cost * lasts[1:]) / length


def best_age(ages: Floats, costs: Floats) -> float | None:
    """None where running to failure costs least."""
    return float(ages[costs.argmin()]) if costs.min() < costs[-1] * (1 - _NO_SAVING) else None


def renewals(
    curve: Curve, ratio: float, age_years: Floats, count: Floats, replace_at_years: float | None, years: int
) -> tuple[Floats, Floats]:
    """Each year's expected failures and planned replacements, when both give a new asset on the same curve.

    An asset that is past the age of replacement is replaced at once.
    """
    from scipy.signal import lfilter

    steps = years * STEPS_A_YEAR
    limit = np.inf if replace_at_years is None else max(round(replace_at_years * STEPS_A_YEAR), 1)
    start, which = np.unique(np.round(age_years * STEPS_A_YEAR), return_inverse=True)

    def survival(first: Floats, later: Floats) -> Floats:
        """From one age to another, in steps. No asset fails after its age of replacement."""
        since, until = (curve.cumulative_hazard(np.minimum(each, limit) / STEPS_A_YEAR) for each in (first, later))
        return np.exp(ratio * (since - until))

    # The first replacement of each asset that is there today.
    held, due = np.bincount(which, count), np.maximum(limit - start - 1, 0)
    failures = -np.diff(held @ survival(start[:, None], start[:, None] + np.arange(steps + 1)))
    planned = np.zeros(steps)
    if (is_due := due < steps).any():
        np.add.at(planned, due[is_due].astype(int), held[is_due] * survival(start[is_due], np.array(limit)))
    # What becomes of a new asset, by the steps since it went in, which was in the middle of one.
    lasts = survival(np.array(0.0), np.append(0, np.arange(steps) + 0.5))
    new_fails, new_planned = -np.diff(lasts), np.where(np.arange(steps) == limit, lasts[-1], 0)
    # The renewal equation: each step's replacements are the first ones, and those of all earlier replacements.
    replaced = lfilter([1], (np.arange(steps) == 0) - new_fails - new_planned, failures + planned)
    failures, planned = (
        (first + np.convolve(replaced, new)[:steps]).reshape(years, STEPS_A_YEAR).sum(axis=1)
        for first, new in ((failures, new_fails), (planned, new_planned))
    )
    return failures, planned


def _midpoints(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
