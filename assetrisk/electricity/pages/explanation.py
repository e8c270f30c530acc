"""An explanation as text for the terminal, and as a page."""

from collections.abc import Iterator
from pathlib import Path

from assetrisk.cnaim.layout import OIL_SAMPLES, READINGS
from assetrisk.common.wording import money, n
from assetrisk.electricity.explain.duval import OUTLINES
from assetrisk.electricity.reader import Row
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
    yield summary(explanation)
    yield from ("", f"From {register['source']}, row {register['row']}")
    yield from (f"  {each['column']}: {n(each['value'])}" for each in register["values"])
    yield f"  Left to their defaults: {', '.join(explanation['defaults']) or 'none'}"
    yield from ("", "Inspections") if explanation["inspections"] else ()
    for each in explanation["inspections"]:
        meaning = f" is {each['input']}: {each['criterion']}" if each["input"] else ""
        mapping = f" ({each['mapping']})" if each["mapping"] else ""
        found = f'{each["inspected_on"]}, {each["item"]} "{each["result"]}"'
        yield f"  {each['source']}, row {each['row']}: {found}{meaning}{mapping}; {each['outcome']}"
    yield from ("", "Oil samples") if explanation["oil_samples"] else ()
    for each in explanation["oil_samples"]:
        readings = ", ".join(f"{name} {n(each[name])}" for name in READINGS if each[name] is not None)
        sample = f"{each['sampled_on']}, {each['component']}, {readings}"
        yield f"  {each['source']}, row {each['row']}: {sample}; {each['outcome']}"
    yield from ("", "Findings") if explanation["findings"] else ()
    yield from (f"  {each['severity']}: {each['message']}" for each in explanation["findings"])
    for section in explanation["sections"]:
        yield from ("", section["title"])
        for number, step in enumerate(section["steps"], 1):
            value = "" if step["value"] is None else f" = {n(step['value'])}"
            yield f"  {number:2}. {step['title']}{value}: {step['working']} [{step['source']}]"
    cited = {step["source"] for section in explanation["sections"] for step in section["steps"]}
    if lines := list(override_lines(run, first=cited)):
        yield from ("", "Not the published calibration", *lines)


def write_page(explanation: Row, path: Path) -> None:
    samples = [each for each in reversed(explanation.get("oil_samples", [])) if each["component"] == "main"]
    trends = {
        OIL_SAMPLES[name].meaning: [(each["sampled_on"], each[name]) for each in samples if each[name] is not None]
        for name in _GASES
    }
    render(
        "electricity/explanation.html",
        path,
        it=explanation,
        run=explanation["run"],
        summary=summary(explanation) if explanation["scored"] else "",
        n=n,
        readings={name: OIL_SAMPLES[name] for name in READINGS},
        trends={name: points for name, points in trends.items() if points},
        duval=[each for each in samples if each["duval"]],
        outlines=OUTLINES,
    )
