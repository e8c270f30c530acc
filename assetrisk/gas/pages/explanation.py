"""A cohort's explanation as text for the terminal, and as a page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.wording import money, n, plural
from assetrisk.extracts.source_cells import cell_words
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
        whose = "its own risk" if it["pipe"] and each["extract_name"] == "pipes" else "its share of the risk"
        share = "" if each["risk"] is None else f", and {whose} is {pounds(each['risk'])} a year"
        guess = each["diameter_mm"] is None and each["diameter_used_mm"]
        yield (
            f"{it['asset_id']} ({each['source']}, row {each['source_row']}) is in cohort {each['cohort_id']}{share}."
            + (f" It has no diameter, so the mean of {guess:.0f} mm was used." if guess else "")
            + (f" Its main is {each['main_id']}." if each.get("main_id") else "")
        )
    if it["made_from"]:
        yield f"Work on {it['made_from']} makes this cohort. Its figures are for {scores['year']}, with investment."
    if not scores["quantity"]:
        yield "All of it has further work in the same year."
        return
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
    observed = n(row.get("observed_rate", row["rate"]))
    working = f"{row['failure_mode']}: {history} × scaling {n(row['scaling_factor'])} = {observed}, {basis}"
    if row.get("credibility") is None:
        return working
    pool = f"{n(1 - row['credibility'])} × like cohorts' {n(row['pool_rate'])}"
    if row["credibility"]:
        own = f"{observed} × {n(row['brought_forward'])} to bring it to year 0"
        pool = f"credibility {n(row['credibility'])} × {own} + {pool}"
    return f"{working}. Pooled: ({pool}) × balance {n(row['balance'])} = {n(row['rate'])}"


def _pipe_lines(it: Row) -> Iterator[str]:
    if not (pipe := it["pipe"]):
        return
    yield (
        f"{n(pipe['length_km'])} km, with {plural(pipe['repairs'], 'repair')} in the period. It is expected to have "
        f"{n(pipe['failures'])} failures a year."
    )
    for figure in (each for each in it["figures"] if each["kind"] == "failure"):
        own = n(pipe[f"{figure['name']}_rate"])
        yield f"{figure['name']}: {own} for a km in a year, where the cohort's mean is {n(figure['value'])}"
    for each in it["services"]:
        yield f"It feeds {each['asset_id']}: {n(each['quantity'])} of cohort {each['cohort_id']}"
    for each in it["pipe_work"]:
        part = "all of it" if each["is_whole"] else f"{n(each['quantity'])} km of it"
        relaid, transferred = each["services_relaid"], each["services_transferred"]
        yield (
            f"{each['year']}: {each['action']} {part}, number {each['rank']} in its job, for {money(each['own_cost'])}"
            + (f". Services: {n(relaid)} relaid and {n(transferred)} transferred" if relaid or transferred else "")
        )


def _from(it: Row) -> list[str]:
    return [
        f"{each['source']}: {plural(each['records'], 'record')}, from row {each['first_row']}" for each in it["sources"]
    ]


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
        "This pipe": list(_pipe_lines(it)),
        **{
            f"{row['source']}, row {row['row']}": [cell_words(cell, row) for cell in row["cells"]]
            for row in it["source_rows"]
        },
        "From": [*_from(it), "As read: " + ", ".join(f"{name} {text}" for name, text in _attributes(it).items())],
        "Made by": [_job(each) for each in it["made_by"]],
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
    if row["deterioration"]:
        parts.append(f"deteriorates: {row['deterioration']}")
    if row["after"]:
        parts.append(f"after {', '.join(row['after'])}")
    if row["kind"] not in ("input", "cost"):
        parts.append(f"{n(row['flow'])} a year")
    if row["kind"] != "input":
        parts.append(f"{pounds(row['risk_through'])} of risk")
    return f"{'; '.join(parts)} [{row['data_option']}, {row['source']}]"


def write_page(it: Row, library: Library, path: Path) -> None:
    render("gas/explanation.html", path, run=it["run"], **page_parts(it, library))


def page_parts(it: Row, library: Library) -> Row:
    """What `explanation_parts.html` needs."""
    views = {}
    if it["scored"]:
        through = {each["name"]: each["risk_through"] for each in it["figures"]}
        views = {
            "summary": list(_summary(it)),
            "attributes": _attributes(it),
            "drawing": draw_map(f"Pounds a year in {it['scores']['year']}", library.maps[it["map"]], through),
            "chart": risk_chart("Monetised risk a year", pd.DataFrame(it["by_year"]).set_index("year")),
            "rates": [_rate_working(each, it["unit"]) for each in it["failure_rates"]],
            "pipe": list(_pipe_lines(it)),
            "made_by": [_job(each) for each in it["made_by"]],
            "jobs": [_job(each) for each in it["work"]],
        }
    return {"it": it, "n": n, "pounds": pounds, **views}
