"""One asset's explanation: its sources, its records, and each section's steps."""

from assetrisk.common.errors import InputError
from assetrisk.electricity.explain import records
from assetrisk.electricity.explain.health import component_steps
from assetrisk.electricity.explain.matrix import weight_steps, why_they_differ
from assetrisk.electricity.explain.modifiers import modifier_steps
from assetrisk.electricity.explain.reasons import criteria_of, leading_component, main_consequence, what_decided
from assetrisk.electricity.explain.risk import consequence_steps, forecast, probability_steps
from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.explain.work import completed_steps, work_steps
from assetrisk.electricity.locations.reading import derived_notes, place_of
from assetrisk.electricity.modifiers import BY_RULE
from assetrisk.electricity.reader import ADDED_ASSETS, Row, RunFiles
from assetrisk.runs.store import Run

# The order of the sections.
_COMPONENTS = ("main", "tapchanger", "steelwork", "paintwork", "foundation")


class UnknownAsset(InputError):
    """The run's register has no such id."""


def explain(run: Run, files: RunFiles, asset_id: str) -> Row:
    ids, manifest = [asset_id], run.manifest
    findings = [{k: v for k, v in row.items() if k != "asset_id"} for row in files.workings("findings", ids)]
    explanation: Row = {"asset_id": asset_id, "run": run.about(), "findings": findings}
    found = files.workings("assets", ids)
    jobs = [job | {"origin": records.origin(files, job)} for job in files.workings("interventions", ids)]
    if not found:
        reasons = [row["message"] for row in findings if row["sets_aside"] and row["extract_name"] == "assets"]
        reasons += [
            f"{job['origin']}: it is yet to be added. Its figures are in {ADDED_ASSETS}."
            for job in jobs
            if job["action"] == "add"
        ]
        if not reasons:
            raise UnknownAsset(f'run {run.id} has no asset "{asset_id}" in its register. Case and leading zeros count.')
        return explanation | {"scored": False, "reasons": reasons}

    asset, scores = found[0], files.scores_of(asset_id)
    components = sorted(files.workings("component", ids), key=lambda part: _COMPONENTS.index(part["component"]))
    criteria, samples = criteria_of(asset, files.calibration), records.oil_samples(files, asset_id)
    by_rule = {row["column"]: row for row in files.workings(BY_RULE, ids)}
    steps, sections = Steps(files.calibration, manifest["edition"]), []

    def close_section(name: str, title: str) -> None:
        if steps.steps:
            sections.append({"name": name, "title": title, "steps": steps.take()})

    if done := [job | {"origin": records.origin(files, job)} for job in files.completed_work(asset_id)]:
        completed_steps(steps, done, files.workings("refurbished", ids), files.workings("completed_changes", ids))
        close_section("completed_work", "Completed work")
    modifier_steps(steps, asset, records.origin(files, asset), by_rule)
    close_section("modifiers", "Your own modifiers")
    for part in components:
        component_steps(steps, asset, part, criteria, samples, manifest["horizon"])
        name = part["component"]
        close_section(name, f"Health of the {name} component" if len(components) > 1 else "Health")
    probability_steps(steps, scores, components)
    close_section("probability", "Probability of failure")
    base = files.base_of(scores["licence_area"], scores["asset_register_category"])
    consequence_steps(steps, asset, scores, base)
    close_section("consequence", "Consequence and risk")
    reported = weight_steps(steps, base, scores["health_band"], scores["criticality_band"], scores["quantity"])
    close_section("reported", "What goes to the regulator")
    if jobs:
        rescored, changes = files.workings("rescored", ids), files.workings("planned_changes", ids)
        work_steps(steps, scores, jobs, rescored, changes, manifest)
        close_section("interventions", "Interventions")

    leader = leading_component(components)
    return explanation | {
        "scored": True,
        "scores": scores,
        "decided_by": {
            "component": leader["component"],
            "cause": what_decided(asset, leader, criteria, files.calibration),
            "consequence": main_consequence(scores, asset),
        },
        "reported": reported | {"why": why_they_differ(scores, reported)},
        "forecast": forecast(steps, scores, components, manifest),
        "register": records.register_entry(files, asset, _given_elsewhere(files, asset_id, by_rule), findings),
        "defaults": scores["defaults"].split(", ") if scores["defaults"] else [],
        "inspections": records.inspections(files, asset_id, criteria, manifest),
        "oil_samples": samples,
        "work": records.work_records(files, done, jobs),
        "sections": sections,
    }


def _given_elsewhere(files: RunFiles, asset_id: str, by_rule: dict[str, Row]) -> dict[str, str]:
    """By column, the origin of each value that is not the register's own."""
    given = {column: f"{row['origin']} gives it to this make and model" for column, row in by_rule.items()}
    return given | derived_notes(place_of(files.path, asset_id, files.cursor))
