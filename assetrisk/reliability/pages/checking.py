"""Lays out the check of a curve against a fleet's failures."""

from collections.abc import Sequence

import pandas as pd

from assetrisk.common.wording import plural
from assetrisk.reliability.checking import ModelCheck
from assetrisk.reliability.intervals import AS_EXPECTED, FEWER, MORE, TOO_FEW
from assetrisk.reliability.pages.views import Section, View, described, figure, interval_title, records, span
from assetrisk.render.charts import Series, line_chart

_VERDICTS = {
    MORE: "The fleet fails more than the curve expects.",
    FEWER: "The fleet fails less than the curve expects.",
    AS_EXPECTED: "The fleet's failures agree with the curve.",
    TOO_FEW: "There are too few failures, seen or expected, to judge the curve.",
}


def check_view(check: ModelCheck) -> View:
    verdict = _VERDICTS[check.finding]
    if check.finding == AS_EXPECTED and not check.fits_every_age:
        verdict = "The curve gives the right total, but at the wrong ages."
    summary = (
        f"{verdict} There were {plural(check.observed, 'failure')} among {plural(check.assets, 'asset')}, against "
        f"{figure(check.expected)} expected: {figure(check.ratio.value, 3)} times as many "
        f"({interval_title(check.confidence)} {span(check.ratio.low, check.ratio.high, 3)}). "
        f"The curve: {described(check.model)}."
    )
    now = [[f"The curve, on the ages of the {check.in_service:,} in service", figure(check.hazard_of_fleet, 3)]]
    if check.observed_per_year is not None:
        now.append(["The records, on average", figure(check.observed_per_year, 3)])
    ages = check.by_age
    bands = [f"{row.above_years:g} to {row.up_to_years:g}" for row in records(ages)]
    sections = [_section(check, "By age", "Age, years", bands, ages, (ages["above_years"] + ages["up_to_years"]) / 2)]
    if (years := check.by_year) is not None:
        sections.append(_section(check, "By year", "Year", list(map(str, years["year"])), years, years["year"]))
    if (groups := check.by_group) is not None:
        sections.append(_section(check, "By group", "Group", list(groups["group"]), groups))
    note = "An ageing fleet fails more often today than it did on average, so the tables above are the fairer test."
    sections.append(Section("Failures a year", note, ["From", "Failures a year"], now))
    return View("A curve against the fleet's failures", summary, check.warnings, sections)


def _section(
    check: ModelCheck, title: str, key: str, names: Sequence[str], table: pd.DataFrame, x: pd.Series | None = None
) -> Section:
    rows = [
        [name, f"{row.observed:,}", span(row.low, row.high, 3), figure(row.expected, 3), row.finding]
        for name, row in zip(names, records(table), strict=True)
    ]
    charts = []
    if x is not None:
        series = [
            Series("Observed", x, table["observed"], "points", low=table["low"], high=table["high"]),
            Series("Expected", x, table["expected"], dashed=True),
        ]
        charts = [line_chart(f"Failures {title.lower()}", series, x_label=key, y_label="Failures", width=1080)]
    return Section(title, "", [key, "Observed", interval_title(check.confidence), "Expected", "Finding"], rows, charts)
