"""Turns places and outlines into the points and paths of an SVG map. It needs no extra."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from assetrisk.common.arrays import Floats
from assetrisk.geo.view import View

_MARGIN = 1.16
# From the bottom up.
_ORDER = ("coast", "corrosion", "water")


@dataclass(frozen=True)
class Sheet:
    """A view, fitted to a drawing `width` wide. Longitudes are as the view counts them."""

    view: View
    width: int = 720

    @property
    def height(self) -> int:
        east_m, north_m = self._reach_m
        return round(self.width * np.clip(north_m / east_m, 0.55, 0.95))

    @property
    def _reach_m(self) -> tuple[float, float]:
        east, north = self.view.in_metres(np.array(self.view.north), np.array(self.view.east))
        return max(2 * float(east), self.view.size_m / 4), max(2 * float(north), self.view.size_m * 0.55)

    @property
    def metres_per_pixel(self) -> float:
        east_m, north_m = self._reach_m
        return _MARGIN * max(east_m / self.width, north_m / self.height)

    def points(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        east, north = self.view.in_metres(latitude, longitude)
        return self.width / 2 + east / self.metres_per_pixel, self.height / 2 - north / self.metres_per_pixel

    def paths(self, outlines: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        """Each of a run's outlines as its properties, `is_area`, and the path's data in `d`."""
        for feature in sorted(outlines, key=lambda each: _ORDER.index(each["properties"]["layer"])):
            is_area, parts = feature["geometry"]["type"] == "MultiPolygon", feature["geometry"]["coordinates"]
            lines = [ring for polygon in parts for ring in polygon] if is_area else parts
            if data := "".join(self._path(np.array(line), is_area) for line in lines):
                yield {"zone": None, **feature["properties"], "is_area": is_area, "d": data}

    def _path(self, line: Floats, is_closed: bool) -> str:
        points = np.column_stack(self.points(line[:, 1], line[:, 0]))
        if (points.max(axis=0) < 0).any() or (points.min(axis=0) > (self.width, self.height)).any():
            return ""
        # In halves of a pixel, and each from the one before, which is shortest.
        points = np.round(2 * points) / 2 + 0.0
        steps = " ".join(f"{x:g} {y:g}" for x, y in np.diff(points, axis=0).tolist() if x or y).replace(" -", "-")
        return f"M{points[0, 0]:g} {points[0, 1]:g}l{steps}{'z' if is_closed else ''}" if steps else ""

    def scale_bar(self) -> dict[str, Any]:
        metres = _round_step(self.metres_per_pixel * self.width / 5)
        label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
        return {"pixels": round(metres / self.metres_per_pixel, 1), "label": label}

    def graticule(self) -> dict[str, list[tuple[float, str]]]:
        """The pixel and the label of each parallel and meridian."""
        west, south, east, north = self.view.bounds(margin=1)
        step = _round_step(self.metres_per_pixel * self.height / 111_200 / 3)
        latitudes, longitudes = (
            _multiples(south, north, step),
            _multiples(west, east, _round_step(1.5 * step / self.view.squeeze)),
        )
        x, y = self.points(latitudes, longitudes)
        return {
            "parallels": [
                (round(at, 1), _degrees(each, "NS"))
                for at, each in zip(y.tolist(), latitudes, strict=True)
                if 20 < at < self.height - 40
            ],
            "meridians": [
                (round(at, 1), _degrees(each, "EW"))
                for at, each in zip(x.tolist(), longitudes, strict=True)
                if 50 < at < self.width - 50
            ],
        }


def _round_step(most: float) -> float:
    power = 10 ** np.floor(np.log10(most))
    return float(power * max(each for each in (1, 2, 5) if each * power <= most * 1.000001))


def _multiples(low: float, high: float, step: float) -> Floats:
    return step * np.arange(np.ceil(low / step), high / step)


def _degrees(angle: float, hemispheres: str) -> str:
    angle = round((angle + 180) % 360 - 180, 6)
    return f"{abs(angle):g}°{hemispheres[int(angle < 0)] if angle % 180 else ''}"
