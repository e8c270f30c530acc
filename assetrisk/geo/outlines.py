"""The layers, cut to the network and thinned until a page can hold them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from assetrisk.common.arrays import Floats
from assetrisk.extracts.gis.parts import LINE, POLYGON, joined_up, simple_parts
from assetrisk.geo.layers import Layer, ZoneValues
from assetrisk.geo.shapes import Shapes
from assetrisk.geo.view import View

_MOST_VERTICES = 8000
# The first tolerance to try is the view's width over this.
_FINENESS = 3000
# A map may be shown wider or taller than the network.
_MARGIN = 0.6


def outlines(layers: Mapping[str, Layer], view: View) -> dict[str, Any]:
    """GeoJSON. Longitudes are within 180° of the view's middle, and so may pass ±180°."""
    return {
        "type": "FeatureCollection",
        "features": [each for name, layer in layers.items() if layer.shapes for each in _features(name, layer, view)],
    }


def _features(name: str, layer: Layer, view: View) -> Iterator[dict[str, Any]]:
    tolerance_m = view.size_m / _FINENESS
    parts, feature = map(
        np.concatenate, zip(*(_in_view(each, view, tolerance_m) for each in layer.shapes), strict=True)
    )
    tolerance = tolerance_m / 111_000
    # The largest first, until there is no more room. Those that alone would fill it are thinned further.
    order = np.argsort(-_sizes(parts), kind="stable")[: _MOST_VERTICES // 4]
    parts, feature = parts[order], feature[order]
    while shapely.get_num_coordinates(parts).sum() > _MOST_VERTICES and tolerance < view.size_m / 111_000 / 300:
        tolerance *= 1.5
        parts = shapely.simplify(parts, tolerance, preserve_topology=False)
    kept = max(1, int((np.cumsum(shapely.get_num_coordinates(parts)) <= _MOST_VERTICES).sum()))
    parts, within = simple_parts(parts[:kept])
    decimals = int(np.ceil(-np.log10(tolerance))) + 1
    parts = shapely.transform(parts, lambda points: points.round(decimals))
    zones = layer.values[feature[within]] if isinstance(layer, ZoneValues) else np.zeros(len(parts))
    for zone in np.unique(zones):
        properties = {"layer": name} | ({"zone": int(zone)} if isinstance(layer, ZoneValues) else {})
        for dimension, join in ((POLYGON, shapely.multipolygons), (LINE, shapely.multilinestrings)):
            if len(own := parts[(zones == zone) & (shapely.get_dimensions(parts) == dimension)]):
                yield {"type": "Feature", "properties": properties, "geometry": join(own).__geo_interface__}


def _sizes(parts: np.ndarray) -> Floats:
    west, south, east, north = shapely.bounds(parts).T
    return np.hypot(east - west, north - south)


def _in_view(shapes: Shapes, view: View, tolerance_m: float) -> tuple[np.ndarray, np.ndarray]:
    system, tolerance = shapes.system, tolerance_m / shapes.system.metres_per_unit
    shapes = shapes.only(_sizes(shapes.parts) > 3 * tolerance)
    parts, within = simple_parts(shapely.simplify(shapes.parts, tolerance, preserve_topology=False))

    def in_degrees(points: Floats) -> Floats:
        return np.column_stack(system.to_degrees(points[:, 0], points[:, 1])[::-1])

    if not system.is_in_degrees:
        parts = shapely.segmentize(parts, max(300 * tolerance, 5000 / system.metres_per_unit))
        parts = joined_up(shapely.transform(parts, in_degrees))
    west, south, east, north = view.bounds(_MARGIN)
    bounds, found = shapely.bounds(parts), []
    for turn in (0, 360, -360):
        at = np.flatnonzero(
            (bounds[:, 0] + turn < east)
            & (bounds[:, 2] + turn > west)
            & (bounds[:, 1] < north)
            & (bounds[:, 3] > south)
        )
        own = shapely.transform(parts[at], lambda points, turn=turn: points + np.array([turn, 0]))
        is_cut = (bounds[at] + (turn, 0, turn, 0) - (west, south, east, north)) * (-1, -1, 1, 1) > 0
        is_cut = is_cut.any(axis=1)
        own[is_cut] = shapely.intersection(shapely.make_valid(own[is_cut]), shapely.box(west, south, east, north))
        own, inner = simple_parts(own)
        found.append((own, shapes.feature[within[at[inner]]]))
    return np.concatenate([own for own, _ in found]), np.concatenate([feature for _, feature in found])
