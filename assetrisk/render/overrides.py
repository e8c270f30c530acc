"""How a run's departures from the published calibration are listed, wherever they are."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from assetrisk.common.wording import RECOMPUTED, plain

_COLUMNS = ("table", "row", "column", "published", "value", "origin", "reason", "approved_by", "approved_on")
_LINES_SHOWN = 8


def override_rows(run: Mapping[str, Any]) -> list[dict[str, Any]]:
    """`run` is a manifest. The earliest releases stored no approvals. A `derived` value follows from the others."""
    return [
        {**{name: each.get(name, "") for name in _COLUMNS}, "derived": each["origin"] == RECOMPUTED}
        for each in run["calibration"]["overrides"]
    ]


def calibration_words(run: Mapping[str, Any]) -> str:
    """For a file that travels without the run's pages."""
    calibration = run["calibration"]
    is_own = calibration["overrides"] or calibration.get("own_edition")
    return calibration["name"] + (" (not the published calibration)" if is_own else "")


def approval_words(row: Mapping[str, Any]) -> str:
    """Of anything with a reason, an approver and a date. It says which are missing."""
    reason = f'Reason: "{row["reason"]}".' if row["reason"] else "No reason given."
    day = f" on {row['approved_on']}" if row["approved_on"] else ""
    if row["approved_by"]:
        return f"{reason} Approved by {row['approved_by']}{day}."
    return f"{reason} No approver named." + (f" Dated {row['approved_on']}." if day else "")


def override_lines(run: Mapping[str, Any], first: Collection[str] = ()) -> Iterator[str]:
    """For the terminal. Those whose origin is in `first` lead, and are never left out."""
    if own := run["calibration"].get("own_edition"):
        yield f"  {run['edition']} is your own edition, which extends {own['based_on']}. {approval_words(own)}"
    rows = sorted(override_rows(run), key=lambda row: (row["derived"] or row["origin"] not in first, row["derived"]))
    shown = max(_LINES_SHOWN, sum(not row["derived"] and row["origin"] in first for row in rows))
    for row in rows[:shown]:
        values = f"{plain(row['value'])}, not {plain(row['published'])}"
        yield f"  {row['table']}, {row['row']}, {row['column']}: {values} ({row['origin']})"
        if not row["derived"]:
            yield f"    {approval_words(row)}"
    if len(rows) > shown:
        yield f"  and {len(rows) - shown} more, which the manifest lists"
