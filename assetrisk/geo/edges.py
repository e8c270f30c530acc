"""A layer's lines and boundaries, as one chain of short straight steps in space."""

from dataclasses import dataclass

import numpy as np
import shapely

from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.extracts.gis.parts import POLYGON, paths_of
from assetrisk.geo import earth
from assetrisk.geo.shapes import Shapes, holding

# A long segment is straight in its file's own system, as a GIS draws it. Steps this long follow it to centimetres.
_STRAIGHT_M = 500
# Polygons that meet are compared at this spacing, and a gap narrower than this is no sea.
_SEAM_STEP_M, _SLIVER_M = 50, 0.5


@dataclass(frozen=True)
class Chain:
    """`is_joined` says which vertices have a segment to the next. The last has none."""

    vertices: Floats
    is_joined: Flags
    feature: Codes

    @classmethod
    def of(cls, lines: list[Shapes], tolerance_m: float = 0) -> "Chain":
        """With a tolerance, it has only the vertices that it needs to stay that near the lines."""
        return cls(*map(np.concatenate, zip(*(_chain(each, tolerance_m) for each in lines), strict=True)))

    @property
    def step_lengths(self) -> Floats:
        return np.append(earth.lengths(np.diff(self.vertices, axis=0)), 0) * self.is_joined

    def in_steps_of(self, longest_m: float) -> "Chain":
        counts = np.maximum(np.ceil(self.step_lengths / longest_m), 1).astype(np.int64)
        start = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        share = (np.arange(len(start)) - (np.cumsum(counts) - counts)[start]) / counts[start]
        vertices = np.diff(self.vertices, axis=0, append=self.vertices[-1:])[start]
        vertices *= share[:, None]
        vertices += self.vertices[start]
        return Chain(vertices, self.is_joined[start], self.feature[start])


def _chain(lines: Shapes, tolerance_m: float) -> tuple[Floats, Flags, Codes]:
    system, parts = lines.system, lines.parts.copy()
    if tolerance_m:
        parts = shapely.simplify(parts, tolerance_m / system.metres_per_unit, preserve_topology=False)
    # GEOS cannot divide a line of no length.
    is_long = shapely.length(parts) > _STRAIGHT_M / system.metres_per_unit
    parts[is_long] = shapely.segmentize(parts[is_long], _STRAIGHT_M / system.metres_per_unit)
    points, part = shapely.get_coordinates(parts, return_index=True)
    vertices = earth.in_space(*system.to_degrees(points[:, 0], points[:, 1]))
    is_real = np.isfinite(vertices[:, 0])
    is_joined = np.append(np.diff(part) == 0, False) & is_real & np.roll(is_real, -1)
    is_kept = is_joined | np.roll(is_joined, 1)
    return vertices[is_kept], is_joined[is_kept], lines.feature[part[is_kept]].astype(np.int32)


def edges_of(shapes: Shapes, is_shore: bool) -> Shapes:
    """Lines, and polygons' boundaries. A shore leaves out those along which land was only cut into pieces."""
    system, polygons = shapes.system, shapes.polygons
    lines, parts = shapes.only(shapely.get_dimensions(shapes.parts) != POLYGON), polygons.parts.copy()
    if not len(parts):
        return lines
    meets = _meeting(parts) if is_shore else np.zeros(len(parts), bool)
    parts[meets] = shapely.orient_polygons(shapely.segmentize(parts[meets], _SEAM_STEP_M / system.metres_per_unit))
    points, path, part_of_path = paths_of(parts)
    part, is_joined = part_of_path[path], np.append(np.diff(path) == 0, False)
    if system.is_in_degrees:
        # Where a polygon was cut at the antimeridian, or closed along a pole.
        for on_frame in (np.abs(np.abs(points[:, 0]) - 180) < 1e-7, np.abs(points[:, 1]) > 90 - 1e-7):
            is_joined[:-1] &= ~(on_frame[1:] & on_frame[:-1])
    if len(starts := np.flatnonzero(is_joined & meets[part])):
        step = points[starts + 1] - points[starts]
        # Land is on the left of each ring, so this is just outside it.
        outward = step[:, ::-1] * (1, -1) / np.maximum(earth.lengths(step), 1e-300)[:, None]
        beside = points[starts] + step / 2 + outward * _SLIVER_M / system.metres_per_unit
        others = np.flatnonzero(meets)
        for at, polygon in holding(polygons.parts[others], beside[:, 0], beside[:, 1], system):
            own = starts[at]
            is_joined[own[others[polygon] != part[own]]] = False
    follows = np.roll(is_joined, 1)
    is_first, is_kept = is_joined & ~follows, is_joined | follows
    rings = shapely.linestrings(points[is_kept], indices=np.cumsum(is_first)[is_kept] - 1) if is_kept.any() else []
    return Shapes(system, np.append(lines.parts, rings), np.append(lines.feature, polygons.feature[part[is_first]]))


def _meeting(parts: np.ndarray) -> Flags:
    """The polygons that touch or overlap another, as tiles and counties do."""
    meets = np.zeros(len(parts), bool)
    if len(parts) > 1:
        first, second = shapely.STRtree(parts).query(parts)
        # The larger of each pair is indexed, and the smaller is tried against it.
        rank = np.argsort(np.argsort(shapely.get_num_coordinates(parts), kind="stable"))
        first, second = first[rank[first] > rank[second]], second[rank[first] > rank[second]]
        shapely.prepare(parts[np.unique(first)])
        do_meet = shapely.intersects(parts[first], parts[second])
        meets[first[do_meet]] = meets[second[do_meet]] = True
    return meets
