"""One asset's explanation: its sources, its records, and each section's steps."""

from assetrisk.cnaim.layout import ASSETS, READINGS, SampleUse
from assetrisk.common.errors import InputError
from assetrisk.electricity.explain.duval import duval_point
from assetrisk.electricity.explain.health import component_steps
from assetrisk.electricity.explain.modifiers import modifier_steps
from assetrisk.electricity.explain.reasons import criteria_of, leading_component, what_decided
from assetrisk.electricity.explain.risk import consequence_steps, probability_steps
from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.explain.work import completed_steps, work_steps
from assetrisk.electricity.modifiers import BY_RULE
from assetrisk.electricity.reader import ADDED_ASSETS, Row, RunFiles
from assetrisk.runs.store import Run

_OUTCOMES = {
    "counts": "counts",
    "not_latest": "passed over for a later result of the same item",
    "superseded": "passed over for a later result of {superseded_by}",
    "not_worst": "passed over for a worse result of the same input",
    "before_work": "passed over, since it is from before the work that renewed what it describes",
    "ignored_code": "passed over, since the mapping ignores it",
    "unmapped_code": "passed over, since it is not mapped",
    "item_not_applicable": "passed over, since it does not apply to the category",
}
_USES = {"lent_readings": "readings that a later sample lacks"}
# The order of the sections.
_COMPONENTS = ("main", "tapchanger", "steelwork", "paintwork", "foundation")


def explain(run: Run, files: RunFiles, asset_id: str) -> Row:
    ids, manifest = [asset_id], run.manifest
    findings = [{k: v for k, v in row.items() if k != "asset_id"} for row in files.workings("findings", ids)]
    explanation: Row = {"asset_id": asset_id, "run": run.about(), "findings": findings}
    found = files.workings("assets", ids)
    if not found:
        reasons = [row["message"] for row in findings if row["sets_aside"] and row["extract_name"] == "assets"]
        reasons += [
            f"{_origin(files, job)}: it is yet to be added. Its figures are in {ADDED_ASSETS}."
            for job in files.workings("interventions", ids)
            if job["action"] == "add"
        ]
        if not reasons:
            raise InputError(f'run {run.id} has no asset "{asset_id}" in its register. Case and leading zeros count.')
        return explanation | {"scored": False, "reasons": reasons}

    asset, scores = found[0], files.scores_of(asset_id)
    components = sorted(files.workings("component", ids), key=lambda part: _COMPONENTS.index(part["component"]))
    criteria, samples = criteria_of(asset, files.calibration), _samples(files, asset_id)
    steps, sections = Steps(files.calibration, manifest["edition"]), []
    if done := [job | {"origin": _origin(files, job)} for job in files.completed_work(asset_id)]:
        completed_steps(steps, done, files.workings("refurbished", ids), files.workings("completed_changes", ids))
        sections.append({"name": "completed_work", "title": "Completed work", "steps": steps.take()})
    modifier_steps(steps, files, asset_id)
    if steps.steps:
        sections.append({"name": "modifiers", "title": "Your own modifiers", "steps": steps.take()})
    for part in components:
        component_steps(steps, asset, part, criteria, samples, manifest["horizon"])
        title = f"Health of the {part['component']} component" if len(components) > 1 else "Health"
        sections.append({"name": part["component"], "title": title, "steps": steps.take()})
    probability_steps(steps, scores, components)
    sections.append({"name": "probability", "title": "Probability of failure", "steps": steps.take()})
    group = ("licence_area", "asset_register_category")
    base = next(row for row in files.table("criticality_bases") if all(row[key] == scores[key] for key in group))
    consequence_steps(steps, asset, scores, base)
    sections.append({"name": "consequence", "title": "Consequence and risk", "steps": steps.take()})
    if jobs := files.workings("interventions", ids):
        for job in jobs:
            job["origin"] = _origin(files, job)
        work_steps(
            steps, scores, jobs, files.workings("rescored", ids), files.workings("planned_changes", ids), manifest
        )
        sections.append({"name": "interventions", "title": "Interventions", "steps": steps.take()})

    by_rule = {row["column"] for row in files.workings(BY_RULE, ids)}
    leader = leading_component(components)
    headers = {
        row["column_name"]: row["header"] for row in files.table("headers") if row["source_id"] == asset["source_id"]
    }
    return explanation | {
        "scored": True,
        "scores": scores,
        "decided_by": {"component": leader["component"], "cause": what_decided(asset, leader, criteria)},
        "register": {
            **_place(files, asset),
            "values": [
                {"column": name, "header": headers.get(name), "value": asset[name]}
                for name in ASSETS
                if asset.get(name) is not None and name not in by_rule
            ],
        },
        "defaults": scores["defaults"].split(", ") if scores["defaults"] else [],
        "inspections": _inspections(files, asset_id, criteria, manifest),
        "oil_samples": samples,
        "sections": sections,
    }


def _place(files: RunFiles, record: Row) -> Row:
    return {"source": files.table("origins")[record["source_id"]]["source"], "row": record["source_row"]}


def _origin(files: RunFiles, job: Row) -> str:
    return "the plan" if job["source_id"] is None else "{source}, row {row}".format(**_place(files, job))


def _inspections(files: RunFiles, asset_id: str, criteria: list[Row], manifest: Row) -> list[Row]:
    group = criteria[0]["condition_group"]
    tables = {
        (row["input"], row["criterion"]): row
        for row in files.calibration["condition_inputs"]
        if row["condition_group"] == group
    }
    records = [*files.workings("inspections", [asset_id]), *files.workings("unmatched", [asset_id])]
    inspections = []
    for record in sorted(records, key=lambda each: each["inspected_on"], reverse=True):
        row = tables.get((record.get("input"), record.get("criterion")), {})
        mapping_row = record["mapping_row"]
        inspections.append(
            {
                **_place(files, record),
                **{key: record[key] for key in ("inspected_on", "item", "result")},
                "mapping": mapping_row and f"{manifest['mapping_file']}, row {mapping_row}",
                **{key: row.get(key) for key in ("input", "criterion", "factor", "cap", "collar")},
                "table": row.get("source"),
                "counts": record["outcome"] == "counts",
                "outcome": _OUTCOMES[record["outcome"]].format(superseded_by=record.get("superseded_by")),
            }
        )
    return inspections


def _samples(files: RunFiles, asset_id: str) -> list[Row]:
    samples = []
    for record in sorted(files.workings("oil_samples", [asset_id]), key=lambda each: each["sampled_on"], reverse=True):
        uses = [str(use.name) for use in SampleUse(record["uses"])]
        words = ", ".join(
            _USES.get(use, use.replace("_", " ").replace("dga", "DGA").replace("ffa", "FFA")) for use in uses
        )
        samples.append(
            {
                **_place(files, record),
                "sampled_on": record["sampled_on"],
                "component": record["component"] or "main",
                **{name: record[name] for name in READINGS},
                "counts_for": uses,
                "outcome": f"counts for {words}"
                if uses
                else "passed over, since each test has a later sample, was reset by work, or does not apply",
                "duval": None if record["component"] == "tapchanger" else duval_point(record),
            }
        )
    return samples
