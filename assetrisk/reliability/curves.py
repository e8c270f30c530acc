"""How often an asset fails at each age: a lifetime's hazard, or a repairable asset's rate."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError


def ages(age_years: ArrayLike, name: str = "age_years") -> Floats:
    try:
        values = np.asarray(age_years, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: every value must be a number of years.") from None
    if (wrong := values[~(np.isfinite(values) & (values >= 0))]).size:
        raise InputError(f"{name}: {wrong[0]:g} is not a number of years of 0 or more.")
    return values


@dataclass(frozen=True)
class Curve(ABC):
    """Every method takes one age or an array of them."""

    form: ClassVar[str]
    # Parameters must be above 0, but for these.
    _signed: ClassVar[tuple[str, ...]] = ()
    _may_be_zero: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f'{name}: "{value}" is not a number.')
            if name not in self._signed and float(value) <= 0 and not (value == 0 and name in self._may_be_zero):
                raise InputError(f"{name}: {value:g} is not above 0.")
            object.__setattr__(self, name, float(value))

    @abstractmethod
    def _hazard(self, age: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative(self, age: Floats) -> Floats: ...

    def hazard(self, age_years: ArrayLike) -> Floats:
        """Failures a year at this age. It is a rate, so it may exceed 1."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._hazard(ages(age_years))[()]

    def cumulative_hazard(self, age_years: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self._cumulative(ages(age_years))[()]

    def survival(self, age_years: ArrayLike) -> Floats:
        """The share of new assets that reach this age without a failure."""
        return np.exp(-self.cumulative_hazard(age_years))

    def failure_probability(self, age_years: ArrayLike, within_years: ArrayLike = 1) -> Floats:
        """The chance that an asset which has reached this age fails in the years that follow."""
        later = ages(age_years) + ages(within_years, "within_years")
        return -np.expm1(self.cumulative_hazard(age_years) - self.cumulative_hazard(later))


@dataclass(frozen=True)
class Constant(Curve):
    """No ageing. As a lifetime, this is the exponential distribution."""

    rate_per_year: float
    form = "constant"
    _may_be_zero = ("rate_per_year",)

    def _hazard(self, age: Floats) -> Floats:
        return np.full(age.shape, self.rate_per_year)

    def _cumulative(self, age: Floats) -> Floats:
        return self.rate_per_year * age


@dataclass(frozen=True)
class Linear(Curve):
    """rate_when_new + slope × age, and never below 0."""

    rate_when_new: float
    slope_per_year: float
    form = "linear"
    _signed = ("rate_when_new", "slope_per_year")

    def _hazard(self, age: Floats) -> Floats:
        return np.maximum(self.rate_when_new + self.slope_per_year * age, 0)

    def _cumulative(self, age: Floats) -> Floats:
        start = max(self.rate_when_new, 0)
        if abs(self.slope_per_year) < 1e-12:
            return start * age
        return (self._hazard(age) ** 2 - start**2) / (2 * self.slope_per_year)


@dataclass(frozen=True)
class Exponential(Curve):
    """rate_when_new × exp(growth × age)."""

    rate_when_new: float
    growth_per_year: float
    form = "exponential"
    _signed = ("growth_per_year",)

    def _hazard(self, age: Floats) -> Floats:
        return self.rate_when_new * np.exp(self.growth_per_year * age)

    def _cumulative(self, age: Floats) -> Floats:
        growth = self.growth_per_year
        return self.rate_when_new * (np.expm1(growth * age) / growth if growth else age)


@dataclass(frozen=True)
class PowerLaw(Curve):
    """rate_at_one_year × age ^ exponent."""

    rate_at_one_year: float
    exponent: float
    form = "power"
    _signed = ("exponent",)

    def _hazard(self, age: Floats) -> Floats:
        return self.rate_at_one_year * age**self.exponent

    def _cumulative(self, age: Floats) -> Floats:
        if self.exponent <= -1:
            raise InputError(f"exponent: with {self.exponent:g}, failures since new have no finite total.")
        return self.rate_at_one_year * age ** (self.exponent + 1) / (self.exponent + 1)


@dataclass(frozen=True)
class Weibull(Curve):
    """63.2% have failed by `scale_years`. A shape above 1 is wear-out."""

    shape: float
    scale_years: float
    form = "weibull"

    def _hazard(self, age: Floats) -> Floats:
        return self.shape / self.scale_years * (age / self.scale_years) ** (self.shape - 1)

    def _cumulative(self, age: Floats) -> Floats:
        return (age / self.scale_years) ** self.shape

    @property
    def mean_life_years(self) -> float:
        return self.scale_years * math.gamma(1 + 1 / self.shape)

    def age_at(self, share_failed: ArrayLike) -> Floats:
        """The age by which this share, from 0 to 1, has failed."""
        shares = np.asarray(share_failed, float)
        if (wrong := shares[~((shares >= 0) & (shares < 1))]).size:
            raise InputError(f"share_failed: {wrong[0]:g} is not a share from 0 up to, but not including, 1.")
        return self.scale_years * (-np.log1p(-shares)) ** (1 / self.shape)


@dataclass(frozen=True)
class LogNormal(Curve):
    """The logarithm of a life is normal, with standard deviation `sigma`."""

    median_years: float
    sigma: float
    form = "log-normal"

    def _score(self, age: Floats) -> Floats:
        return np.log(age / self.median_years) / self.sigma

    def _hazard(self, age: Floats) -> Floats:
        lived = np.where(age > 0, age, 1)
        density = -(self._score(lived) ** 2) / 2 - np.log(lived * self.sigma * math.sqrt(2 * math.pi))
        return np.where(age > 0, np.exp(density + self._cumulative(lived)), 0)

    def _cumulative(self, age: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr(-self._score(age))


CURVES: dict[str, type[Curve]] = {
    curve.form: curve for curve in (Constant, Linear, Exponential, PowerLaw, Weibull, LogNormal)
}
