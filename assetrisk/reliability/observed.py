"""What lifetime records show with no curve assumed."""

import numpy as np
import pandas as pd

from assetrisk.common.extras import require
from assetrisk.reliability.intervals import ENOUGH_FAILURES, rate_table
from assetrisk.reliability.lives import Lives

MOST_STEPS, _HAZARD_BANDS = 400, 12


def kaplan_meier(lives: Lives, confidence: float) -> pd.DataFrame:
    """Survival among the assets that reached the first age in the table, from which enough were watched."""
    (ages, watched), start = lives.at_risk, lives.well_watched_from()
    later = lives.take(lives.age > start)
    steps = np.unique(later.age[later.failed])
    if len(steps) > MOST_STEPS:
        steps = np.quantile(steps, np.linspace(0, 1, MOST_STEPS), method="nearest")
    timeline = np.unique([start, *steps, later.age.max()])
    lifelines = require("lifelines", "fit", "Fitting lifetimes")
    with np.errstate(all="ignore"):
        try:
            model = lifelines.KaplanMeierFitter(alpha=1 - confidence).fit(
                later.age, later.failed, entry=np.maximum(later.entry, start), timeline=timeline, weights=later.count
            )
        except lifelines.exceptions.StatError:
            # Every asset being watched failed before the next entered, so the curve ends there.
            return kaplan_meier(
                later.take(later.entry < ages[:-1][(watched < 0.5) & (ages[:-1] > start)][0]), confidence
            )
    low, high = model.confidence_interval_.to_numpy().T
    survival = model.survival_function_.to_numpy()[:, 0]
    return pd.DataFrame({"age_years": timeline, "survival": survival, "low": low, "high": high})


def hazard_by_age(lives: Lives, confidence: float) -> pd.DataFrame:
    """Failures for each year watched, in equal bands of age."""
    count = int(np.clip(lives.failures // ENOUGH_FAILURES, 3, _HAZARD_BANDS))
    edges = np.linspace(lives.entry.min(), lives.age.max(), count + 1)
    failures = np.bincount(np.searchsorted(edges[1:-1], lives.age[lives.failed]), lives.count[lives.failed], count)
    return rate_table({"age_years": (edges[:-1] + edges[1:]) / 2}, failures, lives.exposure_years(edges), confidence)
