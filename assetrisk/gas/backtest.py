"""Tests the starting rates and their deterioration against each year's repairs (4.3, A3.3)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from assetrisk.common.arrays import Floats
from assetrisk.gas.credibility import ratio

_KEYS = ["risk_map", "failure_mode"]
# A run makes about ten of these tests, so one at 95% would often fail by chance.
CONFIDENCE = 0.99
_FEWEST_YEARS, _FEWEST_REPAIRS = 4, 30
# A year with under this share of the repairs expected, out of at least so many, has probably lost records.
_THIN_SHARE, _THIN_OUT_OF = 0.25, 20


def with_predictions(by_year: pd.DataFrame) -> pd.DataFrame:
    """`expected` is fitted to all the years. `predicted` takes its level from the earlier ones alone."""
    figures = by_year[["repairs", "expected"]]
    earlier = by_year.groupby(_KEYS)[["repairs", "expected"]].cumsum() - figures
    level = ratio(earlier["repairs"].to_numpy(float), earlier["expected"].to_numpy(), np.nan)
    return by_year.assign(predicted=by_year["expected"] * level)


def _trend(years: Floats, repairs: Floats, expected: Floats) -> tuple[float, float]:
    """The yearly growth of repairs ÷ expected by Poisson regression, and its margin, widened for overdispersion."""
    slope, years = 0.0, years - years.mean()
    for _ in range(50):
        fitted = expected * np.exp(slope * years)
        fitted *= repairs.sum() / fitted.sum()
        information = fitted @ (years - fitted @ years / fitted.sum()) ** 2
        slope += float(np.clip(years @ (repairs - fitted) / information, -0.1, 0.1))
    freedom = len(years) - 2
    dispersion = max(((repairs - fitted) ** 2 / fitted).sum() / freedom, 1)
    return slope, float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(dispersion / information))


def summaries(by_year: pd.DataFrame) -> list[dict[str, Any]]:
    """For each map and mode. `trend` is how much faster the repairs grew each year than the map says."""
    found = []
    for keys, rows in by_year.groupby(_KEYS):
        exposed = rows[rows["expected"] > 0]
        is_enough = (exposed["repairs"] > 0).sum() >= _FEWEST_YEARS and exposed["repairs"].sum() >= _FEWEST_REPAIRS
        columns = (exposed[name].to_numpy(float) for name in ("year", "repairs", "expected"))
        trend, margin = _trend(*columns) if is_enough else (None, None)
        totals = {"repairs": int(rows["repairs"].sum()), "expected": float(rows["expected"].sum())}
        found.append({**dict(zip(_KEYS, keys, strict=True)), **totals, "trend": trend, "trend_margin": margin})
    return found


def backtest_warnings(by_year: pd.DataFrame, tests: list[dict[str, Any]]) -> list[str]:
    found = [
        f"Repairs of {each['risk_map']} for {each['failure_mode']} grew {100 * abs(each['trend']):.1f} points a year "
        f"{'faster' if each['trend'] > 0 else 'slower'} than the map's deterioration, which is beyond chance. The "
        "starting rates and the forecast both rest on that deterioration, so review it."
        for each in tests
        if each["trend"] is not None and abs(each["trend"]) > each["trend_margin"]
    ]
    years = by_year.groupby(["risk_map", "year"], as_index=False)[["repairs", "expected"]].sum()
    thin = years[(years["expected"] >= _THIN_OUT_OF) & (years["repairs"] < _THIN_SHARE * years["expected"])]
    for name, rows in thin.groupby("risk_map"):
        found.append(
            f"There are far fewer repairs of {name} than expected in {', '.join(map(str, rows['year']))}. If records "
            "are missing, every rate is too low. Give the period that they cover under [failures]."
        )
    return found
