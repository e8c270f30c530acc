"""Reads the cells of a GeoTIFF or an ASCII grid that some places fall in."""

import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from assetrisk.common.arrays import Codes, Floats
from assetrisk.common.errors import InputError
from assetrisk.extracts.gis.crs import System, system_of_file
from assetrisk.extracts.gis.datasets import Dataset
from assetrisk.extracts.table import Note

_WINDOW_CELLS = 1024
_CACHE_MB = 128


@dataclass(frozen=True)
class RasterFile:
    title: str
    system: System
    notes: list[Note]
    reader: Any

    @property
    def corners(self) -> tuple[Floats, Floats]:
        width, height = self.reader.width, self.reader.height
        return _affine(self.reader.transform, np.array([0, width, width, 0]), np.array([0, 0, height, height]))

    @property
    def is_in_feet(self) -> bool:
        return bool(re.search(r"(?i)^ft|foot|feet", self.reader.units[0] or ""))

    def values_at(self, x: Floats, y: Floats) -> tuple[Floats, Codes]:
        """The first band's value in each point's cell, or NaN, and the cell's number: row × width + column."""
        reader, values = self.reader, np.full(len(x), np.nan)
        column, row = (np.floor(each).astype(np.int64) for each in _affine(~reader.transform, x, y))
        inside = np.flatnonzero((column >= 0) & (column < reader.width) & (row >= 0) & (row < reader.height))
        window = row[inside] // _WINDOW_CELLS * reader.width + column[inside] // _WINDOW_CELLS
        order = np.argsort(window, kind="stable")
        for at in np.split(inside[order], np.flatnonzero(np.diff(window[order])) + 1) if len(inside) else ():
            top, left = row[at].min(), column[at].min()
            cells = reader.read(1, window=Window(left, top, np.ptp(column[at]) + 1, np.ptp(row[at]) + 1), masked=True)
            values[at] = cells[row[at] - top, column[at] - left].astype(float).filled(np.nan)
        return values * reader.scales[0] + reader.offsets[0], row * reader.width + column


def _affine(matrix: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return matrix.a * x + matrix.b * y + matrix.c, matrix.d * x + matrix.e * y + matrix.f


@contextmanager
def open_raster(dataset: Dataset, scratch: Path, setting: str, crs: str | None) -> Iterator[RasterFile]:
    """With one of two drivers only. Others of GDAL's would follow a file's links to further files or servers."""
    path, title = dataset.laid_out(scratch), dataset.title
    with path.open("rb") as file:
        driver = "GTiff" if file.read(2) in (b"II", b"MM") else "AAIGrid"
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=_CACHE_MB * 2**20),
            rasterio.open(path, driver=driver) as reader,
        ):
            if reader.transform.is_identity:
                raise InputError(f"{title}: it does not say where on the ground it is. Save it as a GeoTIFF.")
            if reader.count >= 3 and reader.dtypes[0] == "uint8":
                raise InputError(f"{title}: it is a picture in colour, and not a grid of heights.")
            raster = RasterFile(title, *system_of_file(title, reader.crs and reader.crs.to_wkt(), crs, setting), reader)
            raster.system.refuse_other_units(np.concatenate(raster.corners)[None], title, setting)
            yield raster
    except RasterioError:
        raise InputError(f"{title}: it is damaged, or is not a GeoTIFF or an ASCII grid.") from None
    finally:
        shutil.rmtree(path.parent, ignore_errors=True)
