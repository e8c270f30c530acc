"""Places as points in space, where no map projection distorts a distance and no meridian is an edge."""

import numpy as np

from assetrisk.common.arrays import Floats

# WGS 84.
_EQUATOR_M, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_E2 = _FLATTENING * (2 - _FLATTENING)
MEAN_RADIUS_M = 6_371_008.8


def in_space(latitude: Floats, longitude: Floats) -> Floats:
    """A row of x, y and z for each place on the ellipsoid, in metres from the Earth's centre."""
    north, east = np.radians(latitude), np.radians(longitude)
    sine = np.sin(north)
    normal = _EQUATOR_M / np.sqrt(1 - _E2 * sine**2)
    from_axis = normal * np.cos(north)
    return np.column_stack([from_axis * np.cos(east), from_axis * np.sin(east), normal * (1 - _E2) * sine])


def in_degrees(points: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of points on or near the ellipsoid."""
    x, y, z = points.T
    return np.degrees(np.arctan2(z, (1 - _E2) * np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def along_the_ground(chord_m: Floats) -> Floats:
    """The geodesic under a straight line, to 1 part in 10 million at 100 km and 1 in 50,000 at 1,000 km."""
    return 2 * MEAN_RADIUS_M * np.arcsin(np.minimum(chord_m / (2 * MEAN_RADIUS_M), 1))


def middle(points: Floats) -> Floats:
    """A median, which stray points do not move."""
    return np.median(points[:: max(1, len(points) // 10_000)], axis=0)


def local_axes(point: Floats) -> Floats:
    """Columns for east, north and up. Multiplying by them turns the Earth, and changes no distance."""
    north, east = (np.radians(each[0]) for each in in_degrees(point[None]))
    eastward = np.array([-np.sin(east), np.cos(east), 0])
    up = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return np.column_stack([eastward, np.cross(up, eastward), up])
