"""A run's sensitivity to deterioration, for the terminal and as a page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from assetrisk.common.wording import money, short_money
from assetrisk.render.charts import Series, line_chart
from assetrisk.render.pages import render

_NOTE = "Only the growth of failure rates varies. Year 0's rates, and the growth of leakage, are as in the run."


def _tables(result: dict[str, Any]) -> dict[str, dict[str, list[float]]]:
    """By title and then by row, with a figure for each case."""
    years, cases = result["years"], result["cases"]
    risks = {
        str(year): [case["risk_without"][years.index(year)] for case in cases]
        for year in (result["report_year"], years[-1])
    }
    worth = [{row["strategy"]: row["net_benefit"] for row in case["strategies"]} for case in cases]
    tables = {
        "Monetised risk a year, without investment": risks,
        "Discounted benefit less spend": {name: [each[name] for each in worth] for name in worth[0]},
    }
    return {title: rows for title, rows in tables.items() if rows}


def as_lines(result: dict[str, Any]) -> Iterator[str]:
    yield f"Run {result['run']['id']}. {_NOTE}"
    for title, rows in _tables(result).items():
        for name, figures in rows.items():
            yield from ("", f"{title}: {name}")
            yield from (
                f"  {case['title']:<28}{money(each):>18}" for case, each in zip(result["cases"], figures, strict=True)
            )
    yield from ("", *result["findings"])


def write_page(result: dict[str, Any], path: Path) -> None:
    series = [
        Series(case["title"], result["years"], case["risk_without"], dashed=at > 0)
        for at, case in enumerate(result["cases"])
    ]
    chart = line_chart(
        "Monetised risk a year, without investment", series, y_format=short_money, width=1080, height=280
    )
    render("gas/sensitivity.html", path, run=result["run"], it=result, tables=_tables(result), chart=chart, note=_NOTE)
