"""Fits the gas methodology's five forms of deterioration to cohorts, allowing for their covariates."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.reliability.curves import Constant, Curve, Exponential, Linear, PowerLaw, Weibull
from assetrisk.reliability.deterioration import FORMS
from assetrisk.reliability.intervals import Estimate, NoFit, around, deviations, rate_table
from assetrisk.reliability.poisson import Cohorts, Regression, regress, totals

_EDGE, _AGE_BANDS = 1e-9, 15


@dataclass(frozen=True)
class FittedForm:
    """`parameter` is the one that `deterioration.growth` takes. The linear form's is from the fleet's mean age."""

    curve: Curve
    parameter: Estimate | None
    regression: Regression


def mean_age_years(cohorts: Cohorts) -> float:
    return float(np.average(cohorts.age, weights=cohorts.exposure))


def fit_forms(cohorts: Cohorts, freedom: int, confidence: float) -> tuple[dict[str, FittedForm | str], float]:
    """Each form's fit, or the reason that it has none; and the overdispersion by which their intervals are widened.

    That is the closest form's. Any other's would count its own wrong shape as scatter.
    """
    fits = _fit_each(cohorts, 1, confidence)
    closest = min(
        (each.regression for each in fits.values() if isinstance(each, FittedForm)), key=attrgetter("deviance")
    )
    dispersion = closest.overdispersion(freedom)
    return _fit_each(cohorts, dispersion, confidence) if dispersion > 1 else fits, dispersion


def _fit_each(cohorts: Cohorts, dispersion: float, confidence: float) -> dict[str, FittedForm | str]:
    fits: dict[str, FittedForm | str] = {}
    for form in FORMS:
        try:
            fits[form] = _FITTERS[form](cohorts, dispersion, confidence)
        except NoFit as error:
            fits[form] = str(error)
        except (InputError, OverflowError):
            fits[form] = "its parameters run out of range."
    return fits


def information(fitted: FittedForm, dispersion: float) -> float:
    """AIC, in its quasi-likelihood form where the counts are overdispersed."""
    parameters = len(fitted.regression.coefficients) + (fitted.curve.form == "linear")
    return 2 * parameters - 2 * fitted.regression.log_likelihood / dispersion


def form_row(name: str, fitted: FittedForm | str, aic: float | None) -> dict[str, Any]:
    if isinstance(fitted, str):
        return {"form": name, "curve": None, "parameter": None, "deviance": None, "aic": None, "warning": fitted}
    figures = {"parameter": fitted.parameter, "deviance": fitted.regression.deviance, "aic": aic}
    return {"form": name, "curve": fitted.curve, **figures, "warning": None}


def rates_by_age(cohorts: Cohorts, chosen: FittedForm, confidence: float) -> pd.DataFrame:
    """Observed rates, with exposure weighted by the modifiers so that they can be set beside the curves."""
    exposure = cohorts.exposure * np.exp(cohorts.matrix @ chosen.regression.coefficients[1:][: cohorts.matrix.shape[1]])
    distinct, band = np.unique(cohorts.age, return_inverse=True)
    if len(distinct) > _AGE_BANDS:
        band = np.searchsorted(np.linspace(distinct[0], distinct[-1], _AGE_BANDS + 1)[1:-1], cohorts.age)
    weights = totals(band, exposure)
    middles = totals(band, exposure * cohorts.age) / np.where(weights > 0, weights, 1)
    return rate_table({"age_years": middles}, totals(band, cohorts.count), weights, confidence)


def _constant(cohorts: Cohorts, dispersion: float, confidence: float) -> FittedForm:
    regression = regress(cohorts)
    return FittedForm(Constant(math.exp(regression.coefficients[0])), None, regression)


def _slope(cohorts: Cohorts, term: Floats, dispersion: float, confidence: float) -> tuple[float, Estimate, Regression]:
    regression = regress(cohorts, term)
    slope = around(regression.coefficients[-1], regression.errors[-1] * math.sqrt(dispersion), confidence)
    return math.exp(regression.coefficients[0]), slope, regression


def _exponential(cohorts: Cohorts, dispersion: float, confidence: float) -> FittedForm:
    rate, growth, regression = _slope(cohorts, cohorts.age, dispersion, confidence)
    return FittedForm(Exponential(rate, growth.value), growth, regression)


def _power(cohorts: Cohorts, dispersion: float, confidence: float) -> FittedForm:
    if not cohorts.age.all():
        raise NoFit("it has no rate at age 0. Give a first year's cohort the age 0.5.")
    rate, exponent, regression = _slope(cohorts, np.log(cohorts.age), dispersion, confidence)
    return FittedForm(PowerLaw(rate, exponent.value), exponent, regression)


def _weibull(cohorts: Cohorts, dispersion: float, confidence: float) -> FittedForm:
    """A Weibull hazard is a power law under other names, so the two always fit alike."""
    power = _power(cohorts, dispersion, confidence)
    assert isinstance(power.curve, PowerLaw) and power.parameter
    shape = Estimate(power.parameter.value + 1, max(power.parameter.low + 1, 0), power.parameter.high + 1)
    if shape.value <= 0:
        raise NoFit("the rate falls faster with age than any Weibull's.")
    scale_years = (shape.value / power.curve.rate_at_one_year) ** (1 / shape.value)
    return FittedForm(Weibull(shape.value, scale_years), shape, power.regression)


def _linear(cohorts: Cohorts, dispersion: float, confidence: float) -> FittedForm:
    """Searches the tilt of the line, from 0 at the oldest age to 0 at the youngest, so that no rate is negative."""
    from scipy.optimize import brentq, minimize_scalar

    youngest, oldest, pooled = cohorts.age.min(), cohorts.age.max(), cohorts.pooled()

    def line(tilt: float, age: Floats | float) -> Floats:
        return ((1 - tilt) * (oldest - age) + tilt * (age - youngest)) / (oldest - youngest)

    def deviance(tilt: float) -> float:
        return regress(pooled, multiple=line(tilt, pooled.age)).deviance

    def deterioration(tilt: float) -> float:
        return float((line(tilt, 1.0) - line(tilt, 0.0)) / line(tilt, mean_age_years(cohorts)))

    best = minimize_scalar(deviance, bounds=(_EDGE, 1 - _EDGE), method="bounded", options={"xatol": 1e-8})
    # The profile likelihood's interval.
    limit = best.fun + dispersion * deviations(confidence) ** 2
    tilts = [
        edge if deviance(edge) <= limit else brentq(lambda tilt: deviance(tilt) - limit, best.x, edge, xtol=1e-6)
        for edge in (_EDGE, 1 - _EDGE)
    ]
    regression = regress(cohorts, multiple=line(best.x, cohorts.age))
    when_new, at_one = math.exp(regression.coefficients[0]) * line(best.x, np.array([0.0, 1.0]))
    return FittedForm(Linear(when_new, at_one - when_new), Estimate(*map(deterioration, [best.x, *tilts])), regression)


_FITTERS: dict[str, Callable[[Cohorts, float, float], FittedForm]] = dict(
    zip(FORMS, (_constant, _linear, _exponential, _power, _weibull), strict=True)
)
