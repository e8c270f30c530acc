"""Each row's place, from whichever of the place columns it fills, and the faults that one row alone can show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.gis import geometry_cells
from assetrisk.extracts.gis.crs import BRITISH_NATIONAL_GRID, System, system_of
from assetrisk.extracts.table import Note
from assetrisk.geo import coordinates

# The ways of giving a place, with their columns. The first that a row fills counts.
WAYS = {
    "geometry": ("geometry",),
    "latitude and longitude": ("latitude", "longitude"),
    "easting and northing": ("easting", "northing"),
    "grid reference": ("grid_reference",),
    "site": (),
}
_GEOMETRY, _DEGREES, _GRID, _REFERENCE, FROM_SITE = range(len(WAYS))
# Rules of `places.csv`.
FAULTS = (
    *("unreadable_coordinates", "half_a_place", "zero_coordinates", "degrees_as_metres", "swapped_coordinates"),
    *("impossible_coordinates", "far_from_area", "broken_geometry"),
)


@dataclass(frozen=True)
class Origin:
    """A source that has place columns, and how it writes them."""

    title: str
    separator: str
    decimal: str | None
    crs: str | None


class Places:
    """`rows` has `source_id` and the place columns, as text. A row with no usable place has NaN."""

    def __init__(self, rows: pa.Table, origins: Mapping[int, Origin]) -> None:
        self._cells = {name: rows[name].combine_chunks() for columns in WAYS.values() for name in columns}
        self._origins, self.source = origins, rows["source_id"].to_numpy()
        self.latitude, self.longitude = np.full(len(rows), np.nan), np.full(len(rows), np.nan)
        self.way, self.fault = np.full(len(rows), NONE, np.int8), np.full(len(rows), NONE, np.int8)
        self.notes: list[Note] = []
        # The systems that eastings and northings were read in, by source.
        self.systems: dict[int, System] = {}
        self._read_geometries()
        self._read_degrees()
        self._read_grids()
        self._read_references()

    @property
    def placed(self) -> Codes:
        return np.flatnonzero(~np.isnan(self.latitude))

    def set_aside(self, at: Codes, rule: str) -> None:
        """A row keeps its first fault."""
        at = at[self.fault[at] == NONE]
        self.fault[at], self.latitude[at], self.longitude[at] = FAULTS.index(rule), np.nan, np.nan

    def if_swapped(self, at: Codes) -> tuple[Floats, Floats]:
        """Where rows would be with their two coordinates the other way round."""
        latitude, longitude = self.longitude[at], self.latitude[at]
        latitude[(np.abs(latitude) > 90) | (self.way[at] == _REFERENCE)] = np.nan
        for source, system in self.systems.items():
            own = np.flatnonzero((self.way[at] == _GRID) & (self.source[at] == source))
            latitude[own], longitude[own] = system.to_degrees(*self._grid_units(at[own], source)[::-1])
        return latitude, longitude

    def has_stated_crs(self, at: Codes) -> np.ndarray:
        return np.isin(self.source[at], [source for source, origin in self._origins.items() if origin.crs])

    def faults(self) -> Iterator[tuple[Codes, str, str, pa.Array]]:
        """Rows, with their rule, the column to blame and what they hold."""
        faulty = np.flatnonzero(self.fault != NONE)
        for fault, way in sorted(set(zip(self.fault[faulty].tolist(), self.way[faulty].tolist(), strict=True))):
            at, columns = faulty[(self.fault[faulty] == fault) & (self.way[faulty] == way)], list(WAYS.values())[way]
            cells = [self._cells[name].take(at) for name in columns]
            shown = pc.binary_join_element_wise(*cells, ", ", null_handling="replace")
            if way == _GEOMETRY:
                shown = pc.coalesce(geometry_cells.faults_in(shown)[1], shown)
            yield at, FAULTS[fault], columns[0], pc.utf8_slice_codeunits(shown, 0, 300)

    def _filling(self, way: int) -> Codes:
        """The rows that give their place in this way, and give all of it."""
        filled = [coordinates.is_filled(self._cells[name]) for name in list(WAYS.values())[way]]
        at = np.flatnonzero(np.logical_or.reduce(filled) & (self.way == NONE))
        self.way[at], is_whole = way, np.logical_and.reduce(filled)[at]
        self.set_aside(at[~is_whole], "half_a_place")
        return at[is_whole]

    def _by_source(self, at: Codes) -> Iterator[tuple[int, Codes]]:
        for source in self._origins if len(at) else ():
            if len(own := at[self.source[at] == source]):
                yield source, own

    def _read_geometries(self) -> None:
        at = self._filling(_GEOMETRY)
        cells = self._cells["geometry"].take(at)
        self.latitude[at], self.longitude[at] = geometry_cells.places_in(cells)
        rules = geometry_cells.faults_in(cells)[0].to_numpy(zero_copy_only=False)
        for rule in set(rules) & set(FAULTS):
            self.set_aside(at[rules == rule], rule)
        for source, own in self._by_source(at[np.isnan(self.latitude[at]) & (self.fault[at] == NONE)]):
            self.way[own] = NONE
            cause = "it is not the geometry of a GIS file, so it was not read."
            self.notes.append(Note("info", "unread_column", self._origins[source].title, cause, column="geometry"))

    def _read_degrees(self) -> None:
        at = self._filling(_DEGREES)
        north, east = (
            coordinates.read_degrees(self._cells[name].take(at), marks)
            for name, marks in (("latitude", "NS"), ("longitude", "EW"))
        )
        self.latitude[at], self.longitude[at] = north, np.where(east > 180, east - 360, east)
        self.set_aside(at[~(np.isfinite(north) & np.isfinite(east))], "unreadable_coordinates")
        self.set_aside(at[(north == 0) & (east == 0)], "zero_coordinates")
        self.set_aside(at[(np.abs(north) > 90) & (np.abs(north) <= 180) & (np.abs(east) <= 90)], "swapped_coordinates")
        self.set_aside(at[(np.abs(north) > 90) | (east < -180) | (east > 360)], "impossible_coordinates")

    def _grid_units(self, at: Codes, source: int) -> list[Floats]:
        origin, is_in_degrees = self._origins[source], self.systems[source].is_in_degrees
        return [
            coordinates.read_degrees(self._cells[name].take(at), marks)
            if is_in_degrees
            else coordinates.read_grid_units(self._cells[name].take(at), origin.separator, origin.decimal)
            for name, marks in (("easting", "EW"), ("northing", "NS"))
        ]

    def _system(self, source: int, at: Codes, crs: str | None) -> System | None:
        """Without pyproj, a register that has eastings among its columns is still scored."""
        title = self._origins[source].title
        try:
            return system_of(
                crs or BRITISH_NATIONAL_GRID, f"{FILE_NAME}, the crs of {title}" if crs else "Placing them"
            )
        except InputError as error:
            if find_spec("pyproj") or crs:
                raise
            self.way[at] = NONE
            cause = f"its places on the National Grid were not read. {' '.join(str(error).splitlines())}"
            self.notes.append(Note("warning", "places_not_read", title, cause))
            return None

    def _read_grids(self) -> None:
        for source, at in self._by_source(self._filling(_GRID)):
            if not (system := self._system(source, at, self._origins[source].crs)):
                continue
            self.systems[source] = system
            x, y = self._grid_units(at, source)
            self.latitude[at], self.longitude[at] = system.to_degrees(x, y)
            self.set_aside(at[~(np.isfinite(x) & np.isfinite(y))], "unreadable_coordinates")
            for rule, is_faulty in system.faults(x, y, self.latitude[at], self.longitude[at]).items():
                self.set_aside(at[is_faulty], rule)

    def _read_references(self) -> None:
        for source, at in self._by_source(self._filling(_REFERENCE)):
            if system := self._system(source, at, None):
                x, y = coordinates.read_grid_references(self._cells["grid_reference"].take(at))
                self.latitude[at], self.longitude[at] = system.to_degrees(x, y)
                self.set_aside(at[np.isnan(x)], "unreadable_coordinates")
                self.set_aside(at[(x == 0) & (y == 0)], "zero_coordinates")
