"""Each data owner's list of what to fix and find out first, as a page and a workbook."""

import re
from pathlib import Path
from typing import Any

from assetrisk.common import warehouse
from assetrisk.quality.measures import KINDS
from assetrisk.quality.progress import OWNER, items_of
from assetrisk.render.pages import render
from assetrisk.render.spreadsheet import Workbook

MOST_OWNERS = 60
_OTHERS = "Other owners"
_PAGE_ITEMS, _WORKBOOK_ITEMS_IN_ALL, _GAPS = 200, 60_000, 100
# A large network has tens of thousands of assets to inspect again, and a workbook is slow to write.
_WORKBOOK_NOTES = 2_000


def find_largest_gaps(connection: warehouse.Connection) -> None:
    """Keeps the few rows of `asset_gaps` that any list could show, so that it is not read again for each owner."""
    least = ", ".join(f"list_min(max({kind}_swing, {_GAPS})) as least_{kind}" for kind in KINDS)
    is_large = " or ".join(f"({kind}_swing > 0 and {kind}_swing >= least_{kind})" for kind in KINDS)
    connection.execute(
        f"""create or replace temp table largest_gaps as
            select asset_gaps.* from asset_gaps
            inner join (select {OWNER} as owner, {least} from asset_gaps group by all) on owner = {OWNER}
            where {is_large}"""
    )


def first_gaps(connection: warehouse.Connection, count: int, owners: list[str] | None = None) -> dict[str, Any]:
    """For each kind of gap, the assets whose risk it leaves most in doubt."""
    return {
        kind: warehouse.records(
            connection,
            f"""select asset_id, asset_register_category, site, data_owner, risk, {kind}_swing as risk_swing,
                    {kind}_input as largest_gap, {kind}_lowest_risk as lowest_risk, {kind}_highest_risk as highest_risk
                from largest_gaps where {kind}_swing > 0 {f"and {OWNER} in (select unnest(?))" if owners else ""}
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
                count(distinct item) as to_fix, count(distinct item) filter (is_new) as new,
                count(distinct fixed_item) as fixed, coalesce(sum(risk_swing), 0) as risk_swing
            from (
                select owner as name, severity, item, is_new from open_findings
                union all by name
                select owner as name, item as fixed_item from fixed_findings
                union all by name
                select {OWNER} as name, risk_swing from field_gaps where kind != 'discretionary'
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
        _write_worklist(connection, folder, owner, _WORKBOOK_ITEMS_IN_ALL // len(groups), attempts, context)
    return groups


def _write_worklist(
    connection: warehouse.Connection,
    folder: Path,
    owner: dict[str, Any],
    most_items: int,
    attempts: list[dict[str, Any]],
    context: dict[str, Any],
) -> None:
    most_open = min(most_items, owner["errors"] + owner["warnings"] + _WORKBOOK_NOTES)
    items = items_of(connection, "open_findings", owner["members"], most_open) if owner["to_fix"] else []
    fixed = items_of(connection, "fixed_findings", owner["members"], most_items // 10) if owner["fixed"] else []
    gaps = first_gaps(connection, _GAPS, owner["members"])
    with Workbook(folder / f"{owner['file']}.xlsx") as book:
        if context["stopped_by"]:
            verdicts = (gate.verdict for gate in context["stopped_by"])
            book.add_table(
                "Stopped", [{"A gate stopped this run, and nothing was published": each} for each in verdicts]
            )
        book.add_table("Fix", _sheet(items, owner["to_fix"], "more are in all_findings.csv"))
        if context["since"]:
            rows = _sheet(fixed, owner["fixed"], "more were fixed")
            shown = [{name: row[name] for name in row if name not in ("what_to_do", "new")} for row in rows]
            book.add_table("Fixed", shown, "Nothing was fixed since the last attempt.")
        if "timeliness" in context["measured"]:
            book.add_table("Inspect first", gaps["inspection"])
        book.add_table("Look up first", gaps["record"])
    own = [attempt["by_owner"].get(owner["name"], {}) for attempt in attempts[-200:]]
    render(
        "quality/worklist.html",
        folder / f"{owner['file']}.html",
        owner=owner,
        to_fix=items[:_PAGE_ITEMS],
        fixed=fixed[:_PAGE_ITEMS],
        gaps=gaps,
        lines={name: [each.get(name) for each in own] for name in context["measured"]},
        **context,
    )


def _sheet(items: list[dict[str, Any]], count: int, about_the_rest: str) -> list[dict[str, Any]]:
    rows = [
        {name: item[name] for name in ("severity", "file", "row", "asset_id")}
        | {"column": "; ".join(item["columns"]), "value": "; ".join(item["values"])}
        | {"message": " | ".join(dict.fromkeys(item["messages"])), "what_to_do": " ".join(item["advice"])}
        | {"new": "yes" if item["is_new"] else ""}
        for item in items
    ]
    if rows and count > len(rows):
        rows.append({**dict.fromkeys(rows[0]), "message": f"{count - len(rows):,} {about_the_rest}."})
    return rows
