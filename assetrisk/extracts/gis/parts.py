"""Takes geometries apart, and joins up those that cross the antimeridian."""

import numpy as np
import shapely

from assetrisk.common.arrays import Codes, Floats

# As shapely counts dimensions.
LINE, POLYGON = 1, 2


def simple_parts(geometries: np.ndarray) -> tuple[np.ndarray, Codes]:
    """Single points, lines and polygons, in order, with the position of the geometry that each is from."""
    owners = np.flatnonzero(~shapely.is_missing(geometries))
    parts = geometries[owners]
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    is_kept = ~shapely.is_empty(parts)
    return parts[is_kept], owners[is_kept]


def paths_of(parts: np.ndarray) -> tuple[Floats, Codes, Codes]:
    """The vertices of the lines and of the polygons' rings, with each one's path, and each path's part."""
    is_polygon = shapely.get_dimensions(parts) == POLYGON
    rings, of_polygon = shapely.get_rings(parts[is_polygon], return_index=True)
    points, path = shapely.get_coordinates(np.concatenate([parts[~is_polygon], rings]), return_index=True)
    return points, path, np.concatenate([np.flatnonzero(~is_polygon), np.flatnonzero(is_polygon)[of_polygon]])


def joined_up(parts: np.ndarray) -> np.ndarray:
    """Of parts in degrees. A step from 179° to −179° is two degrees east, so the part goes on to 181°."""
    bounds, parts = shapely.bounds(parts), parts.copy()
    for at in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        points, path, _ = paths_of(parts[at : at + 1])
        steps = np.diff(points[:, 0], prepend=points[0, 0])
        # From one edge of the map right to the other is a side of the world's frame, as under Antarctica.
        turns = np.cumsum(np.where((np.abs(steps) > 180) & (np.abs(steps) < 360), -np.sign(steps), 0))
        ends = np.flatnonzero(np.diff(path, append=-1))
        is_closed = np.array_equal(turns[ends], turns[np.append(0, ends[:-1] + 1)])
        if turns.any() and (is_closed or shapely.get_dimensions(parts[at]) == LINE):
            points[:, 0] += 360 * turns
            parts[at] = shapely.set_coordinates(shapely.force_2d(parts[at]), points)
    return parts
