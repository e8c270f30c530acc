"""Lifetime distributions by maximum likelihood, with right censoring and left truncation."""

import math
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from assetrisk.common.arrays import Floats
from assetrisk.common.extras import require
from assetrisk.reliability.curves import Constant, Curve, LogNormal, Weibull
from assetrisk.reliability.intervals import (
    ENOUGH_FAILURES,
    Estimate,
    NoFit,
    around,
    deviations,
    exponentiated,
    failure_rate,
)
from assetrisk.reliability.lives import Lives

_STEP = 1e-5
# Beyond these the likelihood has no peak to speak of: a shape, and a standard error of a parameter's logarithm.
_STEEPEST, _LOOSEST = 200, 5
_NO_PEAK = "the {} fit did not converge. The failures are too few, or too alike in age, to fix a curve."


@dataclass(frozen=True)
class Fitted:
    """`covariance` is of the logarithms of the curve's parameters, which keeps every interval above 0.

    `freedom` is given where the failures are so few that the curve's spread is itself a guess.
    """

    curve: Curve
    covariance: Floats
    log_likelihood: float
    freedom: int | None = None

    @property
    def aic(self) -> float:
        return 2 * len(self.covariance) - 2 * self.log_likelihood

    def variance(self, figure: Callable[[Any], Any], confidence: float) -> tuple[Floats, Floats]:
        """Any figure of the curve, and its variance by the delta method, raised to give Student's t where need be."""
        from scipy.special import stdtrit

        widening = stdtrit(self.freedom, 0.5 + confidence / 2) / deviations(confidence) if self.freedom else 1
        value, parameters = np.asarray(figure(self.curve)), np.array(list(asdict(self.curve).values()))
        nudged = (type(self.curve)(*(parameters * np.exp(_STEP * unit))) for unit in np.eye(len(parameters)))
        slopes = np.array([(figure(curve) - value) / _STEP for curve in nudged])
        return value, widening**2 * np.einsum("i...,ij,j...->...", slopes, self.covariance, slopes)

    def estimate(self, figure: Callable[[Any], Any], confidence: float) -> Estimate:
        value, variance = self.variance(lambda curve: np.log(figure(curve)), confidence)
        return exponentiated(around(float(value), math.sqrt(variance), confidence))


def positive_limits(value: Floats, variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    spread = np.exp(np.minimum(deviations(confidence) * np.sqrt(variance) / np.where(value > 0, value, 1), 50))
    return value / spread, value * spread


def fit_weibull(lives: Lives) -> Fitted:
    unit, (scale, shape), covariance = _maximise("WeibullFitter", "Weibull", lives, [1.5, 1.5])
    if not 1 / _STEEPEST < shape < _STEEPEST:
        raise NoFit(_NO_PEAK.format("Weibull"))
    relative = (covariance / np.outer([scale, shape], [scale, shape]))[::-1, ::-1]
    return _checked(Weibull(shape, scale * unit), relative, lives, "Weibull")


def fit_log_normal(lives: Lives) -> Fitted:
    unit, (mu, sigma), covariance = _maximise("LogNormalFitter", "log-normal", lives, [0.3, 0.7])
    if not 1 / _STEEPEST < sigma < _STEEPEST or abs(mu) > 50:
        raise NoFit(_NO_PEAK.format("log-normal"))
    relative = covariance / np.outer([1, sigma], [1, sigma])
    return _checked(LogNormal(math.exp(mu) * unit, sigma), relative, lives, "log-normal")


def fit_exponential(lives: Lives) -> Fitted:
    """Its maximum is simply failures over years watched."""
    curve = Constant(failure_rate(lives.failures, float(lives.count @ (lives.age - lives.entry))).value)
    return Fitted(curve, np.array([[1 / lives.failures]]), lives.log_likelihood(curve))


def _maximise(fitter: str, name: str, lives: Lives, start: list[float]) -> tuple[float, Floats, Floats]:
    """The unit in which ages were given to lifelines, so that both parameters are near 1; and its results."""
    if lives.failures < 2:
        count = "there is only one failure" if lives.failures else "there are no failures"
        raise NoFit(f"{count}, and a lifetime curve needs at least two.")
    lifelines, rows = require("lifelines", "fit", "Fitting lifetimes"), lives.condensed
    unit = float(np.median(lives.age[lives.failed]))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # It warns of weights that are not whole, and of variances that `_checked` judges.
        warnings.simplefilter("ignore")
        try:
            model = getattr(lifelines, fitter)().fit(
                rows["age"] / unit,
                rows["failed"],
                entry=rows["entry"] / unit,
                weights=rows["weight"],
                timeline=[1.0],
                initial_point=np.array(start),
                fit_options={"ftol": 1e-15, "gtol": 1e-13},
            )
        except (lifelines.exceptions.ConvergenceError, np.linalg.LinAlgError):
            raise NoFit(_NO_PEAK.format(name)) from None
    return unit, model.params_.to_numpy(), model.variance_matrix_.to_numpy()


def _checked(curve: Curve, covariance: Floats, lives: Lives, name: str) -> Fitted:
    """An optimiser can stop on a slope or a ridge and report success, so the peak is tested here."""
    freedom = lives.failures - 1 if lives.failures < ENOUGH_FAILURES else None
    fitted = Fitted(curve, covariance, lives.log_likelihood(curve), freedom)
    is_finite = np.isfinite(covariance).all() and math.isfinite(fitted.log_likelihood)
    if not is_finite or np.linalg.eigvalsh(covariance).min() <= 0 or covariance.diagonal().max() > _LOOSEST**2:
        raise NoFit(_NO_PEAK.format(name))
    # A tenth of a standard error along each axis of the uncertainty must lead downhill.
    variances, axes = np.linalg.eigh(covariance)
    parameters = np.array(list(asdict(curve).values()))
    for step in np.vstack([(axes * np.sqrt(variances)).T * side for side in (0.1, -0.1)]):
        if lives.log_likelihood(type(curve)(*(parameters * np.exp(step)))) > fitted.log_likelihood:
            raise NoFit(_NO_PEAK.format(name))
    return fitted
