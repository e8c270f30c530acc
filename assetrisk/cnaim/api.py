"""The library's public functions."""

from datetime import date, datetime
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from assetrisk.cnaim import health
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.columns import CleanTable, Table
from assetrisk.cnaim.criticality import criticality_bases, with_criticality
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.matrices import AFTER_WORK, PLACED_BY, build_matrices
from assetrisk.cnaim.register import read_categories
from assetrisk.cnaim.scoring import (
    LONGEST_HORIZON_YEARS,
    Recorded,
    assess,
    assess_recorded,
    read_tables,
    unbanded_scores,
)
from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.workers import threads

DEFAULT_EDITION = "2.1"
# Few enough that a column stays in the processor's cache.
_BATCH_ASSETS = 65_536


def score(
    assets: Table,
    inspections: Table | None = None,
    oil_samples: Table | None = None,
    edition: str = DEFAULT_EDITION,
    as_of: date | str | None = None,
    horizon: int | None = None,
    *,
    average_cof: Table | None = None,
    completed_work: Table | None = None,
) -> pd.DataFrame:
    """`asset_scores` for clean tables: a row per asset in service, sorted by id.

    `as_of` defaults to today, and `horizon` to the edition's own. In 1.x, `average_cof` fixes the
    base of criticality. Anything that is not clean raises `InputError`, naming the column and value.
    """
    calibration = load_calibration(str(edition))
    years = int(calibration.settings["horizon_years"]) if horizon is None else horizon
    if not isinstance(years, Real) or years not in range(LONGEST_HORIZON_YEARS + 1):
        raise InputError(f'horizon: "{horizon}" is not a whole number of years from 0 to {LONGEST_HORIZON_YEARS}.')
    day = _date(as_of)
    register = read_tables(assets, inspections, oil_samples, calibration, day, completed_work).register
    with threads() as workers:
        batches = register.batches(_BATCH_ASSETS)
        scores = pa.concat_tables(
            workers.map(lambda each: unbanded_scores(assess_recorded(day.year, Recorded(each)), int(years)), batches)
        )
    scores = with_criticality(scores, criticality_bases(scores, calibration, average_cof), calibration)
    # Long texts that many assets share stay categorical; the labels become plain text.
    plain = [
        field.with_type(pa.string())
        if pa.types.is_dictionary(field.type) and field.name not in ("defaults", "calibration")
        else field
        for field in scores.schema
    ]
    return scores.cast(pa.schema(plain)).to_pandas()


def risk_matrix(scores: Table, edition: str = DEFAULT_EDITION, *, average_cof: Table | None = None) -> pd.DataFrame:
    """The matrices of `scores`, which came from `score` with the same edition and `average_cof`."""
    calibration = load_calibration(str(edition))
    table = CleanTable("scores", scores, {})
    for name in {*PLACED_BY, "cof", "calibration"} - table.names - {*AFTER_WORK}:
        raise InputError(f'scores: the column "{name}" is missing.')
    codes, names = table.texts("calibration")
    table.refuse("calibration", (np.array(names) != calibration.name)[codes], f"is not {calibration.name}.")
    columns = pa.table({name: table.array(name) for name in [*PLACED_BY, "cof"] if name in table.names})
    return build_matrices(columns, criticality_bases(columns, calibration, average_cof), calibration)


def probability_of_failure(
    health_score: ArrayLike, asset_register_category: ArrayLike, edition: str = DEFAULT_EDITION
) -> Floats:
    """The yearly PoF (per km, for linear assets) at each score. Either argument may be a single value."""
    calibration = load_calibration(str(edition))
    scores, names = np.broadcast_arrays(np.asarray(health_score, float), np.asarray(asset_register_category, object))
    table = CleanTable("arguments", pd.DataFrame({"asset_register_category": names.ravel()}), {})
    fleet = Fleet(calibration, read_categories(table, calibration), {}, np.empty((scores.size, 0), np.int16))
    return health.pof(fleet, scores.ravel()).reshape(scores.shape)[()]


def years_until(
    health_score: float,
    assets: Table,
    inspections: Table | None = None,
    oil_samples: Table | None = None,
    edition: str = DEFAULT_EDITION,
    as_of: date | str | None = None,
    *,
    completed_work: Table | None = None,
) -> pd.Series:
    """By asset id, the years until each asset reaches a score: 0 if it has, infinite if it never will."""
    if not health_score > 0:
        raise InputError(f'health_score: "{health_score}" is not a number above 0.')
    assessment = assess(assets, inspections, oil_samples, load_calibration(str(edition)), _date(as_of), completed_work)
    ids = pd.Index(assessment.register.ids.to_pandas(), name="asset_id")
    return pd.Series(assessment.health.years_to_reach(health_score), ids, name="years")


def _date(as_of: date | str | None) -> date:
    try:
        return date.today() if as_of is None else datetime.fromisoformat(str(as_of)).date()
    except ValueError:
        raise InputError(f'as_of: "{as_of}" is not a date such as 2026-03-31.') from None
