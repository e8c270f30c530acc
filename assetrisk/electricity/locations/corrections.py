"""Where reading a geometry changes an earlier release's figures. GeoParquet is the only GIS file that it read."""

from collections.abc import Iterable

import pandas as pd

from assetrisk.geo.published import LOCATIONS_FILE
from assetrisk.runs.corrections import Correction
from assetrisk.runs.store import Run


def _measured_from_lines(old: Run, recomputed: Run) -> Iterable[str]:
    if not (path := recomputed.path / LOCATIONS_FILE).exists():
        return ()
    with path.open("rb") as file:
        rows = pd.read_parquet(file, columns=["asset_id", "is_length_of_line"])
    return rows["asset_id"][rows["is_length_of_line"]]


LENGTHS_FROM_LINES = Correction(
    "lengths-from-lines",
    "A GeoParquet file's geometry is read. A cable or conductor with no length takes its line's, and so is scored.",
    _measured_from_lines,
    refuses=lambda old, message: "coordinate system" in message,
)
