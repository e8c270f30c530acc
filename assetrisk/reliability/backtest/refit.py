"""K from the failures observed (CNAIM 6.1.2; CitiPower, Equation 2), c from a ratio, and the overlay of both."""

import numpy as np
import pandas as pd

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.layout import FAILURE_TYPES
from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.reliability.intervals import ENOUGH_FAILURES, TOO_FEW, findings, poisson_limits

CATEGORY = "asset_register_category"
_STEEPEST = 1e6
_APPROVAL = ("approved_by", "approved_on")


def worst_to_best(c: Floats | float, best_score: Floats | float, worst_score: float) -> Floats:
    """The PoF at the worst score over that of a new asset, which is the PoF at the Health Score limit."""
    one, c, best = np.ones(()), np.asarray(c), np.asarray(best_score)
    return failure_probability(one * worst_score, one, c, best) / failure_probability(best, one, c, best)


def c_values(calibration: Calibration, ratio: float | None) -> Floats:
    """Each category's c: the one that gives this ratio of worst to best PoF, or with no ratio the one in use."""
    if ratio is None:
        return calibration.per_category("pof_curves", "c")
    from scipy.optimize import brentq

    worst = calibration.limits.current
    limits, at = np.unique(calibration.per_category("pof_curves", "health_score_limit"), return_inverse=True)
    most = float(worst_to_best(_STEEPEST, limits, worst).min())
    if not 1 < ratio < most:
        raise InputError(
            f"worst_to_best_pof: no c gives {ratio:g}. The cubic allows ratios above 1 and below {most:.4g}."
        )
    found = [brentq(lambda c, best: worst_to_best(c, best, worst) - ratio, 0, _STEEPEST, (each,)) for each in limits]
    # K is fitted to the c that the overlay will hold.
    return np.array([float(f"{c:.5g}") for c in found])[at]


def compared(totals: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Adds the exact limits of the count observed, its ratio to the count expected, and what that shows."""
    observed, expected = totals["observed"], totals["expected"]
    low, high = poisson_limits(observed, confidence)
    finding = findings(observed, expected, confidence)
    return totals.assign(
        observed_low=low, observed_high=high, ratio=(observed / expected).where(finding != TOO_FEW), finding=finding
    )


def fitted_k(observed: pd.Series, curve: pd.Series, confidence: float) -> dict[str, pd.Series]:
    """In per cent, as Table 21 has it. With too few failures there is an interval, but no estimate."""
    low, high = poisson_limits(observed, confidence)
    return {
        "k_pct": (100 * observed / curve).where(observed >= ENOUGH_FAILURES),
        "k_low_pct": 100 * low / curve,
        "k_high_pct": 100 * high / curve,
    }


def overlay(
    categories: pd.DataFrame, types: pd.DataFrame, calibration: Calibration, note: str
) -> dict[str, pd.DataFrame]:
    """Override tables by name. The methodology holds K by failure type as shares of the one K, in `financial_costs`."""
    curves = categories.dropna(subset="k_pct").set_index(CATEGORY)
    counts = types.pivot(index=CATEGORY, columns="failure_type", values="observed").reindex(columns=FAILURE_TYPES)
    counts = counts[(counts >= ENOUGH_FAILURES).all(axis=1)]
    shares = (100 * counts.div(counts.sum(axis=1), axis=0)).round(2).add_suffix("_pct")
    shares["degraded_pct"] = 100 - shares["incipient_pct"] - shares["catastrophic_pct"]
    changes = {"pof_curves": curves[["k_pct", "c"]], "financial_costs": shares}
    return {name: _override(name, own, calibration, note) for name, own in changes.items() if len(own)}


def _override(name: str, changes: pd.DataFrame, calibration: Calibration, note: str) -> pd.DataFrame:
    """With the operator's present overrides of the table too, so that this file can take the place of theirs."""
    cells: dict[str, dict[str, str]] = {}
    for each in calibration.overrides:
        if each.table == name:
            kept = {"note": each.reason or "Kept from the present overrides"}
            kept |= {column: text for column in _APPROVAL if (text := getattr(each, column))}
            cells.setdefault(each.row, kept)[each.column] = f"{each.value:.12g}"
    for category, row in changes.iterrows():
        # Nobody has approved a fitted value yet.
        kept = {column: text for column, text in cells.get(category, {}).items() if column not in _APPROVAL}
        cells[category] = kept | {column: f"{value:.6g}" for column, value in row.items()} | {"note": note}
    headers = [*calibration.tables[name], "note", *_APPROVAL]
    columns = [column for column in headers if any(column in row for row in cells.values())]
    return pd.DataFrame.from_dict(cells, "index", columns=columns).fillna("").rename_axis(CATEGORY).reset_index()
