"""Accounts for what was not read, and for what cannot be so, as findings of the run and figures for its gates."""

from typing import Any

import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.schema import Layout
from assetrisk.extracts.reference import rules
from assetrisk.extracts.table import Note
from assetrisk.extracts.unread import unread_files
from assetrisk.pipeline.stage import GAPS, INGEST, QUALITY_MEASURES, REFERENCE
from assetrisk.pipeline.step import Step
from assetrisk.quality import plausibility
from assetrisk.runs.store import Run

_UNREAD = ("unread_file", "unread_sheet", "broken_link")
_FIELDS = ("severity", "rule", "source", "row", "asset_id", "column", "message", "data_owner")


def account_for_inputs(
    step: Step, layout: Layout, baseline: Run | None, reading_stages: tuple[str, ...]
) -> dict[str, float | None]:
    """Adds to `run_findings`, and returns the gates' figures."""
    connection, totals = step.connection, step.result(GAPS).facts["totals"]
    measured = step.result(QUALITY_MEASURES).facts
    plausibility.refuse_overflow(connection)
    notes = _notes(step, layout, (INGEST, REFERENCE, QUALITY_MEASURES, *reading_stages))
    findings: list[dict[str, Any]] = [vars(note) | {"message": note.message} for note in notes]
    last = baseline.manifest.get("filled_cells", {}) if baseline else {}
    for message in plausibility.emptied_columns(measured["filled_cells"], last):
        findings.append({"severity": "warning", "rule": "column_emptied", "message": message})
    for finding in plausibility.outsized_risks(connection, totals["assets"], totals["risk"]):
        findings.append({"severity": "warning", "rule": "outsized_risk", **finding})
    if findings:
        advice = dict(rules()[["rule", "advice"]].to_numpy())
        rows = [{name: each.get(name) for name in _FIELDS} | {"advice": advice[each["rule"]]} for each in findings]
        warehouse.insert(
            connection, "run_findings", pa.Table.from_pylist([row | {"sets_aside": False} for row in rows])
        )
    unread = sum(note.severity == "warning" and note.rule in _UNREAD for note in notes)
    # A run keeps no copy of what it did not read, so `verify` takes that figure from its record.
    is_replay = step.context.request.replays
    return {"unread_inputs": None if is_replay else unread, "unusable_cells_pct": measured["unusable_cells_pct"]}


def _notes(step: Step, layout: Layout, stages: tuple[str, ...]) -> list[Note]:
    context = step.context
    records = [context.settings_inputs, *(step.result(name).inputs for name in stages)]
    given = [*(note for record in records for note in record["notes"]), *step.result(GAPS).facts.get("notes", [])]
    notes = [Note(**note) for note in given]
    if context.request.replays:
        return notes
    known = [*(file for record in records for file in record["files"]), *(note.source for note in notes)]
    return notes + unread_files(step.inputs.folder, context.request.out, known, layout.extracts)
