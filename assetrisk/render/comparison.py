"""A comparison of two runs as text for the terminal, and as a page."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from assetrisk.common.wording import MEASURE_NAMES, money, plural
from assetrisk.render.forecast_comparison import forecast_chart, forecast_lines, forecast_rows
from assetrisk.render.pages import render

CAUSE_NAMES = {
    "not_scored": "Set aside for an error",
    "removed": "Assets removed",
    "replaced": "Replaced under the same id",
    "corrections": "Corrections to assetrisk",
    "ageing": "Ageing",
    "condition": "New condition data",
    "refurbished": "Refurbished assets' condition",
    "attributes": "Changed attributes",
    "calibration": "Calibration",
    "added": "Assets added",
}
DELIVERY_NAMES = {
    "replacement": "Replacement",
    "refurbishment": "Refurbishment",
    "delivered": "Delivered by work",
    "removal": "Not delivery: disposals",
    "other_work": "Not delivery: other drivers",
    "late_work": "Work of earlier years",
    "data_corrections": "Not work: data corrections",
    "unexplained": "Not work: unexplained",
}
# Less than this is rounding.
_PENNY = 0.005


@dataclass(frozen=True)
class Words:
    """What a method calls the causes, the things compared, and the column that groups them."""

    causes: dict[str, str]
    noun: str
    category: str


def _steps(measure: dict[str, Any]) -> dict[str, float]:
    """A method may tell its causes apart more finely."""
    return measure.get("details", measure["causes"])


def _that_happened(titles: dict[str, str], figures: Iterable[dict[str, float]], always: str = "") -> dict[str, str]:
    found = {name for each in figures for name, value in each.items() if abs(value) >= _PENNY}
    return {name: title for name, title in titles.items() if name in found or name == always}


def _causes(comparison: dict[str, Any], words: Words) -> dict[str, str]:
    return _that_happened(words.causes, map(_steps, comparison["measures"].values()))


def _deliveries(comparison: dict[str, Any]) -> dict[str, str]:
    removed = comparison["delivery"]["risk_removed"].values() if comparison["delivery"] else ()
    return _that_happened(DELIVERY_NAMES, removed, always="delivered")


def as_lines(comparison: dict[str, Any], words: Words) -> Iterator[str]:
    measures = comparison["measures"]

    def line(title: str, cells: Iterator[str]) -> str:
        return f"{title:<32}" + "".join(f"{cell:>27}" for cell in cells)

    yield line("", (MEASURE_NAMES[name] for name in measures))
    yield line(f"Run {comparison['run_a']['id']}", (money(each["risk_a"]) for each in measures.values()))
    for cause, title in _causes(comparison, words).items():
        yield line(f"  {title}", (money(_steps(each)[cause]) for each in measures.values()))
    yield line(f"Run {comparison['run_b']['id']}", (money(each["risk_b"]) for each in measures.values()))
    if forecast := comparison.get("forecast"):
        yield from forecast_lines(forecast, words.causes)
    if delivery := comparison["delivery"]:
        yield "\nRisk removed"
        for key, title in _deliveries(comparison).items():
            yield line(f"  {title}", (money(each[key]) for each in delivery["risk_removed"].values()))
        if "delivered_pct" in (target := delivery["target"] or {}):
            measure = MEASURE_NAMES[target["measure"]]
            yield f"Work delivered {target['delivered_pct']:.1f}% of the target of {money(target['risk'])}: {measure}."
        if delivery["not_counted"]:
            yield f"The registers do not bear out {plural(delivery['not_counted'], 'job')}, which the page lists."


def waterfall(start: float, changes: dict[str, float], first_title: str, last_title: str) -> dict[str, Any]:
    """Bars from 0 to 1 of an axis that is cut short where the changes would otherwise be too thin to see."""
    levels = list(accumulate(changes.values(), initial=start))
    span = max(levels) - min(levels)
    floor = max(0, min(levels) - span / 2) if span > 1e-9 * max(levels) else 0
    scale = (max(levels) - floor) or 1
    steps = zip(changes, changes.values(), pairwise(levels), strict=True)
    bars = [(first_title, levels[0], (floor, levels[0])), *steps, (last_title, levels[-1], (floor, levels[-1]))]
    return {
        "floor": floor,
        "bars": [
            {
                "title": title,
                "value": value,
                "start": (min(ends) - floor) / scale,
                "width": abs(ends[1] - ends[0]) / scale,
            }
            for title, value, ends in bars
        ],
    }


def has_moved(comparison: dict[str, Any], words: Words) -> bool:
    spans = (comparison.get("forecast") or {}).get("spans", {}).values()
    later = _that_happened(words.causes, (span["causes"] for span in spans))
    return bool(_causes(comparison, words) or later or comparison["movers"] or comparison["delivery"])


def write_page(comparison: dict[str, Any], words: Words, path: Path) -> None:
    render("comparison.html", path, **page_context(comparison, words))


def page_context(comparison: dict[str, Any], words: Words) -> dict[str, Any]:
    causes = _causes(comparison, words)
    waterfalls = {
        name: waterfall(
            measure["risk_a"],
            {title: _steps(measure)[cause] for cause, title in causes.items()},
            "First run",
            "Second run",
        )
        for name, measure in comparison["measures"].items()
    }
    forecast = comparison.get("forecast")
    return {
        "forecast_rows": forecast and forecast_rows(forecast, words.causes),
        "forecast_chart": forecast and forecast_chart(forecast),
        "it": comparison,
        "run": comparison["run_b"],
        "waterfalls": waterfalls,
        "words": words,
        "DELIVERY_NAMES": _deliveries(comparison),
    }
