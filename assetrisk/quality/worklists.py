"""Each data owner's list of what to fix and find out first, as a page and a workbook."""

import re
from pathlib import Path
from typing import Any

from assetrisk.common import warehouse
from assetrisk.quality.measures import KINDS, NO_OWNER
from assetrisk.render.pages import render
from assetrisk.render.spreadsheet import Workbook

SEVERITY_ORDER = "list_position(['error', 'warning', 'info'], severity)"
MOST_OWNERS = 60
_OTHERS = "Other owners"
_PAGE_FINDINGS, _WORKBOOK_FINDINGS_IN_ALL, _GAPS = 200, 60_000, 100
_OWNER = f"coalesce(data_owner, '{NO_OWNER}')"
_NEEDS_ACTION = "(severity != 'info' or rule = 'stale_inspection')"


def first_gaps(connection: warehouse.Connection, count: int, owners: list[str] | None = None) -> dict[str, Any]:
    """For each kind of gap, the assets whose risk it leaves most in doubt."""
    return {
        kind: warehouse.records(
            connection,
            f"""select asset_id, asset_register_category, site, data_owner, risk, {kind}_swing as risk_swing,
                    {kind}_input as largest_gap, {kind}_lowest_risk as lowest_risk, {kind}_highest_risk as highest_risk
                from asset_gaps where {kind}_swing > 0 {f"and {_OWNER} in (select unnest(?))" if owners else ""}
                order by {kind}_swing desc, asset_id limit {count}""",
            [owners] if owners else None,
        )
        for kind in KINDS
    }


def write_worklists(
    connection: warehouse.Connection, folder: Path, attempts: list[dict[str, Any]], context: dict[str, Any]
) -> list[dict[str, Any]]:
    owners = warehouse.records(
        connection,
        f"""select name, count(*) filter (severity = 'error') as errors,
                count(*) filter (severity = 'warning') as warnings,
                count(severity) as findings, coalesce(sum(risk_swing), 0) as risk_swing
            from (
                select {_OWNER} as name, severity from findings where {_NEEDS_ACTION}
                union all by name
                select {_OWNER} as name, risk_swing from field_gaps where kind != 'discretionary'
            )
            group by name order by errors desc, warnings desc, risk_swing desc, name""",
    )
    groups = [{**owner, "members": [owner["name"]]} for owner in owners[:MOST_OWNERS]]
    if rest := owners[MOST_OWNERS:]:
        sums = {key: sum(owner[key] for owner in rest) for key in rest[0] if key != "name"}
        groups.append({"name": _OTHERS, **sums, "members": [owner["name"] for owner in rest]})
    taken: set[str] = set()
    for owner in groups:
        stem = "worklist-" + (re.sub(r"[^a-z0-9]+", "-", owner["name"].lower()).strip("-")[:40] or "owner")
        owner["file"] = stem if stem not in taken else f"{stem}_{len(taken)}"
        taken.add(owner["file"])
        _write_worklist(connection, folder, owner, _WORKBOOK_FINDINGS_IN_ALL // len(groups), attempts, context)
    return groups


def _write_worklist(
    connection: warehouse.Connection,
    folder: Path,
    owner: dict[str, Any],
    most_findings: int,
    attempts: list[dict[str, Any]],
    context: dict[str, Any],
) -> None:
    findings = warehouse.records(
        connection,
        f"""select severity, source as file, "row", asset_id, "column", value, message, advice as what_to_do
            from findings where {_NEEDS_ACTION} and {_OWNER} in (select unnest(?))
            order by {SEVERITY_ORDER}, source, "row", "column", message limit {most_findings}""",
        [owner["members"]],
    )
    gaps = first_gaps(connection, _GAPS, owner["members"])
    with Workbook(folder / f"{owner['file']}.xlsx") as book:
        left_out = owner["findings"] - len(findings)
        more = (
            [{**dict.fromkeys(findings[0]), "message": f"{left_out:,} more are in data_issues.csv."}]
            if left_out
            else []
        )
        book.add_table("Fix", findings + more)
        if "timeliness" in context["measured"]:
            book.add_table("Inspect first", gaps["inspection"])
        book.add_table("Look up first", gaps["record"])
    own = [attempt["by_owner"].get(owner["name"], {}) for attempt in attempts[-200:]]
    render(
        "quality/worklist.html",
        folder / f"{owner['file']}.html",
        owner=owner,
        findings=findings[:_PAGE_FINDINGS],
        gaps=gaps,
        lines={name: [each.get(name) for each in own] for name in context["measured"]},
        **context,
    )
