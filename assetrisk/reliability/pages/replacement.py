"""Lays out the best age to replace, and the replacements to expect."""

import numpy as np
from markupsafe import Markup

from assetrisk.common.wording import plural
from assetrisk.reliability.pages.views import Section, View, described, figure, records
from assetrisk.reliability.renewal import yearly_costs
from assetrisk.reliability.replacement import BEST_AGE, RUN_TO_FAILURE, Replacement
from assetrisk.render.charts import Rule, Series, line_chart

_PER_YEAR = "Cost a year, for each asset"


def replacement_view(plan: Replacement) -> View:
    finding = f"Run to failure: no age of replacement costs less than its {figure(plan.cost_per_year)} a year."
    if plan.best_age_years:
        finding = (
            f"Replace at {plan.best_age_years:.1f} years. That costs {figure(plan.cost_per_year)} a year for each "
            f"asset, {1 - plan.cost_per_year / plan.cost_per_year_run_to_failure:.1%} less than running to failure."
        )
    if plan.in_service and plan.model.attributes:
        finding = f"The best age depends on {', '.join(plan.model.attributes)}, so go by the first table."
    discounting = f"discounted at {plan.discount_rate * 100:g}% a year"
    summary = (
        f"{finding} A planned replacement costs {plan.planned_cost:,.10g} and a failure {plan.failure_cost:,.10g}, "
        f"{discounting if plan.discount_rate else 'with no discounting'}. The curve: {described(plan.model)}."
    )
    return View("When to replace", summary, plan.warnings, [_ages(plan), _forecast(plan)])


def _ages(plan: Replacement) -> Section:
    rows = [
        [
            *(row.group, figure(row.ratio, 3), f"{row.assets:,}"),
            "run to failure" if np.isnan(row.best_age_years) else f"{row.best_age_years:.1f}",
            *(f"{row.overdue:,}", figure(row.cost_per_year), figure(row.cost_per_year_run_to_failure)),
        ]
        for row in records(plan.classes)
    ]
    header = ["Group", "Hazard ratio", "Assets", "Best age, years", "Past it", "Cost a year", "If run to failure"]
    note = (
        "Costs are for one asset in the long run, in the money of the two costs given. The curve is taken as certain."
    )
    return Section("The best age", note, header, rows, [_cost_chart(plan)])


def _cost_chart(plan: Replacement) -> Markup:
    curve, never = plan.model.curve, plan.cost_per_year_run_to_failure
    ages, costs = yearly_costs(curve, 1, plan.planned_cost, plan.failure_cost, plan.discount_rate)
    # The cost grows without limit towards age 0, and levels off once nearly all have failed.
    first = ages[np.argmax(costs <= 2 * never)]
    last = max(ages[curve.survival(ages) > 0.01].max(initial=0), 1.2 * (plan.best_age_years or 0), 2 * first)
    shown = np.linspace(first, last, 200)
    return line_chart(
        "The cost of replacing at each age" + (", on the base curve" if plan.model.attributes else ""),
        [Series("", shown, np.interp(shown, ages, costs))],
        x_label="Age of replacement, years",
        y_label=_PER_YEAR,
        rules=[Rule("Best age", x=plan.best_age_years), Rule("Run to failure", y=never)],
        width=1080,
    )


def _forecast(plan: Replacement) -> Section:
    waiting, best = (plan.forecast[plan.forecast["policy"] == each] for each in (RUN_TO_FAILURE, BEST_AGE))
    rows = [
        [
            str(a.year),
            figure(a.failures, 3),
            figure(a.spend),
            figure(b.failures, 3),
            figure(b.planned, 3),
            figure(b.spend),
        ]
        for a, b in zip(records(waiting), records(best), strict=True)
    ]
    header = ["Year", "Run to failure: failures", "Spend", "At the best age: failures", "Planned", "Spend"]
    whose = "one new asset" if plan.in_service is None else f"the {plural(plan.in_service, 'asset')} in service"
    note = (
        f"Averages for {whose}. Each replacement is new, on the same curve, and may fail too. Spend is not discounted."
    )
    if plan.overdue:
        note += f" Year 1 replaces the {plan.overdue:,} already past the best age."
    policies = {"Run to failure": waiting, "At the best age": best}
    charts = [
        line_chart(
            title,
            [Series(name, table["year"], table.eval(formula)) for name, table in policies.items()],
            x_label="Years from the end of the records" if plan.in_service else "Years from new",
            y_label=unit,
        )
        for title, formula, unit in (
            ("Replacements, failed and planned", "failures + planned", "Assets a year"),
            ("Spend", "spend", "Cost a year"),
        )
    ]
    return Section("Replacements and spend", note, header, rows, charts)
