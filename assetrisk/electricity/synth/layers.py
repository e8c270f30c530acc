"""The invented island's GIS layers, in formats of plain text that need no library to write."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from assetrisk.common.arrays import Floats
from assetrisk.electricity.synth import island

SETTINGS = """
[layers.coast]
files = "layers/coast.geojson"

[layers.water]
files = "layers/water.geojson"

[layers.corrosion]
files = "layers/corrosion.geojson"
column = "category"

[layers.altitude]
files = "layers/altitude.asc"
crs = "EPSG:4326"
"""
_AROUND = np.linspace(0, 2 * np.pi, 1441)
# Each corrosion zone, and how far inland it starts, in km. The first starts at sea.
_ZONES = {5: -1, 4: 3, 3: 10, 2: 35, 1: 60}
_RIVERS, _LAKES = 240, 30
_CELL_DEGREES, _NO_HEIGHT = 0.01, -9999

Feature = tuple[dict[str, Any], str, list[Any]]


def write_layers(folder: Path, seed: int) -> None:
    folder.mkdir(exist_ok=True)
    coast = [({"name": "Invented island"}, "Polygon", [_ring(0)])]
    for name, features in {"coast": coast, "water": _water(np.random.default_rng(seed)), "corrosion": _zones()}.items():
        listed = [
            {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": points}}
            for properties, kind, points in features
        ]
        content = {"type": "FeatureCollection", "description": "Invented.", "features": listed}
        (folder / f"{name}.geojson").write_text(json.dumps(content, separators=(",", ":")), encoding="utf-8")
    _write_heights(folder / "altitude.asc")


def _line(east_km: Floats, north_km: Floats) -> list[list[float]]:
    return np.column_stack(island.in_degrees(east_km, north_km)[::-1]).round(5).tolist()


def _ring(inland_km: float) -> list[list[float]]:
    """Anticlockwise, as GeoJSON has an outer ring."""
    reach = island.shore_km(-_AROUND) - inland_km
    ring = _line(reach * np.sin(-_AROUND), reach * np.cos(-_AROUND))
    return [*ring[:-1], ring[0]]


def _zones() -> Iterator[Feature]:
    rings = [_ring(km) for km in _ZONES.values()]
    for at, zone in enumerate(_ZONES):
        yield {"category": zone}, "Polygon", [rings[at], *(hole[::-1] for hole in rings[at + 1 : at + 2])]


def _water(random: np.random.Generator) -> Iterator[Feature]:
    for number in range(_RIVERS):
        inland = np.linspace(0, min(8 + random.exponential(14), 65), 40)
        bearing = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, 0.0035, len(inland)))
        reach = island.shore_km(bearing) - inland
        yield {"name": f"River {number + 1}"}, "LineString", _line(reach * np.sin(bearing), reach * np.cos(bearing))
    for number in range(_LAKES):
        angle, out, (wide, long) = random.uniform(0, 2 * np.pi), random.uniform(5, 60), random.uniform(0.3, 1.5, 2)
        around = _AROUND[:-1:60]
        ring = _line(out * np.sin(angle) + wide * np.cos(around), out * np.cos(angle) + long * np.sin(around))
        yield {"name": f"Lake {number + 1}"}, "Polygon", [[*ring, ring[0]]]


def _write_heights(path: Path) -> None:
    west, south, columns, rows = 0.4, 53.8, 380, 220
    longitude, latitude = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows)[::-1] + 0.5)
    east, north = island.in_km(south + latitude * _CELL_DEGREES, west + longitude * _CELL_DEGREES)
    inland = island.shore_km(np.arctan2(east, north)) - np.hypot(east, north)
    hills = 1 + 0.6 * np.sin(east / 9) * np.cos(north / 13)
    heights = np.where(inland < -2, _NO_HEIGHT, 3 + 4.5 * inland.clip(0) * hills)
    about = {"ncols": columns, "nrows": rows, "xllcorner": west, "yllcorner": south, "cellsize": _CELL_DEGREES}
    header = "\n".join(f"{name} {value}" for name, value in (about | {"NODATA_value": _NO_HEIGHT}).items())
    with path.open("wb") as file:
        np.savetxt(file, heights, "%.0f", header=header, comments="")
