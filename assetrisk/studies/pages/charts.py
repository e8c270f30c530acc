"""The charts of a planning report."""

from typing import Any

import numpy as np
from markupsafe import Markup

from assetrisk.render.charts import Rule, Series, Swing, bar_chart, line_chart, tornado
from assetrisk.studies.ledger import cumulative
from assetrisk.studies.result import Result
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.wording import KIND_NAMES, Currency, input_name, year_namer
from assetrisk.studies.workings import state_name

_CURVE_POINTS, _YEARS_AFTER, _MOST_LINES = 400, 10, 6


def study_charts(result: Result) -> dict[str, Any]:
    summary, baseline = result.summary, result.yearly[DO_NOTHING]
    money, years = Currency(summary["currency"]), baseline.index
    risks = {name: baseline[f"risk: {kind}"] for kind, name in KIND_NAMES.items() if f"risk: {kind}" in baseline}
    risks = {name: risk for name, risk in risks.items() if risk.any()}
    titles = {name: option["title"] for name, option in summary["options"].items()}
    rates = baseline.filter(like="failures a year: ").T.groupby(lambda name: name.split(": ", 1)[1].rpartition(" ")[0])

    named = year_namer(summary)

    def by_option(title: str, values: dict[str, Any]) -> Markup:
        series = [Series(titles[name], years, own, dashed=name == DO_NOTHING) for name, own in values.items()]
        return line_chart(title, series, x_format=named, y_format=money.short)

    failures = [Series(name, years, own) for name, own in rates.sum().iterrows()]
    if len(failures) > _MOST_LINES:
        failures = [Series("All the assets", years, rates.sum().sum())]
    health = [
        Series(name.split(": ", 1)[1], years, own) for name, own in baseline.filter(like="health index: ").items()
    ]
    worst = sorted(health, key=lambda each: -baseline[f"health index: {each.name}"].iloc[0])[:_MOST_LINES]
    whose = "" if len(worst) == len(health) else f" of the worst {len(worst)}"
    charts = {
        "health": line_chart(f"Health scores{whose}, with no work", worst, x_format=named)
        if summary["from_run"] and worst
        else "",
        "rates": line_chart("Failures a year, with no work", failures, x_format=named),
        "risk": bar_chart(
            "Risk each year, with no work", list(map(named, years)), risks, stacked=True, y_format=money.short
        ),
        "residual": by_option(
            "Risk that each option leaves", {name: each["risk_by_year"] for name, each in summary["options"].items()}
        ),
        "breakeven": by_option(
            "Discounted benefit less cost, to date", {name: cumulative(result.cases, name) for name in titles}
        ),
        "load": _load_charts(result),
        "timing": "",
        "tornadoes": [],
    }
    if name := summary["examined_option"]:
        charts |= {"timing": _timing(result, name, money), "tornadoes": _tornadoes(summary, name, money)}
    return charts


def _timing(result: Result, name: str, money: Currency) -> Markup:
    year = result.summary["options"][name]["optimal_year"]
    # Risk decades after the crossing would flatten the crossing itself.
    table = result.yearly[name].loc[: year and year + _YEARS_AFTER]
    series = [
        Series("Risk with no work", table.index, result.yearly[DO_NOTHING]["money: total risk"][table.index]),
        Series("Annualised cost", table.index, table["timing: annualised cost"]),
        Series("Benefit of the work", table.index, table["timing: benefit if done this year"], dashed=True),
    ]
    named = year_namer(result.summary)
    rules = [Rule(f"Optimal year {named(year)}", x=year)] if year else []
    return line_chart("Risk against annualised cost", series, rules=rules, x_format=named, y_format=money.short)


def _tornadoes(summary: dict[str, Any], name: str, money: Currency) -> list[Markup]:
    option, never = summary["options"][name], summary["last_year"] + 1
    rows = [row | {"name": input_name(row["key"]).removesuffix(" ×")} for row in summary["sensitivity"]]
    npv = [Swing(row["name"], row["npv_at_low"], row["npv_at_high"]) for row in rows]
    years = [Swing(row["name"], row["year_at_low"] or never, row["year_at_high"] or never) for row in rows]
    charts = [tornado("NPV, one input at a time", npv, option["npv"], x_format=money.short)] if rows else []
    if any(each.at_low != each.at_high for each in years):
        has_never = any(never in (each.at_low, each.at_high) for each in years)
        label = f"{year_namer(summary)(never)} stands for later than the study" if has_never else ""
        base = option["optimal_year"] or never
        charts.append(
            tornado("Optimal year, one input at a time", years, base, x_label=label, x_format=year_namer(summary))
        )
    return charts


def _load_charts(result: Result) -> list[Markup]:
    appraisal, summary = result.appraisal, result.summary
    demand, station = appraisal.site.demand, next(appraisal.stretches([])).station
    if not demand.profiles:
        return []
    later = summary["year"] if (summary["year"] or 0) > summary["first_year"] else summary["last_year"]
    charts = []
    for season in demand.seasons:
        series, rules = [], []
        for colour, year in enumerate(dict.fromkeys((summary["first_year"], later))):
            for kind, profile, scales in zip(("50% year", "10% year"), demand.profiles, demand.scales, strict=False):
                duration, scale = profile.seasons[season], scales[season][year - summary["first_year"]]
                shares = np.linspace(0, 1, _CURVE_POINTS) ** 2
                hours = duration.hours_at_or_above[::-1]
                load_mw = scale * duration.levels_mw[::-1][np.searchsorted(hours, shares * hours[-1] * (1 - 1e-9))]
                name = year_namer(summary)(year) + (f", {kind}" if len(demand.profiles) > 1 else "")
                series.append(Series(name, 100 * shares, load_mw, dashed=kind == "10% year", colour=colour))
        for out in range(len(station.layout.units)) if station else ():
            assert station
            states = [state for state in station.chances if state.bit_count() == out]
            capacity_mw = min(float(station.capacity(state, hired=False)[season]) for state in states)
            rules.append(Rule(f"{state_name(out)}: {capacity_mw:,.4g} MW", y=capacity_mw))
        title = "Load duration curve against ratings" + ("" if season == "year" else f", {season}")
        x_label = f"Share of the {season} at or above the load"
        charts.append(line_chart(title, series, rules=rules, y_label="MW", x_label=x_label, x_format="{:g}%".format))
    return charts
