"""Checks any lifetime curve against a fleet's own failures (6.3.2 of the guide)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.reliability.applying import (
    Part,
    apply_model,
    expected_failures,
    expected_in_period,
    lifetime_model,
    model_cautions,
    period_doubts,
)
from assetrisk.reliability.curves import Curve
from assetrisk.reliability.fleet import Fleet
from assetrisk.reliability.intervals import (
    CONFIDENCE,
    FEWER,
    MORE,
    Estimate,
    check_confidence,
    findings,
    poisson_limits,
)
from assetrisk.reliability.models import Model
from assetrisk.reliability.records import Source
from assetrisk.reliability.summaries import plain_data

_MOST_BANDS = 10


@dataclass(frozen=True)
class ModelCheck:
    """`ratio` is observed over expected. `hazard_of_fleet` is failures a year, at the ages of the assets in service.

    `by_year` and `observed_per_year` need a register's dates.
    """

    observed: int
    expected: float
    ratio: Estimate
    finding: str
    fits_every_age: bool
    confidence: float
    assets: int
    in_service: int
    hazard_of_fleet: float
    observed_per_year: float | None
    by_age: pd.DataFrame
    by_year: pd.DataFrame | None
    by_group: pd.DataFrame | None
    warnings: list[str]
    model: Model

    def to_dict(self) -> dict[str, Any]:
        return plain_data(self)


def check_model(model: Model | Curve, records: Source, *, confidence: float = CONFIDENCE, **columns: Any) -> ModelCheck:
    """`columns` name the records' columns and say how to read them, as for `fit_lifetimes`."""
    check_confidence(confidence)
    model = lifetime_model(model)
    fleet, parts = apply_model(model, records, **columns)
    lives, period = fleet.lives, fleet.period
    groups = [(part.group, part.lives.failures, expected_failures(part)) for part in parts]
    expected = sum(each for *_, each in groups)
    if not 0 < expected < np.inf:
        raise InputError(
            f"{fleet.records.name}: the curve expects {expected:g} failures here, so it cannot be checked."
        )
    low, high = poisson_limits(lives.failures, confidence)
    by_age = _by_age(fleet, parts, confidence)
    # With many bands, one would be outside its own interval by chance.
    strict = findings(by_age["observed"], by_age["expected"], 1 - (1 - confidence) / len(by_age))
    warnings = [*fleet.records.notes, *fleet.doubts(), *period_doubts(fleet, parts), *model_cautions(model)]
    if fleet.records.sha256 and fleet.records.sha256 == model.about.get("sha256"):
        warnings.append("The model was fitted to this same file, so its total is bound to agree.")
    return ModelCheck(
        observed=lives.failures,
        expected=expected,
        ratio=Estimate(lives.failures / expected, float(low / expected), float(high / expected)),
        finding=str(findings([lives.failures], [expected], confidence)[0]),
        fits_every_age=not np.isin(strict, [MORE, FEWER]).any(),
        confidence=confidence,
        assets=lives.assets,
        in_service=fleet.assets_in_service,
        hazard_of_fleet=sum(_hazard_now(part, fleet) for part in parts),
        observed_per_year=lives.failures / period.years if period else None,
        by_age=by_age,
        by_year=_by_year(fleet, parts, confidence),
        by_group=_judged(groups, ["group"], confidence) if len(groups) > 1 else None,
        warnings=warnings,
        model=model,
    )


def _hazard_now(part: Part, fleet: Fleet) -> float:
    lives = part.lives.take(fleet.in_service[part.rows])
    # A falling hazard has no value at age 0, so an asset is at least a day old.
    return float((lives.count * lives.ratio) @ part.curve.hazard(np.maximum(lives.age, 1 / 365)))


def _judged(rows: list[Any], keys: list[str], confidence: float) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*keys, "observed", "expected"])
    table = table[(table["observed"] > 0) | (table["expected"] > 0)].reset_index(drop=True)
    low, high = poisson_limits(table["observed"], confidence)
    return table.assign(low=low, high=high, finding=findings(table["observed"], table["expected"], confidence))


def _by_age(fleet: Fleet, parts: list[Part], confidence: float) -> pd.DataFrame:
    oldest = fleet.lives.age.max()
    width = next(each for each in (1, 2, 5, 10, 20, 50, 100, np.ceil(oldest)) if oldest <= each * _MOST_BANDS)
    rows = [
        (*ages, fleet.lives.between(*ages).failures, sum(expected_failures(part, *ages) for part in parts))
        for ages in pairwise(np.arange(0, oldest + width, width))
    ]
    return _judged(rows, ["above_years", "up_to_years"], confidence)


def _by_year(fleet: Fleet, parts: list[Part], confidence: float) -> pd.DataFrame | None:
    if (period := fleet.period) is None:
        return None
    failed_in = period.last_seen[fleet.lives.failed].astype("datetime64[Y]")
    counts = fleet.lives.count[fleet.lives.failed]
    years = np.arange(period.since.astype("datetime64[Y]"), period.until.astype("datetime64[Y]") + 1)
    rows = [
        (int(str(year)), int(counts[failed_in == year].sum()), expected_in_period(fleet, parts, year, year + 1))
        for year in years
    ]
    return _judged(rows, ["year"], confidence)
