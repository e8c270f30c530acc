"""Lifetime distributions by maximum likelihood, with right censoring and left truncation."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from assetrisk.common.arrays import Floats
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

_STEP, _SEARCH_STEP = 1e-5, 3e-4
# Beyond these the likelihood has no peak to speak of: a shape, and a standard error of a parameter's logarithm.
_STEEPEST, _LOOSEST = 200, 5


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
    return _fit("Weibull", lives, lambda centre, spread: Weibull(1 / spread, centre), [[0, -1], [1, 0]])


def fit_log_normal(lives: Lives) -> Fitted:
    return _fit("log-normal", lives, LogNormal, [[1, 0], [0, 1]])


def fit_exponential(lives: Lives) -> Fitted:
    """Its maximum is simply failures over years watched."""
    curve = Constant(failure_rate(lives.failures, float(lives.count @ (lives.age - lives.entry))).value)
    return Fitted(curve, np.array([[1 / lives.failures]]), lives.log_likelihood(curve))


def _fit(name: str, lives: Lives, curve_of: Callable[[float, float], Curve], to_parameters: list[list[int]]) -> Fitted:
    """`curve_of` takes a central age and the spread of log life.

    `to_parameters` turns the logarithms of those two into the logarithms of the curve's own parameters.
    """
    from scipy.optimize import minimize

    if lives.failures < 2:
        count = "there is only one failure" if lives.failures else "there are no failures"
        raise NoFit(f"{count}, and a lifetime curve needs at least two.")
    condensed = lives.condensed

    def cost(logs: Floats) -> float:
        if not (abs(logs[0]) < 50 and abs(logs[1]) < math.log(_STEEPEST)):
            return math.inf
        height = condensed.log_likelihood(curve_of(*np.exp(logs)))
        return -height if math.isfinite(height) else math.inf

    start = np.log([1.5 * np.median(lives.age[lives.failed]), 0.7])
    with np.errstate(all="ignore"):
        options = {"initial_simplex": start + 0.3 * np.eye(3, 2), "xatol": 1e-3, "fatol": 1e-4}
        logs = minimize(cost, start, method="Nelder-Mead", options=options).x
        # The search can stop on a slope or a ridge. Newton's steps settle only on a true peak.
        for _ in range(20):
            slope, curvature = _derivatives(cost, logs)
            if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() <= 0:
                break
            covariance = np.linalg.inv(curvature)
            if covariance.diagonal().max() > _LOOSEST**2:
                break
            step = covariance @ slope
            logs = logs - step
            if np.abs(step).max() < 1e-6:
                curve, turn = curve_of(*np.exp(logs)), np.array(to_parameters)
                freedom = lives.failures - 1 if lives.failures < ENOUGH_FAILURES else None
                return Fitted(curve, turn @ covariance @ turn.T, lives.log_likelihood(curve), freedom)
    raise NoFit(f"the {name} fit did not converge. The failures are too few, or too alike in age, to fix a curve.")


def _derivatives(cost: Callable[[Floats], float], logs: Floats) -> tuple[Floats, Floats]:
    """The slope and the curvature, by central differences. A narrow curve takes a smaller step in its centre."""
    steps = _SEARCH_STEP * np.array([math.exp(logs[1]), 1])
    grid = np.array([[cost(logs + steps * (i, j)) for j in (-1, 0, 1)] for i in (-1, 0, 1)])
    lines = np.array([grid[:, 1], grid[1]])
    own, crossed = lines @ (1, -2, 1), (grid[2, 2] - grid[2, 0] - grid[0, 2] + grid[0, 0]) / 4
    return lines @ (-0.5, 0, 0.5) / steps, np.array([[own[0], crossed], [crossed, own[1]]]) / np.outer(steps, steps)
