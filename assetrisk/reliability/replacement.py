"""The best age to replace a fleet's assets, and the yearly replacements and spend to expect."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.wording import plural
from assetrisk.reliability.applying import ALL, apply_model, lifetime_model, model_cautions
from assetrisk.reliability.curves import Curve
from assetrisk.reliability.forecast import check_years
from assetrisk.reliability.models import Model
from assetrisk.reliability.records import Source
from assetrisk.reliability.renewal import best_age, renewals, yearly_costs
from assetrisk.reliability.summaries import plain_data

RUN_TO_FAILURE, BEST_AGE = POLICIES = ("run_to_failure", "best_age")
# Beyond this many ratios in a group, near ones are pooled.
_MOST_RATIOS = 20


@dataclass(frozen=True)
class Replacement:
    """The first three figures are for one asset on the model's own curve. With no best age, it is run to failure.

    `classes` has them for each group and ratio. `forecast` has a row for each policy and year, and is not discounted.
    """

    best_age_years: float | None
    cost_per_year: float
    cost_per_year_run_to_failure: float
    planned_cost: float
    failure_cost: float
    discount_rate: float
    in_service: int | None
    overdue: int
    classes: pd.DataFrame
    forecast: pd.DataFrame
    warnings: list[str]
    model: Model

    def to_dict(self) -> dict[str, Any]:
        return plain_data(self)


@dataclass(frozen=True)
class _Class:
    group: str
    curve: Curve
    ratio: float
    age_years: Floats
    count: Floats


def plan_replacement(
    model: Model | Curve,
    records: Source | None = None,
    *,
    planned_cost: float,
    failure_cost: float,
    discount_rate: float = 0,
    years: int = 20,
    **columns: Any,
) -> Replacement:
    """`failure_cost` is all that a failure costs, with its replacement. With no records, one new asset is forecast.

    `columns` name the records' columns and say how to read them, as for `fit_lifetimes`.
    """
    model, years = lifetime_model(model), check_years(years)
    costs = _checked_costs(planned_cost, failure_cost, discount_rate)
    classes, warnings = _classes(model, records, columns)
    rows, totals = [], np.zeros((len(POLICIES), 2, years))
    for each in classes:
        age, *per_year = _best(each.curve, each.ratio, costs)
        overdue = each.count[each.age_years >= (age or np.inf)].sum()
        rows.append((each.group, each.ratio, int(each.count.sum()), int(overdue), age or np.nan, *per_year))
        totals += [renewals(each.curve, each.ratio, each.age_years, each.count, at, years) for at in (None, age)]
    names = ["group", "ratio", "assets", "overdue", "best_age_years", "cost_per_year", "cost_per_year_run_to_failure"]
    table = pd.DataFrame(rows, columns=names)
    failures, planned = totals[:, 0].ravel(), totals[:, 1].ravel()
    forecast = {
        "policy": np.repeat(POLICIES, years),
        "year": np.tile(np.arange(1, years + 1), len(POLICIES)),
        "failures": failures,
        "planned": planned,
        "spend": failure_cost * failures + planned_cost * planned,
    }
    if failure_cost <= planned_cost:
        warnings.append(
            "A failure costs no more than a planned replacement, so replacing early cannot pay. The cost of a failure "
            "should include the replacement that follows it."
        )
    if (
        records is not None
        and (oldest := max(each.age_years.max() for each in classes)) < table["best_age_years"].max()
    ):
        warnings.append(f"No asset in service is over {oldest:.3g} years old, so a best age above that is untried.")
    return Replacement(
        *_best(model.curve, 1, costs),
        *costs,
        in_service=None if records is None else int(table["assets"].sum()),
        overdue=int(table["overdue"].sum()),
        classes=table,
        forecast=pd.DataFrame(forecast),
        warnings=[*warnings, *model_cautions(model)],
        model=model,
    )


def _checked_costs(planned_cost: float, failure_cost: float, discount_rate: float) -> tuple[float, float, float]:
    for name, cost in (("planned_cost", planned_cost), ("failure_cost", failure_cost)):
        if not isinstance(cost, Real) or not 0 < cost < math.inf:
            raise InputError(f'{name}: "{cost}" is not an amount above 0.')
    if not isinstance(discount_rate, Real) or not 0 <= discount_rate < 1:
        raise InputError(f'discount_rate: "{discount_rate}" is not a share from 0 to below 1, such as 0.035.')
    return float(planned_cost), float(failure_cost), float(discount_rate)


def _best(curve: Curve, ratio: float, costs: tuple[float, float, float]) -> tuple[float | None, float, float]:
    ages, per_year = yearly_costs(curve, ratio, *costs)
    age = best_age(ages, per_year)
    return age, float(per_year.min() if age else per_year[-1]), float(per_year[-1])


def _classes(model: Model, records: Source | None, columns: dict[str, Any]) -> tuple[list[_Class], list[str]]:
    if records is None:
        if given := [name for name, value in columns.items() if value is not None]:
            raise InputError(f"--{given[0].replace('_', '-')} is for a file of records, and none is given.")
        note = f"With no records, {', '.join(model.attributes)} cannot be applied. The model's base curve is used."
        return [_Class(ALL, model.curve, 1, np.zeros(1), np.ones(1))], [note] if model.attributes else []
    fleet, parts = apply_model(model, records, **columns)
    if not fleet.in_service.any():
        raise InputError(f"{fleet.records.name}: no asset is in service, so there is nothing to replace.")
    classes = []
    for part in parts:
        lives = part.lives.take(fleet.in_service[part.rows])
        for rows in _alike(lives.ratio):
            ratio = float(np.average(lives.ratio[rows], weights=lives.count[rows]))
            classes.append(_Class(part.group, part.curve, ratio, lives.age[rows], lives.count[rows]))
        if (distinct := len(np.unique(lives.ratio))) > _MOST_RATIOS:
            fleet.records.notes.append(
                f"{part.group}: {plural(distinct, 'ratio')} were pooled in {_MOST_RATIOS} bands."
            )
    return classes, fleet.records.notes


def _alike(ratios: Floats) -> Iterator[Any]:
    distinct, band = np.unique(ratios, return_inverse=True)
    if len(distinct) > _MOST_RATIOS:
        band = np.searchsorted(np.geomspace(distinct[0] or 1e-9, distinct[-1], _MOST_RATIOS + 1)[1:-1], ratios)
    return (band == each for each in np.unique(band))
