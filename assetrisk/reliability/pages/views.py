"""A result as sections of figures and charts, and the two ways to show it."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from assetrisk.common.wording import plural
from assetrisk.reliability.intervals import Estimate
from assetrisk.reliability.models import Model
from assetrisk.render.charts import Series
from assetrisk.render.pages import NO_RUN, render
from assetrisk.render.terminal import aligned

_WIDTH = 110
PARAMETER_NAMES = {
    "shape": "shape",
    "scale_years": "scale in years",
    "rate_per_year": "failures a year",
    "median_years": "median life in years",
    "sigma": "spread of log life",
}
AIC_MEANING = "AIC scores a fit, with a penalty for each parameter. Lower is better, and 10 lower is clearly better."


@dataclass(frozen=True)
class Section:
    """The first `labels` columns and those in `words` are text, and the rest figures.

    Charts, and the `chart_note` on what they leave out, are only for the page.
    """

    title: str
    note: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    charts: Sequence[Markup] = ()
    labels: int = 1
    words: Sequence[str] = ("Finding", "Note")
    folded: bool = False
    chart_note: str = ""

    def is_text(self, column: int) -> bool:
        return column < self.labels or self.header[column] in self.words


@dataclass(frozen=True)
class View:
    title: str
    summary: str
    warnings: Sequence[str]
    sections: Sequence[Section]


def figure(value: float | None, digits: int = 4) -> str:
    """Significant figures, with no exponent in the range that people read without one."""
    if value is None or not math.isfinite(value):
        return "–"
    if value and not 1e-7 < abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))), 0) if value else 0
    return f"{value:,.{decimals}f}"


def span(low: float | None, high: float | None, digits: int = 4) -> str:
    return "–" if low is None or math.isnan(low) else f"{figure(low, digits)} to {figure(high, digits)}"


def with_interval(estimate: Estimate | None, digits: int = 4) -> str:
    return "–" if estimate is None else f"{figure(estimate.value, digits)} ({span(estimate.low, estimate.high, 3)})"


def interval_title(confidence: float) -> str:
    return f"{100 * confidence:g}% interval"


def records(table: pd.DataFrame) -> Iterable[Any]:
    return table.itertuples(index=False)


def described(model: Model) -> str:
    curve = model.curve
    parts = [
        f"{PARAMETER_NAMES.get(name, name.replace('_', ' '))} {value:.4g}" for name, value in asdict(curve).items()
    ]
    adjusted = f", adjusted for {', '.join(model.attributes)}" if model.attributes else ""
    return f"{curve.form.replace('weibull', 'Weibull')}, {', '.join(parts)}{adjusted}"


def term_name(term: str) -> str:
    """`make[B]` is `make: B`."""
    return term[:-1].replace("[", ": ", 1) if term.endswith("]") else term


def observed_points(seen: pd.DataFrame, highest_fitted: float) -> tuple[Series, str]:
    """Rates by age, and a note of any whose interval would flatten the rest of the chart."""
    is_wide = seen["high"] > 3 * max(highest_fitted, seen["rate"].median())
    listed = "; ".join(
        f"age {row.age_years:.3g}, {plural(row.failures, 'failure')}, rate {figure(row.rate, 3)} "
        f"({span(row.low, row.high, 3)})"
        for row in records(seen[is_wide])
    )
    clear = seen[~is_wide]
    points = Series("Observed", clear["age_years"], clear["rate"], "points", low=clear["low"], high=clear["high"])
    return points, listed and f"In the fit, but with intervals too tall for the chart: {listed}."


def effects_section(title: str, note: str, effects: pd.DataFrame, confidence: float) -> list[Section]:
    rows = [
        [term_name(row.term), row.against, figure(row.coefficient), figure(row.ratio), span(row.low, row.high)]
        for row in records(effects)
    ]
    header = ["Attribute", "Against", "Log of ratio", "Ratio", interval_title(confidence)]
    return [Section(title, note, header, rows, labels=2)] if rows else []


def as_text(view: View) -> str:
    lines = [view.title, *textwrap.wrap(view.summary, _WIDTH)]
    for section in view.sections:
        if section.rows or (section.note and not section.charts):
            note = textwrap.wrap(section.note, _WIDTH, initial_indent="  ", subsequent_indent="  ")
            lines += ["", section.title, *note]
        if section.rows:
            lines += [f"  {row}".rstrip() for row in aligned([section.header, *section.rows], section.is_text)]
    for warning in view.warnings:
        lines += ["", *textwrap.wrap(f"Warning: {warning}", _WIDTH)]
    return "\n".join(lines)


def write_page(view: View, source: str, path: Path) -> None:
    render("reliability/fit.html", path, view=view, source=source, run=NO_RUN)
