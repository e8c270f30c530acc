"""What each kind of layer says of some places: a distance, a zone or a height."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.extras import check_installed
from assetrisk.common.labels import header_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import plural
from assetrisk.extracts.cells import column_text, trimmed
from assetrisk.extracts.gis import datasets
from assetrisk.extracts.gis.config import Raster, VectorLayer, Zones
from assetrisk.extracts.gis.crs import EXTRA, System
from assetrisk.extracts.gis.features import Features
from assetrisk.extracts.gis.parts import POLYGON
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import Note
from assetrisk.geo import earth
from assetrisk.geo.distances import Nearest
from assetrisk.geo.edges import edges_of
from assetrisk.geo.shapes import Shapes, VectorFiles

# No land is further than 2,650 km from the sea, so a layer that is further off is of some other part of the world.
_OUT_OF_REACH_M = 3_000_000
_METRES_PER_FOOT = 0.3048


@dataclass(frozen=True)
class Derived:
    """For each place, a value or NaN, and the file and the feature or cell that it is from."""

    values: Floats
    file: pa.Array
    feature: pa.Array


class Layer(ABC):
    notes: list[Note]
    # Each file, with the parts of it that are read.
    sources: dict[str, list[str]]
    # What a map may draw of it, and the system of each file.
    shapes: list[Shapes]
    systems: list[System]

    @abstractmethod
    def derive(self, latitude: Floats, longitude: Floats) -> Derived: ...


class _Vectors(Layer):
    def __init__(self, files: VectorFiles) -> None:
        self.files, self.notes, self.shapes = files, files.notes, files.shapes
        self.sources = {each.title: ["geometry"] for each in files.files}
        self.systems = [each.system for each in files.shapes]

    def _derived(self, values: Floats, feature: Codes) -> Derived:
        distinct, at = np.unique(np.where(np.isnan(values), NONE, feature), return_inverse=True)
        file, number = self.files.named(distinct)
        name = pc.binary_join_element_wise("feature", number.cast(pa.string()), " ")
        return Derived(values, *(each.dictionary_encode().take(at) for each in (file, name)))


class Distances(_Vectors):
    """Metres to the nearest line or boundary. A shore's polygons are land. Any others are water, and inside is 0."""

    def __init__(self, name: str, settings: VectorLayer, inputs: Inputs, is_shore: bool) -> None:
        super().__init__(VectorFiles(name, settings, inputs))
        self.name, self.is_shore = name, is_shore
        self.nearest = Nearest([edges_of(each, is_shore) for each in self.shapes])
        if not len(self.nearest.chain.vertices):
            raise InputError(f"{', '.join(self.sources)[:200]}: the {name} layer has no edge to measure to.")

    @cached_property
    def _box(self) -> tuple[Floats, Floats, Floats]:
        axes = earth.local_axes(earth.middle(self.nearest.chain.vertices))
        turned = self.nearest.chain.vertices @ axes
        return axes, turned.min(axis=0), turned.max(axis=0)

    def beyond_bounds_m(self, latitude: Floats, longitude: Floats) -> Floats:
        """How far each place is outside the box that holds the layer."""
        axes, low, high = self._box
        turned = earth.in_space(latitude, longitude) @ axes
        return earth.lengths(turned - turned.clip(low, high))

    def derive(self, latitude: Floats, longitude: Floats) -> Derived:
        metres, feature = self.nearest(earth.in_space(latitude, longitude))
        metres[metres > _OUT_OF_REACH_M] = np.nan
        for shapes in () if self.is_shore else self.shapes:
            for at, own in shapes.polygons.holding(latitude, longitude):
                metres[at], feature[at] = 0, own
        return self._derived(metres, feature)


class ZoneValues(_Vectors):
    """The number of the zone that a place is in. Where zones meet or overlap, the highest counts."""

    def __init__(
        self,
        name: str,
        settings: Zones,
        inputs: Inputs,
        usual_column: str,
        read: Callable[[str], float | None],
        choices: str,
    ) -> None:
        """`read` gives a cell's number, if it is one of the `choices`."""
        super().__init__(VectorFiles(name, settings, inputs, POLYGON))
        values = []
        for file in self.files.files:
            column = _zone_column(file, name, settings.column, usual_column)
            self.sources[file.title].append(column)
            cells = trimmed(column_text(file.attributes[column].combine_chunks())).fill_null("").dictionary_encode()
            numbers = np.array([read(cell) for cell in cells.dictionary.to_pylist()], float)
            values.append(numbers[cells.indices.to_numpy()])
            for at in np.flatnonzero(np.isnan(numbers))[:50]:
                ids = file.ids[cells.indices.to_numpy() == at]
                others = f" and {plural(len(ids) - 1, 'other')}" if len(ids) > 1 else ""
                given = f'the {column} "{cells.dictionary[at].as_py()[:60]}"'
                self.files.note(file, f"feature {ids[0]}{others}: {given} is not {choices}, so the zone was left out.")
        self.values = np.concatenate(values)
        self.shapes = [each.only(~np.isnan(self.values[each.feature])) for each in self.shapes]
        if not any(len(each.parts) for each in self.shapes):
            raise InputError(
                f"{', '.join(self.sources)[:200]}: no zone's {column} is {choices}. Set column under "
                f"[layers.{name}] in {FILE_NAME}, or translate its values for {usual_column} in mappings/values.csv."
            )

    def derive(self, latitude: Floats, longitude: Floats) -> Derived:
        # Ranked by value, and then with the first feature highest.
        order = np.lexsort((-np.arange(len(self.values)), np.nan_to_num(self.values, nan=-np.inf)))
        rank, best = np.argsort(order), np.full(len(latitude), NONE)
        for shapes in self.shapes:
            for at, feature in shapes.holding(latitude, longitude):
                np.maximum.at(best, at, rank[feature])
        return self._derived(np.where(best == NONE, np.nan, self.values[order[best]]), order[best])


def _zone_column(file: Features, layer: str, stated: str | None, usual: str) -> str:
    names = file.attributes.column_names
    for wanted in [stated] if stated else [usual, layer]:
        for name in (name for name in names if header_key(name) == header_key(wanted)):
            return name
    raise InputError(
        f'{file.title}: it has no column "{stated or usual}".{did_you_mean(stated or usual, names)} It has: '
        f"{', '.join(names)[:400] or '(none)'}. Set column under [layers.{layer}] in {FILE_NAME}."
    )


class Heights(Layer):
    """Metres, from the cell that a place is in. Where files overlap, the first that has a value counts."""

    def __init__(self, name: str, settings: Raster, inputs: Inputs, limits: tuple[float, float]) -> None:
        """A value outside the `limits` is a mark for no data that the file does not declare."""
        self.setting, self.settings, self.inputs, self.limits = f"layers.{name}", settings, inputs, limits
        check_installed("rasterio", EXTRA, f"{FILE_NAME}, {self.setting}")
        self.datasets = list(datasets.of_layer(inputs, settings, self.setting, datasets.RASTER_SUFFIXES))
        self.sources = {each.title: ["band 1"] for each in self.datasets}
        self.notes, self.shapes, self.systems = [], [], []

    def derive(self, latitude: Floats, longitude: Floats) -> Derived:
        from assetrisk.extracts.gis.rasters import open_raster

        heights, (file, row, column) = np.full(len(latitude), np.nan), np.zeros((3, len(latitude)), np.int32)
        projected: dict[System, tuple[Codes, Floats, Floats]] = {}
        for number, dataset in enumerate(self.datasets):
            with open_raster(dataset, self.inputs.scratch, self.setting, self.settings.crs) as raster:
                if raster.system not in projected:
                    x, y = raster.system.from_degrees(latitude, longitude)
                    order = np.argsort(x)
                    projected[raster.system] = order, x[order], y[order]
                    self.notes += raster.notes
                    self.systems.append(raster.system)
                order, x, y = projected[raster.system]
                xs, ys = raster.corners
                is_in_feet = self.settings.unit == "ft" if self.settings.unit else raster.is_in_feet
                for turn in (0, 360, -360) if raster.system.is_in_degrees else (0,):
                    at = np.arange(x.searchsorted(xs.min() - turn), x.searchsorted(xs.max() - turn, "right"))
                    at = at[(y[at] >= ys.min()) & (y[at] <= ys.max()) & np.isnan(heights[order[at]])]
                    values, cell = raster.values_at(x[at] + turn, y[at])
                    values *= _METRES_PER_FOOT if is_in_feet else 1
                    is_found: Flags = (values >= self.limits[0]) & (values <= self.limits[1])
                    found = order[at[is_found]]
                    heights[found], file[found] = values[is_found], number
                    row[found], column[found] = np.divmod(cell[is_found], raster.reader.width)
        is_none = np.isnan(heights)
        rows, columns = (pa.array(each, mask=is_none).cast(pa.string()) for each in (row, column))
        titles = pa.array([each.title for each in self.datasets]).dictionary_encode()
        cells = pc.binary_join_element_wise("row ", rows, ", column ", columns, "")
        return Derived(heights, titles.take(pa.array(file, mask=is_none)), cells.dictionary_encode())
