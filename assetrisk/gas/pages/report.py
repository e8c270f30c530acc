"""The pages of a gas run. They hold totals and the largest cohorts, so their size does not follow the network's."""

from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from assetrisk.common.exports import plain_rows
from assetrisk.common.wording import short_money
from assetrisk.gas.forecast import WITH, WITHOUT
from assetrisk.gas.maps import MEASURES
from assetrisk.gas.measures import BANDED, REPORTED
from assetrisk.gas.outputs import Outcome
from assetrisk.gas.pages.drawing import FILLS, draw_map
from assetrisk.gas.published_plan import read_plan
from assetrisk.plans.page import whole_plan
from assetrisk.render.canvas import figure
from assetrisk.render.charts import Series, bar_chart, line_chart
from assetrisk.render.pages import render

SCENARIO_TITLES = {WITHOUT: "Without investment", WITH: "With investment"}
_RISKIEST, _IN_A_BAND, _STRATEGIES_DRAWN = 15, 20, 8


def rate(value: float | None) -> str:
    return "–" if value is None else figure(value, 3) if abs(value) < 100 else f"{value:,.0f}"


def pounds(value: float | None) -> str:
    return "–" if value is None else f"£{value:,.2f}"


def risk_chart(title: str, by_year: pd.DataFrame) -> Markup:
    """`by_year` has a column for each scenario."""
    shown = [WITHOUT] if by_year[WITH].equals(by_year[WITHOUT]) else [WITHOUT, WITH]
    series = [Series(SCENARIO_TITLES[name], by_year.index, by_year[name], dashed=name == WITH) for name in shown]
    return line_chart(title, series, y_format=short_money)


def write_pages(folder: Path, manifest: dict[str, Any], outcome: Outcome, jobs: pd.DataFrame | None) -> None:
    rows, first, year = outcome.cohort_risk, outcome.network.base_year, outcome.report_year
    shared = {"run": manifest, "gas": manifest["gas"], "first": first, "rate": rate, "pounds": pounds}
    by_year = rows.pivot_table("risk", "year", "scenario", "sum")
    chart = risk_chart("Monetised risk a year", by_year)
    now = rows[(rows["year"] == first) & (rows["scenario"] == WITHOUT)]
    later = rows[rows["year"] == year].pivot_table("risk", "from_cohort", "scenario", "sum")
    riskiest = (
        now.nlargest(_RISKIEST, "risk")
        .join(later, on="cohort_id")
        .join(outcome.network.units.rename("unit"), on="cohort_id")
    )
    appraisals = outcome.appraisals.assign(net=lambda each: each["discounted_benefit"] - each["discounted_spend"])
    strategies = [
        Series(str(name), own["year"], own["net"].cumsum()) for name, own in appraisals.groupby("strategy", sort=False)
    ]
    render(
        "gas/risk.html",
        folder / "index.html",
        by_year=by_year.to_dict("index"),
        risk_chart=chart,
        by_measure={name: now[f"{name}_risk"].sum() for name in MEASURES},
        measures={each: plain_rows(outcome.measures[outcome.measures["year"] == each]) for each in outcome.years_shown},
        reported=REPORTED,
        scenarios=SCENARIO_TITLES,
        has_work=any(map(len, outcome.strategies.values())),
        strategy_chart=line_chart(
            "Discounted benefit less spend, to date", strategies[:_STRATEGIES_DRAWN], y_format=short_money
        ),
        riskiest=plain_rows(riskiest),
        **shared,
    )
    render("gas/bands.html", folder / "bands.html", sub_groups=_bands(outcome), scenarios=SCENARIO_TITLES, **shared)
    render("gas/maps.html", folder / "maps.html", maps=_maps(outcome), fills=FILLS, **shared)
    if jobs is not None:
        context = whole_plan(read_plan(folder.parent, manifest)) | shared
        render("gas/plan.html", folder / "plan.html", risk_chart=chart, **context)


def _bands(outcome: Outcome) -> list[dict[str, Any]]:
    """Each sub-group's two histograms, with the cohorts behind each bar."""
    first, year = outcome.network.base_year, outcome.report_year
    bars = {f"{first}": (first, WITHOUT), f"{year}, without": (year, WITHOUT), f"{year}, with investment": (year, WITH)}
    bars = dict(list(bars.items())[: 3 if len(outcome.work) else 1 if year == first else 2])

    def of_bars(rows: pd.DataFrame) -> list[dict[str, Any]]:
        shown = plain_rows(rows[rows["year"].isin([first, year])])
        return [
            row | {"bar": bar} for bar, when in bars.items() for row in shown if (row["year"], row["scenario"]) == when
        ]

    columns = ["cohort_id", "year", "scenario", "sub_group", "quantity", "failures", "risk", "health_band", "risk_band"]
    cohorts, histograms, views = of_bars(outcome.cohort_risk[columns]), of_bars(outcome.histograms), []
    for name, unit in outcome.measures[["sub_group", "unit"]].drop_duplicates().to_numpy():
        kinds, members = {}, [row for row in cohorts if row["sub_group"] == name]
        for kind in BANDED:
            own = [row for row in histograms if (row["sub_group"], row["kind"]) == (name, kind)]
            edges = {row["band"]: {key: row[key] for key in ("band", "above", "up_to")} for row in own}
            series = {title: [row["quantity"] for row in own if row["bar"] == title] for title in bars}
            chart = bar_chart(
                f"{name}: {kind}", list(edges), series, y_label="km" if unit == "km" else "Number", height=170
            )
            listed = _cohorts_by_band(members, kind, list(bars))
            kinds[kind] = {"chart": chart, "bands": [edges[band] | listed[band] for band in edges if band in listed]}
        views.append({"name": name, "unit": unit, "kinds": kinds, "bars": list(bars)})
    return views


def _cohorts_by_band(rows: list[dict[str, Any]], kind: str, bars: list[str]) -> dict[str, dict[str, Any]]:
    """Each band's count of cohorts, and the figures of the largest in each bar."""
    found: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: (-row["quantity"], row["cohort_id"])):
        if band := row[f"{kind}_band"]:
            figures = {"quantity": row["quantity"], "value": row[BANDED[kind][1]] / row["quantity"]}
            found[band].setdefault(row["cohort_id"], {})[row["bar"]] = figures
    return {
        band: {
            "count": len(own),
            "cohorts": {name: [cells.get(bar) for bar in bars] for name, cells in islice(own.items(), _IN_A_BAND)},
        }
        for band, own in found.items()
    }


def _maps(outcome: Outcome) -> list[dict[str, Any]]:
    views = []
    for name, ids in outcome.network.by_map():
        risk_map = outcome.network.library.maps[name]
        library, links = (each[each["map"] == name] for each in (outcome.data_library, outcome.links))
        through = library.set_index("name")["risk_through"].to_dict()
        along = links.set_index(["from", "to"])["risk_through"].to_dict()
        drawing = draw_map(f"Pounds a year in {outcome.network.base_year}", risk_map, through, along)
        views.append(
            {"name": name, "map": risk_map, "cohorts": len(ids), "drawing": drawing, "rows": plain_rows(library)}
        )
    return views
