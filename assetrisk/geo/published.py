"""What a published run holds of places. A run with none, or of an earlier release, has neither file."""

import json
from pathlib import Path
from typing import Any

from assetrisk.runs.store import WORKINGS

LOCATIONS_FILE = "locations.parquet"
OUTLINES_FILE = f"{WORKINGS}/outlines.geojson"


def read_outlines(run: Path) -> list[dict[str, Any]]:
    """GeoJSON features, each a MultiPolygon or MultiLineString with its `layer`, and a `zone` if it is one."""
    path = run / OUTLINES_FILE
    return json.loads(path.read_text(encoding="utf-8"))["features"] if path.exists() else []
