"""Fits failure rates: the assets that are repaired, and can fail again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.common.wording import plural
from assetrisk.reliability import covariates as attributes
from assetrisk.reliability.curves import Constant
from assetrisk.reliability.deterioration import FORMS
from assetrisk.reliability.intervals import (
    CONFIDENCE,
    ENOUGH_FAILURES,
    Estimate,
    NoFit,
    check_confidence,
    failure_rate,
    rate_table,
)
from assetrisk.reliability.models import Model
from assetrisk.reliability.poisson import Cohorts, regress, totals
from assetrisk.reliability.rate_curves import FittedForm, fit_forms, form_row, information, mean_age_years, rates_by_age
from assetrisk.reliability.records import Records, Source
from assetrisk.reliability.summaries import plain_data

_AGE_NAMES = ("age", "ageyears")


@dataclass(frozen=True)
class RateFit:
    """`coefficients` are of the logarithm of the rate. `model` is the chosen form's curve, with its modifiers."""

    coefficients: dict[str, float]
    deviance: float
    log_likelihood: float
    dispersion: float | None
    overdispersed: bool
    confidence: float
    cohorts: int
    failures: int
    exposure: float
    rate: Estimate
    rates: dict[str, pd.DataFrame]
    effects: pd.DataFrame
    mean_age_years: float | None
    forms: list[dict[str, Any]]
    forms_overdispersed: bool
    by_age: pd.DataFrame | None
    warnings: list[str]
    model: Model

    def to_dict(self) -> dict[str, Any]:
        return plain_data(self)


def fit_rates(
    records: Source,
    count: str,
    exposure: str,
    *,
    covariates: Sequence[str] = (),
    labels: Sequence[str] = (),
    by: str | None = None,
    age: str | None = None,
    form: str | None = None,
    confidence: float = CONFIDENCE,
    **reading: Any,
) -> RateFit:
    """`records` is a file or a table with a row for each cohort, and the other texts name its columns.

    With `age`, the five forms of deterioration are fitted, and the model takes `form`, or else the best of them. A
    covariate called age serves too, and then the model is the regression's own. The rest is as `fit_lifetimes`.
    """
    check_confidence(confidence)
    labels = attributes.column_names(labels)
    names = attributes.column_names([*attributes.column_names(covariates), *labels, *filter(None, [age])])
    attributes.check_distinct(count=count, exposure=exposure, covariates=names)
    age_columns = [age, *(name for name in names if header_key(name) in _AGE_NAMES)]
    table = Records(records, [count, exposure, by, age, *names], age_columns, [count], **reading)
    numbers = [name for name in names if attributes.is_number(table, name, labels)]
    if age is None and (age := next((name for name in numbers if header_key(name) in _AGE_NAMES), None)):
        form = form or "exponential"
    if form is not None and form not in FORMS:
        raise InputError(f'form: "{form}" is not one of {", ".join(FORMS)}.{did_you_mean(form, FORMS)}')
    if form not in (None, "constant") and age is None:
        raise InputError(f"form: the {form} form is a curve of age, so name the column of ages too.")
    counts, exposures, ages, kept = _read(table, count, exposure, age)
    failures, rate = int(counts.sum()), failure_rate(int(counts.sum()), float(exposures.sum()), confidence)
    others = [name for name in names if header_key(name) != header_key(age or "")]
    try:
        if not failures:
            raise NoFit(f"there are no failures. The records show only that the rate is below about {rate.high:.3g}.")
        design = attributes.design(table, others, labels, kept, counts)
        cohorts = Cohorts(*(values[design.usable] for values in (counts, exposures, ages, design.matrix)))
        full = design.with_number(age, ages) if age else design
        if failures <= len(full.terms) or (failures == 1 and names):
            raise NoFit(f"{plural(failures, 'failure')} cannot show the effect of {', '.join(names)}.")
        attributes.check_independent(full.matrix[design.usable], [term.name for term in full.terms])
        regression = regress(cohorts, full.matrix[design.usable, -1] if age else None)
        freedom = len(counts) - 1 - len(full.terms) - len(design.unfailed)
        widening = regression.overdispersion(freedom)
        effects = full.effects(regression.coefficients[1:], regression.errors[1:], confidence, widening)
        forms, forms_widening = fit_forms(cohorts, freedom, confidence) if age else ({}, 1.0)
        scores = {
            name: information(each, forms_widening) for name, each in forms.items() if isinstance(each, FittedForm)
        }
        constant = FittedForm(Constant(math.exp(regression.coefficients[0])), None, regression)
        chosen = forms[form or min(scores, key=lambda name: round(scores[name], 6))] if age else constant
        if isinstance(chosen, str):
            raise NoFit(f"the {form} form cannot be fitted: {chosen}")
    except NoFit as error:
        raise NoFit(f"{table.name}: {error}") from None

    warnings = [*table.notes, *design.warnings]
    if failures < ENOUGH_FAILURES:
        warnings.append(f"Only {plural(failures, 'failure')}: go by the interval, and not by the rate.")
    if full.terms and freedom < 1:
        warnings.append("With no more rows than parameters, the model fits exactly. That shows nothing about its form.")
    if widening > 1:
        warnings.append(
            f"Overdispersion: the counts vary {widening:.3g} times as much as Poisson counts would, so something that "
            f"matters is missing from the model. The regression's intervals are widened {widening**0.5:.2g} times. "
            "The exact intervals of the plain rates are not, and are too narrow."
        )
    model = Model(
        chosen.curve,
        f"Fitted to {plural(failures, 'failure')} in {table.file_name}",
        per=exposure,
        modifiers=design.modifiers(chosen.regression.coefficients[1 : 1 + len(design.terms)]),
        about={"sha256": table.sha256, "failures": failures, "exposure": float(exposures.sum()), "warnings": warnings},
    )
    grouped = attributes.column_names([*filter(None, [by]), *design.bases])
    intercept = regression.coefficients[0] - effects["coefficient"] @ np.array([each.reference for each in full.terms])
    return RateFit(
        coefficients={"intercept": float(intercept), **dict(zip(effects["term"], effects["coefficient"], strict=True))},
        deviance=regression.deviance,
        log_likelihood=regression.log_likelihood,
        dispersion=regression.dispersion(freedom),
        overdispersed=widening > 1,
        confidence=confidence,
        cohorts=len(counts),
        failures=failures,
        exposure=float(exposures.sum()),
        rate=rate,
        rates={name: _by_label(*table.groups(name), kept, counts, exposures, confidence) for name in grouped},
        effects=effects,
        mean_age_years=mean_age_years(cohorts) if age else None,
        forms=[form_row(name, each, scores.get(name)) for name, each in forms.items()],
        forms_overdispersed=forms_widening > 1,
        by_age=rates_by_age(cohorts, chosen, confidence) if age else None,
        warnings=warnings,
        model=model,
    )


def _read(table: Records, count: str, exposure: str, age: str | None) -> tuple[Floats, Floats, Floats, Flags]:
    """The counts, exposures and ages of the rows that have exposure, and which those are."""
    counts, exposures = table.numbers(count), table.numbers(exposure)
    table.refuse(count, (counts < 0) | (counts % 1 != 0), "is not a whole number of failures, 0 or more.")
    table.refuse(exposure, exposures < 0, "is negative, and an exposure cannot be.")
    table.refuse(exposure, (exposures == 0) & (counts > 0), "cannot be the exposure of a row that has failures.")
    ages = table.ages(age) if age else np.zeros(len(counts))
    kept = exposures > 0
    if not kept.any():
        raise InputError(f"{table.name}, {exposure}: no row has any exposure.")
    if not kept.all():
        table.notes.append(f"Left out {plural((~kept).sum(), 'row')} with no exposure and no failures.")
    return counts[kept], exposures[kept], ages[kept], kept


def _by_label(
    codes: Codes, labels: list[str], kept: Flags, counts: Floats, exposures: Floats, confidence: float
) -> pd.DataFrame:
    failures, exposure = (totals(codes[kept], values, len(labels)) for values in (counts, exposures))
    return rate_table({"label": labels}, failures, exposure, confidence)
