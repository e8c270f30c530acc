"""Lays out a fit of lifetimes."""

import numpy as np
from markupsafe import Markup

from assetrisk.common.wording import plural
from assetrisk.reliability.curves import Weibull
from assetrisk.reliability.intervals import ENOUGH_FAILURES, Estimate
from assetrisk.reliability.lifetimes import LifetimeFit
from assetrisk.reliability.observed import MOST_STEPS
from assetrisk.reliability.pages.views import (
    AIC_MEANING,
    PARAMETER_NAMES,
    Section,
    View,
    effects_section,
    figure,
    interval_title,
    observed_points,
    records,
    span,
    term_name,
    with_interval,
)
from assetrisk.reliability.proportionality import SIGNIFICANCE
from assetrisk.render.charts import Series, line_chart

_FIGURES = {
    "shape": "Shape (over 1 is wear-out)",
    "scale": "Scale (63% have failed), years",
    "b10_years": "Age when 10% have failed, years",
    "median_years": "Median life, years",
    "mean_years": "Mean life, years",
}
_AGE, _MOST_LINES = "Age, years", 6
_HAZARD, _SURVIVING = "Failures a year, for each asset", "Share that has not failed"
_OBSERVED = "Observed (Kaplan-Meier)"
_PROPORTIONAL = {True: "rejected: it changes with age", False: "no change with age is shown"}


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
            ", ".join(f"{PARAMETER_NAMES[name]} {with_interval(value)}" for name, value in each["parameters"].items()),
            f"{each['log_likelihood']:,.2f}",
            f"{each['aic']:,.1f}",
        ]
        for each in fit.distributions
    ]
    hazard, left_off = _hazard(fit)
    left_off = f"{_off_the_curve(fit)} {left_off}".strip()
    ends_at_0 = "No asset outlived the last failure. That point is off the Weibull plot, whose scale cannot reach it."
    sections = [
        Section("Weibull", "", ["", "Estimate", interval], estimates, [_survival(fit), hazard], chart_note=left_off),
        _rank_regression(fit),
        Section(
            "How well it fits",
            AIC_MEANING,
            ["Distribution", f"Parameters ({interval})", "Log-likelihood", "AIC"],
            distributions,
            [_weibull_plot(fit), _survival(fit, slice(1, None))],
            labels=2,
            chart_note="" if fit.kaplan_meier["survival"].iloc[-1] else ends_at_0,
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
    series = [Series(_OBSERVED, seen["age_years"], seen["survival"], "step", low=seen["low"], high=seen["high"])]
    for at, each in list(enumerate(fit.distributions, 1))[shown]:
        survival = 1 - each["curve"].failure_probability(start, ages - start)
        series.append(Series(each["name"], ages, survival, dashed=True, colour=at))
    title = (
        "Survival"
        + (f" of those that reached {start:.3g} years" if start else "")
        + (", other fits" if shown.start else "")
    )
    return line_chart(title, series, x_label=_AGE, y_label=_SURVIVING, y_format="{:.0%}".format)


def _hazard(fit: LifetimeFit) -> tuple[Markup, str]:
    seen = fit.observed_hazard
    ages = np.linspace(seen["age_years"].iloc[0], max(seen["age_years"].iloc[-1], _oldest(fit)), 120)
    fitted = Weibull(fit.shape, fit.scale).hazard(ages)
    points, left_off = observed_points(seen, fitted.max())
    series = [points, Series("Weibull", ages, fitted, dashed=True)]
    return line_chart("Hazard", series, x_label=_AGE, y_label=_HAZARD), left_off


def _oldest(fit: LifetimeFit) -> float:
    return fit.kaplan_meier["age_years"].iloc[-1]


def _off_the_curve(fit: LifetimeFit) -> str:
    seen, notes = fit.kaplan_meier, []
    if fit.failures_off_kaplan_meier:
        notes.append(
            f"The observed survival runs from age {seen['age_years'].iloc[0]:.3g} to {_oldest(fit):.3g}, where enough "
            f"assets were watched. It lacks {plural(fit.failures_off_kaplan_meier, 'failure')}, which the fit counts."
        )
    if len(seen) > MOST_STEPS:
        notes.append(f"The observed survival is drawn at {MOST_STEPS} of the ages at failure.")
    return " ".join(notes)


def _rank_regression(fit: LifetimeFit) -> Section:
    title, ranked = "By rank regression", fit.rank_regression
    if ranked is None:
        return Section(title, f"Not given: {fit.no_rank_regression_because}")
    note = (
        "A line through the failures' median ranks, to compare with tools that work so. The forecast and the model use "
        "maximum likelihood, which makes better use of the assets that have not failed."
    )
    rows = [
        ["Maximum likelihood", figure(fit.shape), figure(fit.scale), "–"],
        ["Rank regression", figure(ranked.shape), figure(ranked.scale), f"{ranked.r_squared:.3f}"],
    ]
    return Section(title, note, ["Method", _FIGURES["shape"], _FIGURES["scale"], "Straightness (r²)"], rows)


def _weibull_plot(fit: LifetimeFit) -> Markup:
    seen, curve = fit.kaplan_meier, Weibull(fit.shape, fit.scale)
    steps = seen[(seen["survival"].diff() < 0) & (seen["survival"] > 0)]
    # What failed before the records began is known only from the curve.
    observed = curve.cumulative_hazard(seen["age_years"].iloc[0]) - np.log(steps["survival"])
    series = [
        Series(_OBSERVED, steps["age_years"], observed, "points"),
        Series("Weibull", steps["age_years"], curve.cumulative_hazard(steps["age_years"]), dashed=True),
    ]
    title = "Weibull plot: a good fit follows the line"
    return line_chart(
        title,
        series,
        x_label=_AGE,
        y_label="Cumulative hazard, failures for each asset",
        log_x=True,
        log_y=True,
        from_zero=False,
    )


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
    ages = np.linspace(0, _oldest(fit), 121)[1:]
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
        line_chart(
            f"Survival of {which}, with its Weibull",
            survival,
            x_label=_AGE,
            y_label=_SURVIVING,
            y_format="{:.0%}".format,
        ),
        line_chart(f"Hazard of {which}", hazards, x_label=_AGE, y_label=_HAZARD),
    ]
    header = ["Group", "Assets", "Failures", *(_FIGURES[name] for name in shown)]
    note = f"A Weibull for each, with the {interval_title(fit.confidence)}s."
    left_off = "Each group's observed steps start on its curve, at the age from which enough of it were watched."
    if len(curves) < len(rows):
        left_off += f" Not drawn: {', '.join(each['group'] for each in fit.groups if each['group'] not in curves)}."
    return [Section("Groups", note, header, rows, charts if curves else [], chart_note=left_off)] if rows else []


def _modifiers(fit: LifetimeFit) -> list[Section]:
    base = fit.model.curve
    assert isinstance(base, Weibull)
    tested = fit.proportionality
    if tested is None:
        return []
    at_ages = "at every age"
    if tested.rejected:
        at_ages = f"on average. That of {', '.join(tested.rejected)} is not the same at every age"
    note = (
        f"Each ratio multiplies the hazard {at_ages}. An asset with the base labels and average numbers has shape "
        f"{figure(base.shape)} and scale {figure(base.scale_years)} years."
    )
    sections = effects_section("Modifiers (Cox proportional hazards)", note, fit.effects, fit.confidence)
    rows = [
        [row.attribute, "under 0.0001" if row.p_value < 1e-4 else figure(row.p_value, 2), _PROPORTIONAL[row.rejected]]
        for row in records(tested.tests)
    ]
    note = (
        f"The p-value is the chance of so much drift in a steady ratio. Under {SIGNIFICANCE:g} rejects proportionality."
    )
    sections += [Section("Is each ratio steady?", note, ["Attribute", "p-value", "Finding"], rows)] if rows else []
    if tested.younger is not None and tested.older is not None:
        rows = [
            [term_name(both[0].term), *(with_interval(Estimate(each.ratio, each.low, each.high), 3) for each in both)]
            for both in zip(records(tested.younger), records(tested.older), strict=True)
        ]
        header = ["Attribute", *(f"{side} {tested.split_age_years:g} years" for side in ("Up to", "Over"))]
        sections.append(Section("Ratios by age", f"With {interval_title(fit.confidence)}s.", header, rows))
    return sections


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
    chart = line_chart(
        "Expected failures each year", [series], x_label="Years after the records end", y_label="Failures a year"
    )
    return Section(
        "Expected failures", note, ["Year", "Failures", interval_title(fit.confidence), "So far"], rows, [chart]
    )
