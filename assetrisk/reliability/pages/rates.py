"""Lays out a fit of failure rates."""

import numpy as np

from assetrisk.common.wording import plural
from assetrisk.reliability.pages.views import (
    AIC_MEANING,
    Section,
    View,
    effects_section,
    figure,
    interval_title,
    observed_points,
    records,
    span,
    with_interval,
)
from assetrisk.reliability.rates import RateFit
from assetrisk.render.charts import Series, bar_chart, line_chart

_PARAMETERS = {"linear": "a year", "exponential": "a year", "power": "exponent", "weibull": "shape"}


def rates_view(fit: RateFit) -> View:
    interval, unit = interval_title(fit.confidence), fit.model.per
    summary = (
        f"{figure(fit.rate.value)} failures for each unit of {unit} (exact {interval} "
        f"{span(fit.rate.low, fit.rate.high)}). From {plural(fit.failures, 'failure')} over {figure(fit.exposure)} "
        f"{unit}, in {plural(fit.cohorts, 'row')}."
    )
    sections = [
        Section(
            f"Rates by {name}",
            "As observed, with exact intervals and no allowance for anything else.",
            ["Label", "Failures", f"Exposure, {unit}", "Rate", interval],
            [
                [row.label, f"{row.failures:,}", figure(row.exposure), figure(row.rate, 3), span(row.low, row.high, 3)]
                for row in records(table)
            ],
            [bar_chart(f"Failures for each unit of {unit}", list(table["label"]), {"": table["rate"]}, height=150)],
        )
        for name, table in fit.rates.items()
    ]
    note = (
        f"Each ratio multiplies the rate, with the other attributes held fixed. Intercept "
        f"{figure(fit.coefficients['intercept'])}, deviance {fit.deviance:,.2f}, log-likelihood "
        f"{fit.log_likelihood:,.2f}. Dispersion (Pearson χ² / df) is {figure(fit.dispersion, 3)}, where 1 is "
        "the scatter of chance alone."
    )
    sections += effects_section("Poisson regression", note, fit.effects, fit.confidence)
    return View("Failure rates", summary, fit.warnings, sections + _deterioration(fit))


def _deterioration(fit: RateFit) -> list[Section]:
    if fit.by_age is None or fit.mean_age_years is None:
        return []
    chosen = fit.model.curve.form
    rows = [
        [
            each["form"],
            f"{with_interval(each['parameter'])} {_PARAMETERS[each['form']]}" if each["parameter"] else "–",
            figure(each["curve"] and each["curve"].hazard(fit.mean_age_years)),
            figure(each["deviance"] and round(each["deviance"], 3)),
            figure(each["aic"]),
            "the model's form"
            if each["form"] == chosen
            else f"not fitted: {each['warning']}"
            if each["warning"]
            else "",
        ]
        for each in fit.forms
    ]
    seen = fit.by_age
    ages = np.linspace(seen["age_years"].min(), seen["age_years"].max(), 80)
    lines = [
        Series(
            each["form"].replace("power", "power, Weibull"),
            ages,
            each["curve"].hazard(ages),
            dashed=each["form"] != chosen.replace("weibull", "power"),
        )
        for each in fit.forms
        if each["curve"] and each["form"] != "weibull"
    ]
    points, left_off = observed_points(seen, max(each.y.max() for each in lines))
    chart = line_chart(
        "Rate by age",
        [points, *lines],
        width=1080,
        height=260,
        x_label="Age, years",
        y_label=f"Failures for each unit of {fit.model.per}",
    )
    base = " Rates are for the base labels and average numbers." if fit.model.modifiers else ""
    note = (
        f"{AIC_MEANING} The power law and the Weibull hazard are one curve. The linear form's "
        f"deterioration is a share of its rate at the mean age, {fit.mean_age_years:.1f} years.{base}"
    )
    score = "Quasi-AIC" if fit.forms_overdispersed else "AIC"
    header = [
        "Form",
        f"Deterioration ({interval_title(fit.confidence)})",
        "Rate at mean age",
        "Deviance",
        score,
        "Note",
    ]
    return [Section("Deterioration", note, header, rows, [chart], labels=2, chart_note=left_off)]
