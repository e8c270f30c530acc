"""A back-test's tables, and the ways to get them: from clean tables, or from a batch of them at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.cnaim.api import DEFAULT_EDITION
from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.cnaim.columns import Table
from assetrisk.cnaim.layout import FAILURE_TYPES
from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.schema import EARLIEST_YEAR
from assetrisk.reliability.backtest import refit
from assetrisk.reliability.backtest.doubts import doubts
from assetrisk.reliability.backtest.exposure import TYPES, Failures, Tally, tally
from assetrisk.reliability.backtest.ranking import rank
from assetrisk.reliability.backtest.refit import CATEGORY, compared, fitted_k
from assetrisk.reliability.intervals import CONFIDENCE, NoFit, check_confidence
from assetrisk.reliability.register import given_day
from assetrisk.reliability.summaries import plain_data

# Assets, inspections, oil samples and completed work.
Tables = tuple[Table, Table | None, Table | None, Table | None]
_TOTALS = ["exposure", "expected", "observed"]


@dataclass(frozen=True)
class BackTest:
    """`bands` is by category and health band, and `all_bands` over every category. `overlay` is by table name."""

    start: date
    end: date
    confidence: float
    worst_to_best_pof: float | None
    total: dict[str, Any]
    categories: pd.DataFrame
    bands: pd.DataFrame
    all_bands: pd.DataFrame
    years: pd.DataFrame
    failure_types: pd.DataFrame
    ranking: pd.DataFrame
    gains: pd.DataFrame
    overlay: dict[str, pd.DataFrame]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return plain_data(self)


def back_test(
    assets: Table,
    failures: Table,
    inspections: Table | None = None,
    oil_samples: Table | None = None,
    *,
    start: date | str,
    end: date | str,
    edition: str = DEFAULT_EDITION,
    worst_to_best_pof: float | None = None,
    confidence: float = CONFIDENCE,
    completed_work: Table | None = None,
) -> BackTest:
    """For clean tables, as `cnaim.score` takes. The failure records cover `start` to `end`, with both days in."""
    period = (given_day("start", start), given_day("end", end))
    if period[1] < period[0]:
        raise InputError(f"end, {end}, is before start, {start}.")
    batch = (assets, inspections, oil_samples, completed_work)
    return back_test_batches([batch], failures, load_calibration(str(edition)), period, worst_to_best_pof, confidence)


def back_test_batches(
    batches: Iterable[Tables],
    failures: Table,
    calibration: Calibration,
    period: tuple[date, date],
    ratio: float | None,
    confidence: float,
    each: Callable[..., Iterable[Tally | None]] = map,
) -> BackTest:
    """`each` maps a function over the batches, and may share them among workers."""
    check_confidence(confidence)
    if period[0].year < EARLIEST_YEAR:
        raise InputError(f"start: {period[0]} is before {EARLIEST_YEAR}.")
    records, c = Failures.read(failures), refit.c_values(calibration, ratio)
    found = Tally.total(filter(None, each(partial(_batch_tally, records, calibration, period, c), batches)))
    if found is None:
        raise NoFit(f"No asset was in service from {period[0]} to {period[1]}.")
    cells = found.cells.reset_index()
    cells[CATEGORY] = np.array(calibration.category_names)[cells["category"]]
    cells["health_band"] = calibration.tables["health_bands"]["band"].to_numpy()[cells["band"]]
    cells["year_from"] = cells["year"].dt.date

    def totals(*keys: str) -> pd.DataFrame:
        return compared(cells.groupby(list(keys), as_index=False)[_TOTALS].sum(), confidence)

    own = cells.groupby(["category", CATEGORY], as_index=False)[[*_TOTALS, "curve", *TYPES]].sum()
    categories = compared(own[[CATEGORY, *_TOTALS]], confidence).assign(
        unit=np.where(calibration.applies["length_km"][own["category"]], "km-years", "asset-years"),
        k_in_use_pct=calibration.per_category("pof_curves", "k_pct")[own["category"]],
        c_in_use=calibration.per_category("pof_curves", "c")[own["category"]],
        c=c[own["category"]],
        **fitted_k(own["observed"], own["curve"], confidence),
    )
    types, years = _by_type(own, calibration, confidence), totals("year_from")
    total = compared(own[_TOTALS].sum().to_frame().T, confidence).drop(columns="exposure").iloc[0].to_dict()
    total |= {"observed": int(total["observed"]), "inspected_share": cells["inspected"].sum() / cells["exposure"].sum()}
    ranking, gains = rank(found.ranks, calibration.category_names, confidence)
    note = f"Refitted to the failures from {period[0]} to {period[1]}"
    return BackTest(
        *period,
        confidence=confidence,
        worst_to_best_pof=ratio,
        total=total,
        categories=categories,
        bands=totals("category", CATEGORY, "health_band").drop(columns="category"),
        all_bands=totals("health_band").drop(columns="exposure"),
        years=years.drop(columns="exposure"),
        failure_types=types,
        ranking=ranking,
        gains=gains,
        overlay=refit.overlay(categories, types, calibration, note),
        warnings=list(doubts(records, period, total, years)),
    )


def _batch_tally(
    records: Failures, calibration: Calibration, period: tuple[date, date], c: Floats, batch: Tables
) -> Tally | None:
    return Tally.total(tally(*batch, records, calibration, period, c))


def _by_type(own: pd.DataFrame, calibration: Calibration, confidence: float) -> pd.DataFrame:
    """For the categories whose records give a type. With the failures of no stated type, the Ks add up to the whole."""
    typed = own[own[list(FAILURE_TYPES)].any(axis=1)]
    rows = typed.melt(["category", CATEGORY, "curve"], TYPES, "failure_type", "count")
    rows = rows[rows["failure_type"].isin(FAILURE_TYPES) | (rows["count"] > 0)].sort_values("category", kind="stable")
    shares = {name: calibration.per_category("financial_costs", f"{name}_pct") for name in FAILURE_TYPES}
    in_use = pd.DataFrame(shares).mul(calibration.per_category("pof_curves", "k_pct") / 100, axis=0).stack()
    return (
        rows[[CATEGORY, "failure_type"]]
        .assign(
            observed=rows["count"],
            k_in_use_pct=in_use.reindex(pd.MultiIndex.from_frame(rows[["category", "failure_type"]])).to_numpy(),
            **fitted_k(rows["count"], rows["curve"], confidence),
        )
        .reset_index(drop=True)
    )
