"""A run's calibration page, its tables, and the overlay that the operator may adopt."""

from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from assetrisk.cnaim.layout import FAILURE_TYPES
from assetrisk.common.exports import write_csv
from assetrisk.common.wording import plural
from assetrisk.reliability.backtest.ranking import ALL
from assetrisk.reliability.backtest.refit import CATEGORY
from assetrisk.reliability.backtest.results import BackTest
from assetrisk.reliability.intervals import ENOUGH_FAILURES, FEWER, MORE, TOO_FEW
from assetrisk.reliability.pages.views import Section, View, figure, interval_title, records, span
from assetrisk.render.charts import Series, line_chart
from assetrisk.render.pages import render

PAGE, FOLDER = "calibration.html", "backtest"
_TABLES = ("categories", "bands", "years", "failure_types", "ranking")
_FEW = "too few failures"


def write_calibration(result: BackTest, run: dict[str, Any], folder: Path) -> None:
    adopted_in = f"calibration/{run['edition']}"
    (folder / FOLDER).mkdir()
    for name in _TABLES:
        write_csv(getattr(result, name), folder / FOLDER / f"{name}.csv")
    for name, table in result.overlay.items():
        (folder / FOLDER / adopted_in).mkdir(parents=True, exist_ok=True)
        write_csv(table, folder / FOLDER / adopted_in / f"{name}.csv")
    sections = [
        _overall(result),
        _categories(result),
        _bands(result),
        _ranking(result),
        _refit(result),
        *_types(result),
    ]
    view = View("Calibration", summary(result), result.warnings, sections)
    links = {"folder": FOLDER, "tables": _TABLES, "overlay": list(result.overlay), "adopted_in": adopted_in}
    render(f"electricity/{PAGE}", folder / "report" / PAGE, view=view, run=run, links=links)


def write_no_calibration(reason: str, run: dict[str, Any], folder: Path) -> None:
    view = View("Calibration", "The failures were not tested.", [reason], [])
    render(f"electricity/{PAGE}", folder / "report" / PAGE, view=view, run=run, links=None)


def summary(result: BackTest) -> str:
    total, findings = result.total, result.categories["finding"]
    counts = (
        f"{plural(total['observed'], 'failure')} from {result.start} to {result.end}, against "
        f"{figure(total['expected'], 3)} expected: {total['finding']}."
    )
    judged, off = (findings != TOO_FEW).sum(), findings.isin([MORE, FEWER]).sum()
    if not judged:
        return f"{counts} No category has enough failures to test its K."
    return f"{counts} The K in use is outside its interval in {off} of the {judged} categories that can be judged."


def _header(result: BackTest) -> list[str]:
    return ["Expected", "Observed", interval_title(result.confidence), "Observed / expected", "Finding"]


def _compared(row: Any) -> list[str]:
    limits = f"{row.observed_low:,.1f} to {row.observed_high:,.1f}"
    return [
        figure(row.expected, 3),
        f"{row.observed:,}",
        limits,
        "–" if pd.isna(row.ratio) else f"{row.ratio:.2f}",
        row.finding,
    ]


def _counts_chart(title: str, table: pd.DataFrame, names: list[str], label: str = "") -> Markup:
    x = range(len(names))
    series = [
        Series("Observed", x, table["observed"], "points", low=table["observed_low"], high=table["observed_high"]),
        Series("Expected", x, table["expected"], "line" if len(x) > 1 else "points"),
    ]
    return line_chart(title, series, x_label=label, x_format=lambda at: names[int(at)] if at in x else "")


def _overall(result: BackTest) -> Section:
    bands, years = result.all_bands, result.years
    year_label = f"Year from {result.start.day} {result.start:%B}"
    charts = [
        _counts_chart("Failures by health band", bands, list(bands["health_band"])),
        _counts_chart("Failures by year", years, [str(day.year) for day in years["year_from"]], year_label),
    ]
    note = (
        "Each year, every asset is scored from the records dated before that year began, and counts for the part of "
        "the year that it was in service. Intervals are exact Poisson limits on the count observed."
    )
    rows = [[row.health_band, *_compared(row)] for row in records(bands)]
    return Section("Expected against observed", note, ["Health band", *_header(result)], rows, charts)


def _categories(result: BackTest) -> Section:
    table = result.categories
    thin = table[(table["finding"] == TOO_FEW) & (table["observed"] == 0)]
    note = f"About {1 - result.confidence:.0%} of categories would fall outside their interval by chance."
    if (table["finding"] == TOO_FEW).any():
        note += f" With under {ENOUGH_FAILURES} failures both expected and observed, there are too few to say anything."
    rows = [
        [getattr(row, CATEGORY), f"{figure(row.exposure)} {row.unit}", *_compared(row)]
        for row in sorted(records(table.drop(thin.index)), key=lambda row: (row.finding == TOO_FEW, -row.observed))
    ]
    if len(thin):
        others = f"{len(thin)} {'category' if len(thin) == 1 else 'categories'} with no failures"
        rows.append([others, "", figure(thin["expected"].sum(), 3), f"{thin['observed'].sum():,}", "–", "–", TOO_FEW])
    return Section("By category", note, ["Category", "Exposure", *_header(result)], rows)


def _bands(result: BackTest) -> Section:
    rows = [
        [getattr(row, CATEGORY), row.health_band, figure(row.exposure), *_compared(row)]
        for row in records(result.bands)
    ]
    header = ["Category", "Band", "Exposure", *_header(result)]
    return Section("Every category by health band", "", header, rows, labels=2, folded=True)


def _ranking(result: BackTest) -> Section:
    title, table = "How well the health score ranks failures", result.ranking.dropna()
    if table.empty:
        return Section(title, f"With under {ENOUGH_FAILURES} failures, there are too few to say.")
    rows = []
    for name, both in table.groupby(CATEGORY, sort=False):
        own = list(records(both))
        rows.append(
            [name, f"{own[0].observed:,}"]
            + [f"{row.concordance:.2f} ({row.concordance_low:.2f} to {row.concordance_high:.2f})" for row in own]
            + [f"{row.worst_tenth:.0%}" for row in own]
        )
    gains, share = result.gains, "{:.0%}".format
    series = [
        Series("Health score", gains["worst_share"], gains["health"]),
        Series("Age alone", gains["worst_share"], gains["age"]),
        Series("Chance", [0, 1], [0, 1], dashed=True),
    ]
    chart = line_chart(
        "Share of failures found",
        series,
        x_label="Share of each category, worst first",
        width=1080,
        height=260,
        x_format=share,
        y_format=share,
    )
    note = (
        "Concordance is the chance that an asset which failed was ranked worse than one of its category which did not: "
        "0.5 is a coin's toss. By chance, the worst tenth would hold 10% of the failures. "
        f"A category with under {ENOUGH_FAILURES} failures counts only in “{ALL}”."
    )
    header = [
        "Category",
        "Failures",
        "Concordance: health",
        "Concordance: age",
        "Worst tenth: health",
        "Worst tenth: age",
    ]
    return Section(title, note, header, rows, [chart])


def _refit(result: BackTest) -> Section:
    table = result.categories[result.categories["finding"] != TOO_FEW]
    ratio = result.worst_to_best_pof
    note = "K is the failures observed over those that the curve would give if K were 1. " + (
        f"c is set so that the worst asset's PoF is {ratio:g} times a new one's, and K is fitted to that c. "
        "Ks for different values of c cannot be compared, so go by the change in failures expected."
        if ratio
        else "c is kept. To change it, set worst_to_best_pof under [failures]."
    )
    if table["k_pct"].isna().any():
        note += f" With under {ENOUGH_FAILURES} failures there is only an interval, and the overlay changes nothing."
    rows = [
        [
            getattr(row, CATEGORY),
            f"{row.observed:,}",
            f"{row.k_in_use_pct:.4g}",
            _FEW if pd.isna(row.k_pct) else figure(row.k_pct, 3),
            span(row.k_low_pct, row.k_high_pct, 3),
            f"{row.c_in_use:g}",
            f"{row.c:g}",
            "–" if pd.isna(row.k_pct) else f"{row.ratio - 1:+,.0%}",
        ]
        for row in records(table.sort_values("observed", ascending=False, kind="stable"))
    ]
    header = [
        "Category",
        "Failures",
        "K in use, %",
        "K refitted, %",
        interval_title(result.confidence),
        "c in use",
        "c refitted",
        "Failures expected",
    ]
    return Section(
        "K refitted",
        note if rows else f"No category has the {ENOUGH_FAILURES} failures that a refit needs.",
        header,
        rows,
    )


def _types(result: BackTest) -> list[Section]:
    types = result.failure_types
    if types.empty:
        return []
    refitted = types[types["failure_type"].isin(FAILURE_TYPES)].dropna(subset="k_pct")[CATEGORY]
    rows = [
        [
            getattr(row, CATEGORY),
            row.failure_type,
            f"{row.observed:,}",
            figure(row.k_in_use_pct, 3),
            _FEW if pd.isna(row.k_pct) else figure(row.k_pct, 3),
            span(row.k_low_pct, row.k_high_pct, 3),
        ]
        for row in records(types[types[CATEGORY].isin(refitted)])
    ]
    note = f"There are too few to say in a category where no type has {ENOUGH_FAILURES} failures."
    if rows:
        note += " The K in use is split by the methodology's shares of each type. A category's types add up to its K."
    header = ["Category", "Type", "Failures", "K in use, %", "K refitted, %", interval_title(result.confidence)]
    return [Section("K by failure type", note, header, rows, labels=2)]
