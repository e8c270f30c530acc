"""What a published run says of one asset's place, and of the values that were derived from it."""

from pathlib import Path
from typing import Any

from assetrisk.common import warehouse
from assetrisk.common.row_groups import Cursor, find_rows
from assetrisk.electricity.locations.columns import FILLS, REGISTER
from assetrisk.geo.published import LOCATIONS_FILE


def place_of(run: Path, asset_id: str, cursor: Cursor = warehouse.cursor) -> dict[str, Any] | None:
    """Its row of `locations.parquet`, if it has one."""
    if not (path := run / LOCATIONS_FILE).exists():
        return None
    return next(iter(find_rows(path, {"asset_id": [asset_id]}, cursor=cursor)), None)


def derived_notes(place: dict[str, Any] | None) -> dict[str, str]:
    """By column, where each value came from that the register did not give."""
    if not place:
        return {}
    whose = "its site's place" if place["place_from"] == "site" else "its place"
    notes = {
        column: f"derived from {whose} and the {layer} layer: {place[f'{column}_from']}, {place[f'{column}_feature']}"
        for layer, column in FILLS.items()
        if place[f"{column}_from"] not in (None, REGISTER)
    }
    return notes | ({"length_km": "derived from the length of its line"} if place["is_length_of_line"] else {})
