"""Coordinate systems, and the way from each to latitude and longitude on WGS 84."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from assetrisk.common.arrays import Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.extras import check_installed
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.table import Note

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

EXTRA = "geo"
BRITISH_NATIONAL_GRID, WGS_84 = "EPSG:27700", "EPSG:4326"
# Grids are used some way past their official bounds, as for cables at sea.
_MARGIN_DEGREES = 8


class CrsNeeded(InputError):
    """A file has no coordinate system, or has coordinates that cannot be in its own."""


@dataclass(frozen=True, eq=False)
class System:
    """`x` is the easting or the longitude, whatever order the system's own definition gives them."""

    crs: "CRS"
    transformer: "Transformer"
    # How the datum is shifted, and how well. No accuracy means that PROJ knows no shift for this datum.
    shift: str
    accuracy_m: float | None

    @property
    def name(self) -> str:
        return self.crs.name

    @property
    def is_in_degrees(self) -> bool:
        return self.crs.is_geographic

    @property
    def metres_per_unit(self) -> float:
        """Roughly, and for degrees at most."""
        return self.crs.axis_info[0].unit_conversion_factor * (6_400_000 if self.is_in_degrees else 1)

    def to_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The latitudes and longitudes, with NaN where there is no such place."""
        longitude, latitude = _transformed(self.transformer, x, y, "FORWARD")
        is_real = np.isfinite(longitude) & (np.abs(latitude) <= 90)
        if self.is_in_degrees:
            is_real &= np.abs(x) <= 400
        longitude = np.where(is_real, longitude, np.nan)
        longitude = np.where(np.abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude)
        return np.where(is_real, latitude, np.nan), longitude

    def from_degrees(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        return _transformed(self.transformer, longitude, latitude, "INVERSE")

    def faults(self, x: Floats, y: Floats, latitude: Floats, longitude: Floats) -> dict[str, Flags]:
        """By rule, the points that cannot be meant. The first rule that fits counts."""
        is_outside, is_swapped = ~self.is_used_at(latitude, longitude), np.zeros(len(x), bool)
        is_swapped[is_outside] = self.is_used_at(*self.to_degrees(y[is_outside], x[is_outside]))
        return {
            "zero_coordinates": (x == 0) & (y == 0),
            "degrees_as_metres": (np.abs(x) <= 180) & (np.abs(y) <= 180) & (not self.is_in_degrees),
            "swapped_coordinates": is_swapped,
            "impossible_coordinates": is_outside,
        }

    def refuse_other_units(self, bounds: Floats, title: str, setting: str) -> None:
        """Where a whole file is in degrees and said to be in metres, or the reverse. `bounds` has a row a feature."""
        sizes = np.abs(bounds[np.isfinite(bounds).all(axis=1)]).max(axis=1)
        if not len(sizes := sizes[sizes > 0]):
            return
        if self.is_in_degrees and np.median(sizes) > 400:
            cause, example = "are too large to be degrees", BRITISH_NATIONAL_GRID
        elif not self.is_in_degrees and sizes.max() <= 180:
            cause, example = "look like degrees", WGS_84
        else:
            return
        raise CrsNeeded(
            f"{title}: its coordinate system is taken to be {self.name}, but its coordinates {cause}. "
            f'State the true one under [{setting}] in {FILE_NAME}, such as crs = "{example}".'
        )

    def shift_notes(self, title: str) -> list[Note]:
        cause = f"no shift is known from the datum of {self.name} to WGS 84, so its places may be out by 100 m or more."
        return [Note("warning", "datum_not_shifted", title, cause)] if self.accuracy_m is None else []

    def is_used_at(self, latitude: Floats, longitude: Floats) -> Flags:
        if not (area := self.crs.area_of_use):
            return np.isfinite(latitude)
        width = (area.east - area.west) % 360 or 360
        is_within = (longitude - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
        return is_within & (latitude >= area.south - _MARGIN_DEGREES) & (latitude <= area.north + _MARGIN_DEGREES)


def _transformed(transformer: "Transformer", x: Floats, y: Floats, direction: str) -> tuple[Floats, Floats]:
    # pyproj takes an array of one for a number.
    if len(x) == 1:
        first, second = transformer.transform(float(x[0]), float(y[0]), direction=direction)
        return np.array([first]), np.array([second])
    return transformer.transform(x, y, direction=direction)


def system_of(crs: str, place: str) -> System:
    """`place` is the file or the setting that names it."""
    check_installed("pyproj", EXTRA, place)
    from pyproj.exceptions import ProjError

    try:
        return _system(crs)
    except (ProjError, LookupError):
        raise InputError(
            f'{place}: "{crs[:80]}" is not a coordinate system that can be placed on the Earth. '
            f'Give its EPSG code, such as crs = "{BRITISH_NATIONAL_GRID}".'
        ) from None


def system_of_file(title: str, own: str | None, stated: str | None, setting: str) -> tuple[System, list[Note]]:
    """A system that the configuration states goes before the file's own."""
    found = None
    if own and not re.search("(?i)undefined (geographic|cartesian)? ?SRS", own):
        with suppress(InputError):
            found = system_of(own, title)
    system = system_of(stated, f"{FILE_NAME}, {setting}.crs") if stated else found
    if not system:
        raise CrsNeeded(
            f"{title}: it has no coordinate system. State one under [{setting}] in {FILE_NAME}, "
            f'such as crs = "{BRITISH_NATIONAL_GRID}" for British National Grid.'
        )
    notes = system.shift_notes(title)
    if found and not found.crs.equals(system.crs, ignore_axis_order=True):
        cause = f"it was read in {system.name}, as {FILE_NAME} states, though it says that it is in {found.name}."
        notes.append(Note("warning", "crs_overruled", title, cause))
    return system, notes


@cache
def _system(text: str) -> System:
    """One shift, with no grid, for all of a system's points.

    Left to itself PROJ picks a shift point by point, takes none outside a shift's bounds, and uses whatever grids the
    machine has. Assets and layers would then be moved differently, and another machine could not verify the run.
    """
    import pyproj
    from pyproj.transformer import TransformerGroup

    pyproj.network.set_network_enabled(False)
    crs = pyproj.CRS.from_user_input(text)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs.to_2d()
    if not (crs.is_geographic or crs.is_projected):
        raise LookupError
    if not crs.area_of_use and not crs.is_bound and (known := crs.to_authority()):
        crs = pyproj.CRS.from_authority(*known)
    with warnings.catch_warnings(action="ignore"):
        ways = TransformerGroup(crs, WGS_84, always_xy=True).transformers
    ways = [way for way in ways if "grid" not in way.definition]
    known_ways = [way for way in ways if "allpark" not in way.description]
    way = (known_ways or ways)[0]
    steps = [step.name for step in way.operations or () if step.type_name != "Conversion"]
    return System(crs, way, " + ".join(steps), max(way.accuracy, 0) if known_ways else None)
