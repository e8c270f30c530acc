"""A layer's lines and polygons, in the coordinate systems that its files have them in."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.wording import plural
from assetrisk.extracts.gis import datasets
from assetrisk.extracts.gis.config import VectorLayer
from assetrisk.extracts.gis.crs import System
from assetrisk.extracts.gis.features import Features, Wanted, read_features
from assetrisk.extracts.gis.parts import LINE, POLYGON, joined_up, simple_parts
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import Note

_BATCH_POINTS = 250_000
_MOST_NOTES = 200


@dataclass(frozen=True)
class Shapes:
    """Single lines and polygons of one system. `feature` numbers each one's feature among all those of its layer."""

    system: System
    parts: np.ndarray
    feature: Codes

    def only(self, at: np.ndarray) -> "Shapes":
        return Shapes(self.system, self.parts[at], self.feature[at])

    @property
    def polygons(self) -> "Shapes":
        return self.only(shapely.get_dimensions(self.parts) == POLYGON)

    def holding(self, latitude: Floats, longitude: Floats) -> Iterator[tuple[Codes, Codes]]:
        """Pairs of a place and a feature that it is in, or on the edge of."""
        if len(self.parts):
            for at, part in holding(self.parts, *self.system.from_degrees(latitude, longitude), self.system):
                yield at, self.feature[part]


def holding(polygons: np.ndarray, x: Floats, y: Floats, system: System) -> Iterator[tuple[Codes, Codes]]:
    """Pairs of a point and a polygon."""
    west, south, east, north = shapely.total_bounds(polygons)
    shapely.prepare(polygons)
    for turn in (0, 360, -360) if system.is_in_degrees else (0,):
        within = np.flatnonzero((x + turn >= west) & (x + turn <= east) & (y >= south) & (y <= north))
        for first in range(0, len(within), _BATCH_POINTS):
            at = within[first : first + _BATCH_POINTS]
            polygon, point = shapely.STRtree(shapely.points(x[at] + turn, y[at])).query(polygons, "intersects")
            yield at[point], polygon


class VectorFiles:
    """All of a layer's files. Its features are numbered through them in turn."""

    def __init__(self, name: str, settings: VectorLayer, inputs: Inputs, least_dimension: int = LINE) -> None:
        setting = f"layers.{name}"
        self.files = list(_read(inputs, setting, settings, inputs.scratch))
        self.firsts = np.cumsum([0, *(len(each.ids) for each in self.files)])
        self.notes = [note for each in self.files for note in each.notes]
        by_system: dict[System, list[tuple[np.ndarray, Codes]]] = {}
        for file, first in zip(self.files, self.firsts, strict=False):
            if not file.system:
                raise InputError(f"{file.title}: it is a table with no geometry, so it cannot be the {name} layer.")
            parts, feature = self._usable_parts(file, file.system, least_dimension)
            by_system.setdefault(file.system, []).append((parts, feature + first))
        self.shapes = [
            Shapes(system, *map(np.concatenate, zip(*own, strict=True))) for system, own in by_system.items()
        ]
        self.shapes = [each for each in self.shapes if len(each.parts)]
        if not self.shapes:
            kinds = "polygons" if least_dimension == POLYGON else "lines or polygons"
            titles = ", ".join(each.title for each in self.files[:5])
            raise InputError(f"{titles}: the {name} layer needs {kinds}, and it has none that can be used.")

    def _usable_parts(self, file: Features, system: System, least_dimension: int) -> tuple[np.ndarray, Codes]:
        """A polygon that crosses itself is repaired, since to leave out a whole island would be further from true."""
        parts, feature = simple_parts(file.geometries)
        bounds = shapely.bounds(parts)
        is_real = np.isfinite(system.to_degrees(*bounds[:, :2].T)[0] + system.to_degrees(*bounds[:, 2:].T)[0])
        # A projection may have no place for the corner of a box, and yet have one for all that is in it.
        for at in np.flatnonzero(~is_real):
            is_real[at] = np.isfinite(system.to_degrees(*shapely.get_coordinates(parts[at]).T)[0]).all()
        causes = dict.fromkeys(feature[~is_real].tolist(), f"it has coordinates outside {system.name}") | file.broken
        is_real &= ~np.isin(feature, [at for at, why in file.broken.items() if why.startswith("Invalid Coordinate")])
        parts, feature = parts[is_real], feature[is_real]
        if system.is_in_degrees:
            parts = joined_up(parts)
        needs_repair = np.isin(feature, list(file.broken)) & (shapely.get_dimensions(parts) == POLYGON)
        if needs_repair.any():
            parts[needs_repair] = shapely.make_valid(parts[needs_repair], method="structure", keep_collapsed=False)
            parts, within = simple_parts(parts)
            feature = feature[within]
        is_fit = shapely.get_dimensions(parts) >= least_dimension
        if unfit := len(np.setdiff1d(feature, feature[is_fit])):
            kinds = "points or lines" if least_dimension == POLYGON else "points"
            self.note(file, f"it has {plural(unfit, 'feature')} of {kinds}, which cannot be used in this layer.")
        used = set(feature[is_fit].tolist()) if causes else set()
        for at, why in sorted(causes.items())[:_MOST_NOTES]:
            outcome = "What could be repaired was used." if at in used else "It was left out."
            self.note(file, f"feature {file.ids[at]} is broken: {why}. {outcome}")
        if len(causes) > _MOST_NOTES:
            self.note(file, f"{len(causes) - _MOST_NOTES:,} more features are broken.")
        return parts[is_fit], feature[is_fit]

    def note(self, file: Features, cause: str) -> None:
        self.notes.append(Note("warning", "broken_feature", file.title, cause))

    def named(self, feature: Codes) -> tuple[pa.Array, pa.Array]:
        """Each feature's file, and its number there."""
        file = np.searchsorted(self.firsts, feature, "right") - 1
        titles = pa.array([each.title for each in self.files])
        ids = np.concatenate([each.ids for each in self.files])
        return titles.take(pa.array(file, mask=feature == NONE)), pa.array(ids[feature], mask=feature == NONE)


def _read(inputs: Inputs, setting: str, settings: VectorLayer, scratch: Path) -> Iterator[Features]:
    for dataset in datasets.of_layer(inputs, settings, setting, datasets.VECTOR_SUFFIXES):
        yield from read_features(dataset, scratch, Wanted(setting, settings.layer, settings.crs))
