"""A GIS layer as a table of text: its attributes, and a cell for each geometry."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import shapely
from pyproj import Geod

from assetrisk.common.arrays import Codes, Floats
from assetrisk.extracts import limits
from assetrisk.extracts.cells import column_text, shortened, trimmed_cell
from assetrisk.extracts.gis.columns import GEOMETRY
from assetrisk.extracts.gis.crs import System
from assetrisk.extracts.gis.features import Features
from assetrisk.extracts.gis.geometry_cells import cells_of
from assetrisk.extracts.gis.parts import LINE, POLYGON, joined_up, simple_parts
from assetrisk.extracts.table import TextTable


def as_table(features: Features, keeps_times: bool = False) -> TextTable:
    """Rows are numbered from 2, as they would be under a header."""
    header = [trimmed_cell(name) for name in features.attributes.column_names]
    if features.system:
        header = [*(f"{name}_attribute" if name.lower() == GEOMETRY.name else name for name in header), GEOMETRY.name]

    def blocks() -> Iterator[list[pa.Array]]:
        for first in range(0, len(features.ids), limits.BATCH_ROWS):
            columns = features.attributes.slice(first, limits.BATCH_ROWS).columns
            block = [shortened(column_text(column.combine_chunks(), keeps_times)) for column in columns]
            yield [*block, _geometry_cells(features, features.system, first)] if features.system else block

    return TextTable(features.title, header, 2, blocks(), notes=features.notes)


def _geometry_cells(features: Features, system: System, first: int) -> pa.Array:
    geometries = features.geometries[first : first + limits.BATCH_ROWS].copy()
    faults = {
        at - first: ("broken_geometry", why) for at, why in features.broken.items() if 0 <= at - first < len(geometries)
    }
    geometries[list(faults)] = None
    parts, owner = simple_parts(geometries)
    is_area = shapely.get_dimensions(parts) == POLYGON
    parts[is_area] = shapely.point_on_surface(joined_up(parts[is_area]) if system.is_in_degrees else parts[is_area])
    points, part = shapely.get_coordinates(parts, return_index=True)
    (x, y), feature = points.T, owner[part]
    north, east = system.to_degrees(x, y)
    for rule, is_faulty in system.faults(x, y, north, east).items():
        for at in np.flatnonzero(is_faulty):
            faults.setdefault(int(feature[at]), (rule, f"{x[at]:.10g}, {y[at]:.10g}"))
    latitude, longitude, length_km = np.full((3, len(geometries)), np.nan)
    placed, firsts = np.unique(feature, return_index=True)
    latitude[placed], longitude[placed] = north[firsts], east[firsts]
    is_line = (shapely.get_dimensions(parts) == LINE)[part] & ~np.isin(feature, list(faults))
    if len(starts := np.flatnonzero(is_line[1:] & (np.diff(part) == 0))):
        lines, *measured = _measured(north, east, starts, feature[starts])
        latitude[lines], longitude[lines], length_km[lines] = measured
    named = {
        at: (rule, f"feature {features.ids[first + at]} of {features.title}: {why}")
        for at, (rule, why) in faults.items()
    }
    return cells_of(latitude, longitude, length_km, named)


def _measured(north: Floats, east: Floats, starts: Codes, feature: Codes) -> tuple[Codes, Floats, Floats, Floats]:
    """Each line's feature, the latitude and longitude half way along it, and its length on the ellipsoid in km."""
    earth = Geod(ellps="WGS84")
    # As lists, since pyproj takes an array of one for a number.
    ends = (each[at].tolist() for at in (starts, starts + 1) for each in (east, north))
    bearing, _, metres = map(np.array, earth.inv(*ends))
    lines, firsts = np.unique(feature, return_index=True)
    whole, before = np.add.reduceat(metres, firsts), np.cumsum(metres) - metres
    half_way = before[firsts] + whole / 2
    at = np.clip(np.searchsorted(before, half_way, "right") - 1, firsts, np.append(firsts[1:], len(metres)) - 1)
    steps = (each.tolist() for each in (east[starts[at]], north[starts[at]], bearing[at], half_way - before[at]))
    longitude, latitude, _ = map(np.array, earth.fwd(*steps))
    return lines, latitude, longitude, whole / 1000
