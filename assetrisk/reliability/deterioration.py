"""The gas methodology's five forms of deterioration (4.3.1), run forward from today's rate."""

import numpy as np
from numpy.typing import ArrayLike

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.reliability.curves import ages

FORMS = ("constant", "linear", "exponential", "power", "weibull")
# These two are curves of age, so they need to know where on the curve today is.
FORMS_OF_AGE = ("power", "weibull")


def growth(form: str, parameter: ArrayLike, years: ArrayLike, age_years: ArrayLike | None = None) -> Floats:
    """The rate `years` from now as a multiple of today's. The arrays broadcast against each other.

    `parameter` is the yearly deterioration of the linear and exponential forms (0.049 for 4.9%), the
    power law's exponent, or the Weibull's shape. The constant form ignores it.
    """
    if form not in FORMS:
        raise InputError(f'"{form}" is not one of the forms {", ".join(FORMS)}.{did_you_mean(form, FORMS)}')
    value, ahead = np.broadcast_arrays(np.asarray(parameter, float), np.asarray(years, float))
    if form == "constant":
        return np.ones(ahead.shape)
    if form == "linear":
        return np.maximum(1 + value * ahead, 0)
    if form == "exponential":
        return np.exp(value * ahead)
    if age_years is None or not ages(age_years).all():
        raise InputError(f"The {form} form needs today's age, and it must be above 0.")
    if form == "weibull" and not (value > 0).all():
        raise InputError("A Weibull's shape must be above 0.")
    return (1 + ahead / ages(age_years)) ** (value - 1 if form == "weibull" else value)
