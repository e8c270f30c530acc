"""Two runs' forecasts side by side, for a method that has a figure for every year."""

from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from assetrisk.common.wording import money, short_money
from assetrisk.render.charts import Series, line_chart


def forecast_rows(forecast: dict[str, Any], cause_names: dict[str, str]) -> list[tuple[str, bool, list[float]]]:
    """Each row's title, whether it is a total, and its figure for each span."""
    spans = list(forecast["spans"].values())
    causes = [(title, False, [span["causes"].get(name, 0) for span in spans]) for name, title in cause_names.items()]

    def total(title: str, key: str) -> tuple[str, bool, list[float]]:
        return title, True, [span[key] for span in spans]

    return [
        total("First run, without investment", "risk_a"),
        *(row for row in causes if max(map(abs, row[2])) >= 0.5),
        total("Second run, without investment", "risk_b"),
        total("First run, with investment", "with_investment_a"),
        total("Second run, with investment", "with_investment_b"),
    ]


def forecast_lines(forecast: dict[str, Any], cause_names: dict[str, str]) -> Iterator[str]:
    yield f"\n{'The forecasts':<32}" + "".join(f"{span['title']:>27}" for span in forecast["spans"].values())
    for title, is_total, figures in forecast_rows(forecast, cause_names):
        yield f"{title if is_total else '  ' + title:<32}" + "".join(f"{money(each):>27}" for each in figures)


def forecast_chart(forecast: dict[str, Any]) -> Markup:
    years = [row["year"] for row in forecast["by_year"]]
    series = [
        Series(
            f"{run}, {words}",
            years,
            [row[f"{key}_{side}"] for row in forecast["by_year"]],
            dashed=key != "risk",
            colour=at,
        )
        for at, (side, run) in enumerate((("a", "First run"), ("b", "Second run")))
        for key, words in (("risk", "without investment"), ("with_investment", "with investment"))
    ]
    return line_chart("Monetised risk a year", series, y_format=short_money, width=1080, height=260)
