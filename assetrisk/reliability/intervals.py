"""An estimate with its confidence interval, and the exact interval of a count."""

import math
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError

CONFIDENCE = 0.95
# With fewer, the two ends of a rate's 95% interval are about four times apart, or more.
ENOUGH_FAILURES = 10
TOO_FEW, MORE, FEWER, AS_EXPECTED = "too few to say", "more than expected", "fewer than expected", "as expected"


class NoFit(InputError):
    """The records are sound, but no estimate can be had from them."""


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def check_confidence(confidence: float) -> None:
    if not isinstance(confidence, Real) or not 0.5 <= confidence < 1:
        raise InputError(f'confidence: "{confidence}" is not a share from 0.5 to below 1, such as 0.95.')


def deviations(confidence: float) -> float:
    """How many standard errors an interval reaches to each side."""
    return NormalDist().inv_cdf(0.5 + confidence / 2)


def around(value: float, error: float, confidence: float) -> Estimate:
    reach = deviations(confidence) * error
    return Estimate(float(value), float(value - reach), float(value + reach))


def exponentiated(logarithm: Estimate) -> Estimate:
    return Estimate(*(math.exp(min(each, 700)) for each in (logarithm.value, logarithm.low, logarithm.high)))


def poisson_limits(count: ArrayLike, confidence: float) -> tuple[Floats, Floats]:
    """Garwood's exact limits on the mean of a Poisson count."""
    from scipy.special import gammaincinv

    counts, tail = np.asarray(count, float), (1 - confidence) / 2
    return np.where(counts > 0, gammaincinv(np.maximum(counts, 1), tail), 0.0), gammaincinv(counts + 1, 1 - tail)


def findings(observed: ArrayLike, expected: ArrayLike, confidence: float) -> np.ndarray:
    """Whether each count of failures is in keeping with the number expected."""
    (low, high), means = poisson_limits(observed, confidence), np.asarray(expected, float)
    # Seeing none of 30 expected says something, and so does seeing 30 where none were.
    is_few = np.maximum(observed, means) < ENOUGH_FAILURES
    return np.select([is_few, low > means, high < means], [TOO_FEW, MORE, FEWER], AS_EXPECTED)


def failure_rate(failures: int, exposure: float, confidence: float = CONFIDENCE) -> Estimate:
    """Failures for each unit of exposure, such as an asset-year or a km-year, with the exact interval."""
    check_confidence(confidence)
    if not isinstance(failures, Real) or not (failures >= 0 and float(failures).is_integer()):
        raise InputError(f'failures: "{failures}" is not a whole number of 0 or more.')
    if not isinstance(exposure, Real) or not 0 < exposure < math.inf:
        raise InputError(f'exposure: "{exposure}" is not a number above 0.')
    low, high = poisson_limits(failures, confidence)
    return Estimate(float(failures / exposure), float(low / exposure), float(high / exposure))


def rate_table(keys: dict[str, Any], failures: ArrayLike, exposure: Floats, confidence: float) -> pd.DataFrame:
    """`failure_rate` for each row that has any exposure."""
    table = pd.DataFrame({**keys, "failures": np.asarray(failures, int), "exposure": exposure})[exposure > 1e-9]
    counts = zip(
        ("rate", "low", "high"), (table["failures"], *poisson_limits(table["failures"], confidence)), strict=True
    )
    return table.assign(**{name: count / table["exposure"] for name, count in counts}).reset_index(drop=True)
