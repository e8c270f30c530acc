"""Lays out the models that rest on no records."""

import numpy as np
import pandas as pd

from assetrisk.reliability.curves import Constant, Weibull
from assetrisk.reliability.models import Model
from assetrisk.reliability.pages.views import Section, View, figure, records
from assetrisk.render.charts import Series, line_chart


def _described(curve: Weibull) -> str:
    return f"Weibull shape {figure(curve.shape)} and scale {figure(curve.scale_years)} years"


def experts_view(model: Model) -> View:
    curve, percents, answers = model.curve, np.array(model.about["percents"]), np.array(model.about["ages_years"])
    assert isinstance(curve, Weibull)
    rows = [
        [
            f"{percent:g}%",
            ", ".join(f"{age:g}" for age in given),
            figure(fitted, 3),
            figure(float(curve.hazard(fitted)), 3),
        ]
        for percent, given, fitted in zip(percents, answers.T, curve.age_at(percents / 100), strict=True)
    ]
    ages = np.linspace(0, 1.15 * answers.max(), 121)[1:]
    series = [
        Series("Answers", answers.ravel(), np.tile(percents / 100, len(answers)), "points"),
        Series("Weibull", ages, 1 - curve.survival(ages)),
    ]
    charts = [
        line_chart("Share failed", series, x_label="Age, years", y_label="Share of assets", y_format="{:.0%}".format),
        line_chart(
            "Hazard",
            [Series("", ages, curve.hazard(ages), colour=1)],
            x_label="Age, years",
            y_label="Failures a year, for each asset",
        ),
    ]
    section = Section(
        "The answers and the curve",
        "",
        ["Failed", "Ages given, years", "Age on the curve", "Failures a year there"],
        rows,
        charts,
    )
    summary = f"{_described(curve)}, with a mean life of {curve.mean_life_years:.1f} years."
    return View("A lifetime from experts", summary, model.about["warnings"], [section])


def grades_view(curve: Weibull, table: pd.DataFrame) -> View:
    rows = [
        [
            str(row.grade),
            f"{row.failed_pct:.3g}%",
            f"{row.effective_age_years:.1f}",
            figure(row.hazard),
            figure(row.pof_next_year),
        ]
        for row in records(table)
    ]
    note = "Grade 1 is the best. Each grade stands where that share of a fleet has failed, which is a judgement."
    header = ["Grade", "Failed", "Effective age, years", "Failures a year", "Chance of failing next year"]
    return View("Effective ages", f"{_described(curve)}.", [], [Section("By condition grade", note, header, rows)])


def defaults_view(models: dict[str, Model]) -> View:
    rows = []
    for name, model in models.items():
        curve = model.curve
        assert isinstance(curve, Weibull | Constant)
        shown = (
            f"shape {curve.shape:g}, scale {curve.scale_years:g}"
            if isinstance(curve, Weibull)
            else f"{100 * curve.rate_per_year:g}% a year"
        )
        rows.append([name, shown, ". ".join(filter(None, [model.about["asset"], model.about["note"]]))])
    sources = ", ".join(sorted({model.source for model in models.values()}))
    return View(
        "Default models", f"From: {sources}.", [], [Section("By name", "", ["Name", "Model", "Note"], rows, labels=2)]
    )
