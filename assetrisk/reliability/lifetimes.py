"""Fits lifetimes: the assets that fail once, and are replaced."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Codes, Floats
from assetrisk.common.wording import plural
from assetrisk.reliability import covariates as attributes
from assetrisk.reliability.applying import ALL, Part, period_doubts
from assetrisk.reliability.cox import partial_likelihood
from assetrisk.reliability.distributions import Fitted, fit_exponential, fit_log_normal, fit_weibull
from assetrisk.reliability.fleet import read_fleet
from assetrisk.reliability.forecast import check_years, forecast
from assetrisk.reliability.intervals import CONFIDENCE, ENOUGH_FAILURES, Estimate, NoFit, check_confidence
from assetrisk.reliability.lives import Lives
from assetrisk.reliability.models import Model
from assetrisk.reliability.observed import hazard_by_age, kaplan_meier
from assetrisk.reliability.proportionality import Proportionality, check_proportionality
from assetrisk.reliability.rank_regression import RankRegression, rank_regression
from assetrisk.reliability.records import Source
from assetrisk.reliability.summaries import plain_data

# A model whose AIC is this much lower is clearly the better.
_CLEARLY_BETTER = 10
_FIGURES: dict[str, Callable[[Any], Any]] = {
    "shape": attrgetter("shape"),
    "scale": attrgetter("scale_years"),
    "b10_years": lambda curve: curve.age_at(0.1),
    "median_years": lambda curve: curve.age_at(0.5),
    "mean_years": attrgetter("mean_life_years"),
}


@dataclass(frozen=True)
class LifetimeFit:
    """`shape`, `scale` and `estimates` are the whole file's Weibull. `model` adds the groups and modifiers."""

    shape: float
    scale: float
    log_likelihood: float
    confidence: float
    assets: int
    failures: int
    late_entries: int
    in_service: int
    estimates: dict[str, Estimate]
    distributions: list[dict[str, Any]]
    groups: list[dict[str, Any]]
    effects: pd.DataFrame
    kaplan_meier: pd.DataFrame
    observed_hazard: pd.DataFrame
    forecast: pd.DataFrame
    warnings: list[str]
    model: Model
    proportionality: Proportionality | None
    rank_regression: RankRegression | None
    no_rank_regression_because: str | None
    failures_off_kaplan_meier: int

    def to_dict(self) -> dict[str, Any]:
        return plain_data(self)


def fit_lifetimes(
    records: Source,
    age: str | None = None,
    failed: str | None = None,
    entry: str | None = None,
    *,
    by: str | None = None,
    covariates: Sequence[str] = (),
    labels: Sequence[str] = (),
    years: int = 10,
    confidence: float = CONFIDENCE,
    **columns: Any,
) -> LifetimeFit:
    """`records` is a file or a table with a row for each asset, and the other texts name its columns.

    `labels` are covariates whose numbers are codes. `columns` takes `in_service`, `id` and `count`; in place of ages,
    a register's `installed`, `left` and `status`, with the days `since` and `until`; and a file's `sheet`, `encoding`,
    `separator`, `header_row`, `decimal` and `date_order`. Records that are unsound or too thin raise `InputError`.
    """
    check_confidence(confidence)
    years, labels = check_years(years), attributes.column_names(labels)
    names = attributes.column_names([*attributes.column_names(covariates), *labels])
    attributes.check_distinct(age=age, failed=failed, entry=entry, by=by, covariates=names)
    fleet = read_fleet(records, [*filter(None, [by]), *names], age=age, failed=failed, entry=entry, **columns)
    table, lives, everyone = fleet.records, fleet.lives, np.ones(len(fleet.lives), bool)
    codes, group_names = table.groups(by) if by else (np.zeros(len(lives), int), [])
    members = {name: np.asarray(codes == at) for at, name in enumerate(group_names)}
    try:
        whole = fit_weibull(lives)
        design = attributes.design(table, names, labels, everyone, lives.count * lives.failed)
        coefficients, effects, proportionality = _cox(lives, design, codes, confidence)
        adjusted = lives.with_ratios(np.exp(design.matrix @ coefficients)) if names else lives
        baseline = fit_weibull(adjusted.take(design.usable)) if names else whole
    except NoFit as error:
        raise NoFit(f"{table.name}: {error}") from None

    groups = [_group(name, lives.take(rows), confidence) for name, rows in members.items()]
    curves = {row["group"]: fitted for row, fitted in groups if fitted}
    if names:
        refitted = {name: _or_none(adjusted.take(members[name] & design.usable)) for name in curves}
        curves = {name: fitted for name, fitted in refitted.items() if fitted}
    # An asset whose own group or label cannot be fitted is forecast on the whole file's curve.
    parts = [(fitted, adjusted, members[name] & design.usable) for name, fitted in curves.items()]
    rest = ~np.logical_or.reduce([np.zeros(len(lives), bool), *(rows for *_, rows in parts)])
    parts += [(baseline, adjusted, rest & design.usable), (whole, lives, ~design.usable)]

    distributions = _compare(whole, lives, confidence)
    estimates = {name: whole.estimate(figure, confidence) for name, figure in _FIGURES.items()}
    warnings = [*table.notes, *fleet.doubts(), *period_doubts(fleet, [Part(ALL, whole.curve, everyone, lives)])]
    warnings += [*_doubts(lives, estimates, distributions), *design.warnings]
    warnings += [f"{by} {row['group']}: {row['warning']}" for row, _ in groups if row["warning"]]
    warnings += proportionality.warnings(design) if proportionality else []
    ranked, unranked = _ranked(lives)
    survival = kaplan_meier(lives, confidence)
    model = Model(
        baseline.curve,
        f"Fitted to {plural(lives.failures, 'failure')} in {table.file_name}",
        by=by if curves else None,
        groups={name: fitted.curve for name, fitted in curves.items()},
        modifiers=design.modifiers(coefficients),
        about={"sha256": table.sha256, "assets": lives.assets, "failures": lives.failures, "warnings": warnings},
    )
    return LifetimeFit(
        shape=_FIGURES["shape"](whole.curve),
        scale=_FIGURES["scale"](whole.curve),
        log_likelihood=whole.log_likelihood,
        confidence=confidence,
        assets=lives.assets,
        failures=lives.failures,
        late_entries=lives.take(lives.entry > 0).assets,
        in_service=fleet.assets_in_service,
        estimates=estimates,
        distributions=distributions,
        groups=[row for row, _ in groups],
        effects=effects,
        kaplan_meier=survival,
        observed_hazard=hazard_by_age(lives, confidence),
        forecast=forecast(
            [(fitted, own.take(rows & fleet.in_service)) for fitted, own, rows in parts], years, confidence
        ),
        warnings=warnings,
        model=model,
        proportionality=proportionality,
        rank_regression=ranked,
        no_rank_regression_because=unranked,
        failures_off_kaplan_meier=lives.failures - lives.between(*survival["age_years"].iloc[[0, -1]]).failures,
    )


def _cox(
    lives: Lives, design: attributes.Design, strata: Codes, confidence: float
) -> tuple[Floats, pd.DataFrame, Proportionality | None]:
    if not design.terms:
        return np.empty(0), design.effects(np.empty(0), np.empty(0), confidence), None
    likelihood = partial_likelihood(lives, design, strata)
    coefficients, errors = likelihood.maximum()
    effects = design.effects(coefficients, errors, confidence)
    return coefficients, effects, check_proportionality(likelihood, coefficients, lives, design, strata, confidence)


def _ranked(lives: Lives) -> tuple[RankRegression | None, str | None]:
    try:
        return rank_regression(lives), None
    except NoFit as error:
        return None, str(error)


def _or_none(lives: Lives) -> Fitted | None:
    try:
        return fit_weibull(lives)
    except NoFit:
        return None


def _group(name: str, lives: Lives, confidence: float) -> tuple[dict[str, Any], Fitted | None]:
    row: dict[str, Any] = {
        "group": name,
        "assets": lives.assets,
        "failures": lives.failures,
        "estimates": None,
        "kaplan_meier": None,
    }
    try:
        fitted = fit_weibull(lives)
    except NoFit as error:
        return row | {"warning": f"{error} It is forecast on the whole file's curve."}, None
    estimates = {name: fitted.estimate(figure, confidence) for name, figure in _FIGURES.items()}
    warning = f"only {lives.failures} failures, so the fit is rough." if lives.failures < ENOUGH_FAILURES else None
    return row | {"estimates": estimates, "kaplan_meier": kaplan_meier(lives, confidence), "warning": warning}, fitted


def _compare(weibull: Fitted, lives: Lives, confidence: float) -> list[dict[str, Any]]:
    fits = {"Weibull": weibull, "exponential": fit_exponential(lives)}
    with suppress(NoFit):
        fits["log-normal"] = fit_log_normal(lives)
    return [
        {
            "name": name,
            "curve": fitted.curve,
            "parameters": {each: fitted.estimate(attrgetter(each), confidence) for each in asdict(fitted.curve)},
            "log_likelihood": fitted.log_likelihood,
            "aic": fitted.aic,
        }
        for name, fitted in fits.items()
    ]


def _doubts(lives: Lives, estimates: dict[str, Estimate], distributions: list[dict[str, Any]]) -> Iterator[str]:
    if lives.failures < ENOUGH_FAILURES:
        yield f"Only {lives.failures} failures: the fit is rough. Go by the intervals, and not by the estimates."
    if estimates["median_years"].value > lives.age.max():
        yield f"The oldest asset was {lives.age.max():.4g} years old, so the median and mean lives are extrapolations."
    if len(distributions) < 3:
        yield "The log-normal fit did not converge, so it is left out of the comparison."
    best = min(distributions, key=lambda each: each["aic"])
    if best["aic"] < distributions[0]["aic"] - _CLEARLY_BETTER:
        yield f"The {best['name']} fits clearly better than the Weibull, on which the forecast rests."
