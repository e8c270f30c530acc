"""A cohort's explanation as text for the terminal, and as a page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.wording import money, n, plural
from assetrisk.gas.library import Library
from assetrisk.gas.pages.drawing import draw_map
from assetrisk.gas.pages.report import pounds, risk_chart
from assetrisk.render.overrides import override_lines
from assetrisk.render.pages import render
from assetrisk.render.terminal import for_terminal

Row = dict[str, Any]


def _summary(it: Row) -> Iterator[str]:
    scores, unit = it["scores"], "km" if it["unit"] == "km" else "assets"
    for each in it["members"]:
        share = "" if each["risk"] is None else f", and its share of the risk is {pounds(each['risk'])} a year"
        guess = each["diameter_mm"] is None and each["diameter_used_mm"]
        yield (
            f"{it['asset_id']} ({each['source']}, row {each['source_row']}) is in cohort {each['cohort_id']}{share}."
            + (f" It has no diameter, so the mean of {guess:.0f} mm was used." if guess else "")
        )
    largest = max((each for each in it["figures"] if each["kind"] == "cost"), key=lambda each: each["risk_through"])
    yield (
        f"Cohort {it['cohort_id']} has {n(scores['quantity'])} {unit} and {n(scores['failures'])} failures a year "
        f"({scores['health_band']}). Its monetised risk is {money(scores['risk'])} a year ({scores['risk_band']}), of "
        f"which the largest part is {largest['title'].lower()}, {money(largest['risk_through'])}."
    )


def _attributes(it: Row) -> dict[str, str]:
    return {name: f"{each:.0f}" if name == "installed_year" else n(each) for name, each in it["attributes"].items()}


def _rate_working(row: Row, unit: str) -> str:
    history = f"{plural(row['failures'], 'failure')} ÷ {n(row['exposure'])} {'km' if unit == 'km' else 'asset'}-years"
    basis = f"from {row['basis'] or 'all'}, {row['first_day']} to {row['last_day']}"
    return f"{row['failure_mode']}: {history} × scaling {n(row['scaling_factor'])} = {n(row['rate'])}, {basis}"


def _job(row: Row) -> str:
    cost = f"at {pounds(row['unit_cost'])} = {money(row['cost'])}"
    return f"{row['year']}: {row['action']} {n(row['quantity'])} {cost} ({row['origin']})"


def as_text(explanation: Row) -> str:
    return for_terminal(_lines(explanation))


def _lines(it: Row) -> Iterator[str]:
    run = it["run"]
    yield f"{it['asset_id']} in run {run['id']}: {run['calibration']['name']}, as of {run['as_of']}"
    if not it["scored"]:
        yield from ("It is in no cohort.", *(f"  {reason}" for reason in it["reasons"]))
        return
    yield from _summary(it)
    sections = {
        "From": [
            f"{each['source']}: {plural(each['records'], 'record')}, from row {each['first_row']}"
            for each in it["sources"]
        ]
        + [", ".join(f"{name} {text}" for name, text in _attributes(it).items())],
        "Findings": [f"{each['severity']}: {each['message']}" for each in it["findings"]],
        "Starting rates from failure history": [_rate_working(each, it["unit"]) for each in it["failure_rates"]],
        "Inputs [data option, source]": [_figure(each) for each in it["figures"] if each["kind"] == "input"],
        f"The {it['map']} map [data option, source]": [
            _figure(each) for each in it["figures"] if each["kind"] != "input"
        ],
        "Work": [_job(each) for each in it["work"]],
        "Risk without investment, and with it (counting the cohorts that work makes)": [
            f"{each['year']}: {money(each['without_investment'])}, {money(each['with_investment'])}"
            for at, each in enumerate(it["by_year"])
            if at % 5 == 0 or each["year"] == it["report_year"] or each is it["by_year"][-1]
        ],
        "Warnings on this run": it["warnings"],
        "Not the published calibration": [line.removeprefix("  ") for line in override_lines(it["run"])],
    }
    for title, lines in sections.items():
        yield from ("", title, *(f"  {line}" for line in lines)) if lines else ()


def _figure(row: Row) -> str:
    parts = [f"{row['name']} = " + (f"{row['formula']} = " if row["formula"] else "") + n(row["value"])]
    parts += [f"deteriorates: {row['deterioration']}"] * bool(row["deterioration"])
    parts += [f"after {', '.join(row['after'])}"] * bool(row["after"])
    if row["kind"] != "input":
        parts += [f"{n(row['flow'])} a year"] * (row["kind"] != "cost") + [f"{pounds(row['risk_through'])} of risk"]
    return f"{'; '.join(parts)} [{row['data_option']}, {row['source']}]"


def write_page(it: Row, library: Library, path: Path) -> None:
    views = {}
    if it["scored"]:
        through = {each["name"]: each["risk_through"] for each in it["figures"]}
        views = {
            "summary": list(_summary(it)),
            "attributes": _attributes(it),
            "drawing": draw_map(f"Pounds a year in {it['scores']['year']}", library.maps[it["map"]], through),
            "chart": risk_chart("Monetised risk a year", pd.DataFrame(it["by_year"]).set_index("year")),
            "rates": [_rate_working(each, it["unit"]) for each in it["failure_rates"]],
            "jobs": [_job(each) for each in it["work"]],
        }
    render("gas/explanation.html", path, it=it, run=it["run"], n=n, pounds=pounds, **views)
