"""A comparison of two runs as text for the terminal, and as a page."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from assetrisk.common.wording import MEASURE_NAMES, money, plural
from assetrisk.render.pages import render

CAUSE_NAMES = {
    "removed": "Assets removed",
    "ageing": "Ageing",
    "condition": "New condition data",
    "attributes": "Changed attributes",
    "calibration": "Calibration",
    "added": "Assets added",
}
DELIVERY_NAMES = {
    "replacement": "Replacement",
    "refurbishment": "Refurbishment",
    "removal": "Removal",
    "delivered": "Delivered by work",
    "new_condition_data": "Not work: new condition data",
    "data_corrections": "Not work: data corrections",
}


@dataclass(frozen=True)
class Words:
    """What a method calls the causes, the things compared, and the column that groups them."""

    causes: dict[str, str]
    noun: str
    category: str


def as_lines(comparison: dict[str, Any], words: Words) -> Iterator[str]:
    measures = comparison["measures"]

    def line(title: str, cells: Iterator[str]) -> str:
        return f"{title:<30}" + "".join(f"{cell:>27}" for cell in cells)

    yield line("", (MEASURE_NAMES[name] for name in measures))
    yield line(f"Run {comparison['run_a']['id']}", (money(each["risk_a"]) for each in measures.values()))
    for cause, title in words.causes.items():
        yield line(f"  {title}", (money(each["causes"][cause]) for each in measures.values()))
    yield line(f"Run {comparison['run_b']['id']}", (money(each["risk_b"]) for each in measures.values()))
    if delivery := comparison["delivery"]:
        yield "\nRisk removed"
        for key, title in DELIVERY_NAMES.items():
            yield line(f"  {title}", (money(each[key]) for each in delivery["risk_removed"].values()))
        if "delivered_pct" in (target := delivery["target"] or {}):
            measure = MEASURE_NAMES[target["measure"]]
            yield f"Work delivered {target['delivered_pct']:.1f}% of the target of {money(target['risk'])}: {measure}."
        if delivery["not_counted"]:
            yield f"The registers do not bear out {plural(delivery['not_counted'], 'job')}, which the page lists."


def _waterfall(measure: dict[str, Any], causes: dict[str, str]) -> dict[str, Any]:
    """Bars from 0 to 1 of an axis that is cut short where the changes would otherwise be too thin to see."""
    levels = list(accumulate(measure["causes"].values(), initial=measure["risk_a"]))
    span = max(levels) - min(levels)
    floor = max(0, min(levels) - span / 2) if span > 1e-9 * max(levels) else 0
    scale = (max(levels) - floor) or 1
    steps = zip(causes.values(), measure["causes"].values(), pairwise(levels), strict=True)
    bars = [("First run", levels[0], (floor, levels[0])), *steps, ("Second run", levels[-1], (floor, levels[-1]))]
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


def write_page(comparison: dict[str, Any], words: Words, path: Path) -> None:
    render(
        "comparison.html",
        path,
        it=comparison,
        run=comparison["run_b"],
        waterfalls={name: _waterfall(measure, words.causes) for name, measure in comparison["measures"].items()},
        words=words,
        DELIVERY_NAMES=DELIVERY_NAMES,
    )
