"""The part of the Earth that a network's map shows."""

from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import Floats

_METRES_PER_DEGREE = 111_200
_LEAST_SIZE_M = 4000


@dataclass(frozen=True)
class View:
    """In degrees. Where the network crosses the antimeridian, `east` is over 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, latitude: Floats, longitude: Floats) -> "View":
        eastward = longitude % 360 if np.ptp(longitude) > 180 else longitude
        longitude = eastward if np.ptp(eastward) < np.ptp(longitude) else longitude
        return cls(*(float(each) for each in (longitude.min(), latitude.min(), longitude.max(), latitude.max())))

    @property
    def squeeze(self) -> float:
        """The length of a degree of longitude at the middle, in degrees of latitude."""
        return max(float(np.cos(np.radians((self.south + self.north) / 2))), 0.02)

    @property
    def size_m(self) -> float:
        """Its longer side."""
        degrees = max((self.east - self.west) * self.squeeze, self.north - self.south)
        return max(degrees * _METRES_PER_DEGREE, _LEAST_SIZE_M)

    def bounds(self, margin: float) -> tuple[float, float, float, float]:
        """Of a square about the middle, with `margin` times the view's size more on each side."""
        half = self.size_m / _METRES_PER_DEGREE * (0.5 + margin)
        east, north, wide = (self.west + self.east) / 2, (self.south + self.north) / 2, min(half / self.squeeze, 180)
        return east - wide, max(north - half, -90), east + wide, min(north + half, 90)

    def in_metres(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """East and north of the middle, for drawing. They are true only near it."""
        east = (longitude - (self.west + self.east) / 2) * self.squeeze
        return east * _METRES_PER_DEGREE, (latitude - (self.south + self.north) / 2) * _METRES_PER_DEGREE

    def continued(self, longitude: Floats) -> Floats:
        """Longitudes as the view counts them."""
        return np.where(longitude < self.west, longitude + 360, longitude) if self.east > 180 else longitude
