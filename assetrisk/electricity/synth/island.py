"""The invented island that an invented network stands on. It is in the North Sea, where no real network is."""

import numpy as np

from assetrisk.common.arrays import Codes, Floats

_MIDDLE = (54.9, 2.3)
_KM_PER_DEGREE = (111.32, 64.15)
# The waves of its shore: how many go round it, their height in km, and their phase.
_SHORE = ((2, 9.0, 0.6), (3, 6.0, 2.1), (5, 3.0, 4.0), (9, 1.3, 1.2), (17, 0.5, 5.1), (41, 0.15, 0.3))


def shore_km(bearing: Floats) -> Floats:
    """From the island's middle."""
    return 92 + np.sum([height * np.sin(count * bearing + phase) for count, height, phase in _SHORE], axis=0)


def in_degrees(east_km: Floats, north_km: Floats) -> tuple[Floats, Floats]:
    return _MIDDLE[0] + north_km / _KM_PER_DEGREE[0], _MIDDLE[1] + east_km / _KM_PER_DEGREE[1]


def in_km(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    return (longitude - _MIDDLE[1]) * _KM_PER_DEGREE[1], (latitude - _MIDDLE[0]) * _KM_PER_DEGREE[0]


def places(site: Codes, areas: int, inland_km: Floats, number: Codes, is_spread: np.ndarray) -> dict[str, Floats]:
    """Each area is a sector. Lines are spread about their site. No random number is drawn, so no other column moves."""
    bearing = 2 * np.pi * (site % areas + (site * 0.4142135624) % 1) / areas
    from_middle = shore_km(bearing) - inland_km - is_spread * 0.4 * ((number * 0.7548776662) % 1)
    bearing = bearing + is_spread * 0.005 * ((number * 0.5698402910) % 1 - 0.5)
    latitude, longitude = in_degrees(from_middle * np.sin(bearing), from_middle * np.cos(bearing))
    return {"latitude": latitude.round(6), "longitude": longitude.round(6)}
