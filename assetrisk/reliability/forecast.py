"""The failures to expect among the assets still in service, if none is replaced."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.reliability.curves import Curve
from assetrisk.reliability.distributions import Fitted, positive_limits
from assetrisk.reliability.lives import Lives

_LONGEST_YEARS = 100


def check_years(years: int) -> int:
    if years not in range(1, _LONGEST_YEARS + 1):
        raise InputError(f'years: "{years}" is not a whole number from 1 to {_LONGEST_YEARS}.')
    return int(years)


def forecast(parts: Sequence[tuple[Fitted, Lives]], years: int, confidence: float) -> pd.DataFrame:
    """The interval is for the expected number, from the uncertainty of the curves. Actual counts scatter around it."""
    each = [fitted.variance(partial(_failures, lives, years), confidence) for fitted, lives in parts]
    expected, variance = np.sum(each, axis=0)
    low, high = positive_limits(expected, variance, confidence)
    columns = {"expected": expected, "low": low, "high": high, "cumulative": np.cumsum(expected)}
    return pd.DataFrame({"year": np.arange(1, years + 1), **columns})


def _failures(lives: Lives, years: int, curve: Curve) -> Floats:
    so_far = curve.cumulative_hazard(lives.age)
    failed = [
        -lives.count @ np.expm1(lives.ratio * (so_far - curve.cumulative_hazard(lives.age + year)))
        for year in range(1, years + 1)
    ]
    return np.maximum(np.diff(failed, prepend=0), 0)
