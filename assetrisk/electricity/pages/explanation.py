"""An explanation as text for the terminal, and as a page."""

from collections.abc import Iterator
from pathlib import Path

from assetrisk.cnaim.layout import OIL_SAMPLES, READINGS
from assetrisk.common.wording import money, n
from assetrisk.electricity.explain.duval import OUTLINES
from assetrisk.electricity.explain.steps import step_lines
from assetrisk.electricity.reader import Row
from assetrisk.extracts.source_cells import cell_words
from assetrisk.render.overrides import override_lines
from assetrisk.render.pages import render
from assetrisk.render.terminal import for_terminal

_GASES = ("h2_ppm", "ch4_ppm", "c2h4_ppm", "c2h6_ppm", "c2h2_ppm", "ffa_ppm")


def summary(explanation: Row) -> str:
    scores, decided = explanation["scores"], explanation["decided_by"]
    part = "" if decided["component"] == "main" else f"the {decided['component']}, through "
    return (
        f"Health {scores['health_score']:.2f} ({scores['health_band']}), set by {part}{decided['cause']}. "
        f"Failure would cost {money(scores['cof'])} ({scores['criticality_band']}), "
        f"and its risk is {money(scores['risk'])} a year."
    )


def as_text(explanation: Row) -> str:
    return for_terminal(_lines(explanation))


def _lines(explanation: Row) -> Iterator[str]:
    run = explanation["run"]
    yield f"Asset {explanation['asset_id']} in run {run['id']}: {run['calibration']['name']}, as of {run['as_of']}"
    if not explanation["scored"]:
        yield "It was not scored."
        yield from (f"  {reason}" for reason in explanation["reasons"])
        return
    register = explanation["register"]
    yield from (summary(explanation), explanation["reported"]["why"])
    yield from ("", f"From {register['source']}, row {register['row']}")
    if not register["are_cells_kept"]:
        yield "  This run did not keep the cells as they were typed. These are the values that it read from them."
    if selected := register["selected_from"]:
        yield "  Your SELECT read " + ", ".join(f'{header} "{cell}"' for header, cell in selected.items())
    yield from (f"  {cell_words(cell, register)}" for cell in register["cells"])
    yield f"  Left to their defaults: {', '.join(explanation['defaults']) or 'none'}"
    if explanation["inspections"]:
        yield from ("", "Inspections")
    for each in explanation["inspections"]:
        meaning = f" is {each['input']}: {each['criterion']}" if each["input"] else ""
        mapping = f" ({each['mapping']})" if each["mapping"] else ""
        found = f'{each["inspected_on"]}, {each["item"]} "{each["result"]}"'
        yield f"  {each['source']}, row {each['row']}: {found}{meaning}{mapping}; {each['outcome']}"
        yield from (f"    {cell_words(cell, each)}" for cell in each["cells"] if cell["conversions"])
    if explanation["oil_samples"]:
        yield from ("", "Oil samples")
    for each in explanation["oil_samples"]:
        yield f"  {each['source']}, row {each['row']}: {each['sampled_on']}, {each['component']}; {each['outcome']}"
        yield from (f"    {cell_words(cell, each)}" for cell in each["cells"])
    if explanation["findings"]:
        yield from ("", "Findings")
    yield from (f"  {each['severity']}: {each['message']}" for each in explanation["findings"])
    for section in explanation["sections"]:
        yield from ("", section["title"])
        yield from step_lines(section["steps"])
    cited = {step["source"] for section in explanation["sections"] for step in section["steps"]}
    if lines := list(override_lines(run, first=cited)):
        yield from ("", "Not the published calibration", *lines)


def write_page(explanation: Row, path: Path) -> None:
    render("electricity/explanation.html", path, run=explanation["run"], **page_parts(explanation))


def page_parts(explanation: Row) -> Row:
    """What `explanation_parts.html` needs."""
    samples = [each for each in reversed(explanation.get("oil_samples", [])) if each["component"] == "main"]
    trends = {
        OIL_SAMPLES[name].meaning: [(each["sampled_on"], each[name]) for each in samples if each[name] is not None]
        for name in _GASES
    }
    return {
        "it": explanation,
        "summary": summary(explanation) if explanation["scored"] else "",
        "n": n,
        "readings": {name: OIL_SAMPLES[name] for name in READINGS},
        "trends": {name: points for name, points in trends.items() if points},
        "duval": [each for each in samples if each["duval"]],
        "outlines": OUTLINES,
    }
