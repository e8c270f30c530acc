"""Lays out a fit of lifetimes."""

import numpy as np
from markupsafe import Markup

from assetrisk.common.wording import plural
from assetrisk.reliability.curves import Weibull
from assetrisk.reliability.intervals import ENOUGH_FAILURES
from assetrisk.reliability.lifetimes import LifetimeFit
from assetrisk.reliability.pages.views import (
    Section,
    View,
    effects_section,
    figure,
    interval_title,
    records,
    span,
    with_interval,
)
from assetrisk.render.charts import Series, line_chart

_FIGURES = {
    "shape": "Shape",
    "scale": "Scale, years",
    "b10_years": "10% have failed by",
    "median_years": "Median life",
    "mean_years": "Mean life",
}
_AGE, _MOST_LINES = "Age, years", 6


def lifetimes_view(fit: LifetimeFit) -> View:
    shape, interval = fit.estimates["shape"], interval_title(fit.confidence)
    trend = "rises" if shape.low > 1 else "falls" if shape.high < 1 else "is not shown to change"
    finding = f"Weibull shape {figure(fit.shape)} and scale {figure(fit.scale)} years: the hazard {trend} with age."
    if fit.failures < ENOUGH_FAILURES:
        finding = f"Too few failures to rely on: the Weibull's shape could be from {span(shape.low, shape.high, 2)}."
    summary = (
        f"{finding} From {plural(fit.failures, 'failure')} among {plural(fit.assets, 'asset')}, "
        f"of which {fit.late_entries:,} entered the records late."
    )
    estimates = [
        [_FIGURES[name], figure(each.value), span(each.low, each.high)] for name, each in fit.estimates.items()
    ]
    distributions = [
        [
            each["name"],
            ", ".join(f"{name} {with_interval(value)}" for name, value in each["parameters"].items()),
            f"{each['log_likelihood']:,.2f}",
            f"{each['aic']:,.1f}",
        ]
        for each in fit.distributions
    ]
    sections = [
        Section("Weibull", "", ["", "Estimate", interval], estimates, [_survival(fit), _hazard(fit)]),
        Section(
            "How well it fits",
            "A lower AIC is a better fit, and 10 lower is clearly better.",
            ["Distribution", f"Parameters ({interval})", "Log-likelihood", "AIC"],
            distributions,
            [_weibull_plot(fit), _survival(fit, slice(1, None))],
            labels=2,
        ),
        *_groups(fit),
        *_modifiers(fit),
        _forecast(fit),
    ]
    return View("Lifetimes", summary, fit.warnings, sections)


def _survival(fit: LifetimeFit, shown: slice = slice(1)) -> Markup:
    seen = fit.kaplan_meier
    start = seen["age_years"].iloc[0]
    ages = np.linspace(start, seen["age_years"].iloc[-1], 120)
    series = [Series("Kaplan-Meier", seen["age_years"], seen["survival"], "step", low=seen["low"], high=seen["high"])]
    for at, each in list(enumerate(fit.distributions, 1))[shown]:
        survival = 1 - each["curve"].failure_probability(start, ages - start)
        series.append(Series(each["name"], ages, survival, dashed=True, colour=at))
    title = (
        "Survival" + (f" of those that reached {start:.3g}" if start else "") + (", other fits" if shown.start else "")
    )
    return line_chart(title, series, x_label=_AGE, y_format="{:.0%}".format)


def _hazard(fit: LifetimeFit) -> Markup:
    seen = fit.observed_hazard
    ages = np.linspace(seen["age_years"].iloc[0], fit.kaplan_meier["age_years"].iloc[-1], 120)
    fitted = Weibull(fit.shape, fit.scale).hazard(ages)
    # A band with few years watched has an interval that would flatten everything else.
    clear = seen[seen["high"] <= 3 * max(fitted.max(), seen["rate"].median())]
    series = [
        Series("Observed", clear["age_years"], clear["rate"], "points", low=clear["low"], high=clear["high"]),
        Series("Weibull", ages, fitted, dashed=True),
    ]
    return line_chart("Hazard", series, x_label=_AGE, y_label="Failures a year, for each asset")


def _weibull_plot(fit: LifetimeFit) -> Markup:
    seen, curve = fit.kaplan_meier, Weibull(fit.shape, fit.scale)
    steps = seen[(seen["survival"].diff() < 0) & (seen["survival"] > 0)]
    # What failed before the records began is known only from the curve.
    observed = curve.cumulative_hazard(seen["age_years"].iloc[0]) - np.log(steps["survival"])
    series = [
        Series("Kaplan-Meier", steps["age_years"], observed, "points"),
        Series("Weibull", steps["age_years"], curve.cumulative_hazard(steps["age_years"]), dashed=True),
    ]
    title = "Weibull plot: a good fit follows the line"
    return line_chart(title, series, x_label=_AGE, y_label="Cumulative hazard", log_x=True, log_y=True, from_zero=False)


def _groups(fit: LifetimeFit) -> list[Section]:
    shown = ("shape", "scale", "median_years")
    rows = [
        [each["group"], f"{each['assets']:,}", f"{each['failures']:,}"]
        + [with_interval(each["estimates"] and each["estimates"][name]) for name in shown]
        for each in fit.groups
    ]
    fitted = sorted((each for each in fit.groups if each["estimates"]), key=lambda each: -each["failures"])
    curves = {
        each["group"]: Weibull(*(each["estimates"][name].value for name in shown[:2])) for each in fitted[:_MOST_LINES]
    }
    ages = np.linspace(0, fit.kaplan_meier["age_years"].iloc[-1], 121)[1:]
    which = "each group" if len(curves) == len(fitted) else f"the {len(curves)} groups with most failures"
    survival = []
    for at, (each, (name, curve)) in enumerate(zip(fitted, curves.items(), strict=False)):
        seen = each["kaplan_meier"]
        steps = seen["survival"] * curve.survival(seen["age_years"].iloc[0])
        survival += [
            Series(name, seen["age_years"], steps, "step", colour=at),
            Series("", ages, curve.survival(ages), dashed=True, colour=at),
        ]
    hazards = [Series(name, ages, curve.hazard(ages)) for name, curve in curves.items()]
    charts = [
        line_chart(f"Survival of {which}, with its Weibull", survival, x_label=_AGE, y_format="{:.0%}".format),
        line_chart(f"Hazard of {which}", hazards, x_label=_AGE),
    ]
    header = ["Group", "Assets", "Failures", *(_FIGURES[name] for name in shown)]
    note = f"A Weibull for each, with the {interval_title(fit.confidence)}s."
    return [Section("Groups", note, header, rows, charts if curves else [])] if rows else []


def _modifiers(fit: LifetimeFit) -> list[Section]:
    base = fit.model.curve
    assert isinstance(base, Weibull)
    note = (
        "Each ratio multiplies the hazard at every age. An asset with the base labels and average numbers has shape "
        f"{figure(base.shape)} and scale {figure(base.scale_years)} years."
    )
    return effects_section("Modifiers (Cox proportional hazards)", note, fit.effects, fit.confidence)


def _forecast(fit: LifetimeFit) -> Section:
    table = fit.forecast
    note = (
        f"Among the {plural(fit.in_service, 'asset')} taken to be in service, if none is replaced. The interval is for "
        "the average, from the uncertainty of the age curve alone. Actual counts scatter more widely."
    )
    if not fit.in_service:
        return Section("Expected failures", "No asset is still in service.")
    rows = [
        [str(row.year), figure(row.expected, 3), span(row.low, row.high, 3), figure(row.cumulative, 3)]
        for row in records(table)
    ]
    series = Series("", table["year"], table["expected"], "points", low=table["low"], high=table["high"])
    chart = line_chart("Expected failures each year", [series], x_label="Years after the records end")
    return Section(
        "Expected failures", note, ["Year", "Failures", interval_title(fit.confidence), "So far"], rows, [chart]
    )
