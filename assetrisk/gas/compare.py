"""Why a gas network's risk moved between two runs."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.exports import plain_rows
from assetrisk.gas.appraisal import benefit_factors
from assetrisk.gas.attribution import in_both, unit_changes
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.forecast import WITH, WITHOUT
from assetrisk.gas.measures import BANDED, band_names
from assetrisk.gas.network import Network
from assetrisk.gas.reader import GasRun
from assetrisk.runs.comparison import CAUSES, MOVERS, band_movement


def compare(first: GasRun, second: GasRun) -> dict[str, Any]:
    """Of each run's base year, without investment. `forecast` is of the years to come."""
    a, b = (
        run.read(COHORT_RISK, year=run.base_year, scenario=WITHOUT).set_index("cohort_id") for run in (first, second)
    )
    changes = _attribute(first.network, second.network, a, b)
    totals = {
        "risk_a": float(a["risk"].sum()),
        "risk_b": float(b["risk"].sum()),
        "causes": {cause: float(changes[cause].sum()) + 0.0 for cause in CAUSES},
    }
    changes = changes.assign(main_cause=changes.abs().idxmax(axis=1), change=changes.sum(axis=1))
    changes = changes.assign(risk_a=a["risk"], risk_b=b["risk"], sub_group=b["sub_group"].combine_first(a["sub_group"]))
    moved = changes["change"].abs()
    return {
        "method": "gas",
        "run_a": first.run.about(),
        "run_b": second.run.about(),
        **totals,
        "measures": {"monetised_risk": totals},
        "movement": {f"{kind}_band": _movement(a, b, kind) for kind in BANDED},
        "movers": plain_rows(changes.loc[moved[moved > 0.005].nlargest(MOVERS).index].reset_index(names="cohort_id")),
        "delivery": None,
        "forecast": _forecasts(first, second),
    }


def _attribute(old: Network, new: Network, a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """Cohort × cause."""
    causes = _causes(old, new, np.array([new.base_year]), a[["risk"]], b[["risk"]])
    return pd.DataFrame({cause: change.iloc[:, 0] for cause, change in causes.items()})


def _causes(old: Network, new: Network, years: np.ndarray, a: pd.DataFrame, b: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`a`, `b` and each cause are risks, cohort × year. Only the quantity that is in both runs can change its risk."""
    both, ids = in_both(old, new), a.index.union(b.index)
    held = [network.cohorts.loc[both, ["quantity"]].to_numpy() for network in (old, new)]
    kept = np.minimum(*held)
    start, end = a.loc[both].to_numpy() / held[0], b.loc[both].to_numpy() / held[1]

    def whole(risk: Any, index: pd.Index = both) -> pd.DataFrame:
        return pd.DataFrame(np.asarray(risk), index).reindex(ids, fill_value=0.0)

    def beyond_kept(risk: pd.DataFrame, own: Floats) -> pd.DataFrame:
        return whole(risk, risk.index) - whole(risk.loc[both] * (kept / own))

    changes = {cause: whole(kept * each) for cause, each in unit_changes(old, new, both, years, start, end).items()}
    return {"removed": -beyond_kept(a, held[0]), **changes, "added": beyond_kept(b, held[1])}


def _forecasts(first: GasRun, second: GasRun) -> dict[str, Any] | None:
    """Over the years that both forecast. Each span has the causes of its change in risk without investment."""
    years = np.intersect1d(first.network.years, second.network.years)
    if len(years) < 2:
        return None
    rows = [each[each["year"].isin(years)] for each in (first.read(COHORT_RISK), second.read(COHORT_RISK))]
    a, b = (each[each["scenario"] == WITHOUT].pivot(index="cohort_id", columns="year", values="risk") for each in rows)
    causes = {name: each.sum().to_numpy() for name, each in _causes(first.network, second.network, years, a, b).items()}
    by_year = pd.DataFrame(
        {
            f"{name}_{side}": each[each["scenario"] == scenario].groupby("year")["risk"].sum()
            for name, scenario in (("risk", WITHOUT), ("with_investment", WITH))
            for side, each in zip("ab", rows, strict=True)
        }
    )
    start, end = second.base_year, second.manifest["gas"]["report_year"]
    if period := second.manifest.get("period"):
        start, end = int(period["start"][:4]), int(period["end"][:4])
    middle, rate = (start + end) // 2, second.network.library.discount_rate
    spans = {
        "mid_period": (f"Mid-period, {middle}", years == middle),
        "end_of_period": (f"End of period, {end}", years == end),
        "whole_forecast": (f"{years[0]} to {years[-1]}, discounted", benefit_factors(len(years) - 1, rate)),
    }
    return {
        "discount_rate": rate,
        "by_year": plain_rows(by_year.reset_index()),
        "spans": {
            name: {
                "title": title,
                **{column: float(weights @ risks) for column, risks in by_year.items()},
                "causes": {cause: float(weights @ causes[cause]) + 0.0 for cause in CAUSES},
            }
            for name, (title, weights) in spans.items()
            if weights.any()
        },
    }


def _movement(a: pd.DataFrame, b: pd.DataFrame, kind: str) -> dict[str, dict[str, int]]:
    """Bands that neither run uses are left out."""
    first, second = a[f"{kind}_band"], b[f"{kind}_band"]
    used = {*first, *second}
    return band_movement(first, second, [band for band in band_names(kind) if band in used])
