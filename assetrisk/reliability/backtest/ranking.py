"""How well the health score puts the assets that failed first, beside age alone."""

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.reliability.intervals import ENOUGH_FAILURES, deviations

ALL, WORST_SHARE = "All categories", 0.1
_SHARES = np.linspace(0, 1, 51)
_FIGURES = ["concordance", "concordance_low", "concordance_high", "worst_tenth"]


def rank(ranks: pd.DataFrame, names: list[str], confidence: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The figures for each category and for all, and the share of all failures found in each worst share of exposure.

    Assets are ranked only within their category: across categories, K decides and not the score.
    """
    rows, gains = [], {"worst_share": _SHARES}
    for by in ("health", "age"):
        own = ranks.loc[by]
        codes, sums = own.index.get_level_values("category"), own[["exposure", "spared", "observed"]].to_numpy()
        parts = {names[code]: _placed(*sums[codes == code].T) for code in np.unique(codes)}
        parts = {name: part for name, part in parts.items() if part[1].sum()}
        if not parts:
            continue
        places, counts, found = zip(*parts.values(), strict=True)
        parts = {ALL: (np.concatenate(places), np.concatenate(counts), np.sum(found, axis=0)), **parts}
        rows += [(name, by, int(part[1].sum()), *_figures(*part, confidence)) for name, part in parts.items()]
        gains[by] = parts[ALL][2] / parts[ALL][1].sum()
    columns = ["asset_register_category", "ranked_by", "observed", *_FIGURES]
    return pd.DataFrame(rows, columns=columns), pd.DataFrame(gains)


def _placed(exposure: Floats, spared: Floats, observed: Floats) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each value, the share of spared exposure below it, and its failures; and the failures in each worst share.

    Ties count half in the first, and in proportion in the last.
    """
    below = (np.cumsum(spared) - spared / 2) / (spared.sum() or np.nan)
    worst, found = (np.append(0, np.cumsum(values[::-1])) for values in (exposure / exposure.sum(), observed))
    return below, observed, np.interp(_SHARES, worst, found)


def _figures(places: np.ndarray, counts: np.ndarray, found: np.ndarray, confidence: float) -> list[float]:
    """The interval is DeLong's, less the small part that comes from the many assets that did not fail."""
    compared = counts * ~np.isnan(places)
    if compared.sum() < ENOUGH_FAILURES:
        return [np.nan] * len(_FIGURES)
    places = np.nan_to_num(places)
    mean = np.average(places, weights=compared)
    reach = deviations(confidence) * np.sqrt(np.average((places - mean) ** 2, weights=compared) / (compared.sum() - 1))
    return [mean, max(mean - reach, 0), min(mean + reach, 1), np.interp(WORST_SHARE, _SHARES, found) / counts.sum()]
