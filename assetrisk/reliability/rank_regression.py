"""The Weibull by median-rank regression, which the guide calls the log-rank method (6.3.1)."""

from dataclasses import dataclass

import numpy as np

from assetrisk.reliability.intervals import NoFit
from assetrisk.reliability.lives import Lives


@dataclass(frozen=True)
class RankRegression:
    shape: float
    scale: float
    r_squared: float


def rank_regression(lives: Lives) -> RankRegression:
    """Johnson's ranks allow for suspensions, and Benard's rule turns them into shares. Log age is regressed on those.

    Each rank is worked out from the number being watched at that age, so an asset that enters late counts from then.
    """
    ages, at = np.unique(lives.age[lives.failed], return_inverse=True)
    if len(ages) < 2:
        raise NoFit("it needs failures at two ages or more.")
    if lives.well_watched_from() > 0:
        raise NoFit("it needs the fleet's history from new, and too few assets were watched from new.")
    tied = np.bincount(at, lives.count[lives.failed]).astype(int)
    edges, watched = lives.at_risk
    step = np.repeat(np.arange(len(ages)), tied)
    remaining = watched[np.searchsorted(edges, ages) - 1][step] - (
        np.arange(len(step)) - (np.cumsum(tied) - tied)[step]
    )
    assets = lives.count[lives.entry < ages[0]].sum()
    rank = (assets + 1) * (1 - np.cumprod(remaining / (remaining + 1)))
    x, y = np.log(-np.log1p(-(rank - 0.3) / (assets + 0.4))), np.log(ages[step])
    slope, intercept = np.polyfit(x, y, 1)
    return RankRegression(float(1 / slope), float(np.exp(intercept)), float(np.corrcoef(x, y)[0, 1] ** 2))
