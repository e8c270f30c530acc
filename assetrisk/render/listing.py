"""Writes one long table as CSV, an Excel workbook or a GeoPackage."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.exports import write_csv
from assetrisk.common.extras import require
from assetrisk.render.long_workbook import write_long_workbook

GEOPACKAGE = ".gpkg"
PLACE = ("latitude", "longitude")
# A point as well-known binary: little-endian, type 1.
_POINT = np.dtype([("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])


@dataclass(frozen=True)
class Listing:
    """`name` is the layer's and the sheet's, `noun` what a row is of, and `notes` what a reader must know."""

    name: str
    noun: str
    rows: pa.Table
    notes: list[str] = field(default_factory=list)
    # Whether the rows end with PLACE, in WGS 84.
    has_places: bool = False


About = dict[str, str]


def _write_csv(listing: Listing, _: About, path: Path) -> list[str]:
    write_csv(listing.rows, path)
    return []


def _write_workbook(listing: Listing, about: About, path: Path) -> list[str]:
    return write_long_workbook(path, listing.name.replace("_", " ").capitalize(), listing.rows, about)


def _write_geopackage(listing: Listing, about: About, path: Path) -> list[str]:
    pyogrio, rows = require("pyogrio", "geo", "A GeoPackage"), listing.rows
    key, geometry = (_unused(name, rows.column_names) for name in ("fid", "geom"))
    spatial: dict[str, Any] = {}
    if listing.has_places:
        rows = rows.append_column(geometry, _points(rows))
        spatial = {"geometry_name": geometry, "geometry_type": "Point", "crs": "EPSG:4326"}
    # pyogrio reads some folders' names as addresses or archives, and SQLite is unsafe on a shared drive.
    with TemporaryDirectory(prefix="assetrisk-") as folder:
        pyogrio.write_arrow(
            rows,
            local := Path(folder) / f"listing{GEOPACKAGE}",
            layer=listing.name,
            driver="GPKG",
            layer_metadata={item.lower().replace(" ", "_"): value for item, value in about.items()},
            # Older releases of QGIS and ArcGIS warn of later versions.
            dataset_options={"VERSION": "1.2"},
            layer_options={"FID": key, "GEOMETRY_NAME": geometry},
            **spatial,
        )
        shutil.move(local, path)
    if listing.has_places:
        return []
    return [f"No {listing.noun} has a place, so the layer is a table. Join it to your own on {rows.column_names[0]}."]


def _unused(name: str, taken: list[str]) -> str:
    return _unused(f"{name}_", taken) if name in map(str.lower, taken) else name


def _points(rows: pa.Table) -> pa.Array:
    points = np.ones(len(rows), _POINT)
    latitude, longitude = (rows[name].to_numpy() for name in PLACE)
    points["y"], points["x"] = latitude, longitude
    packed = pa.FixedSizeBinaryArray.from_buffers(pa.binary(_POINT.itemsize), len(rows), [None, pa.py_buffer(points)])
    return pc.if_else(np.isnan(latitude + longitude), None, packed.cast(pa.binary()))


# Each returns what the user should know of the file.
WRITERS: dict[str, Callable[[Listing, About, Path], list[str]]] = {
    GEOPACKAGE: _write_geopackage,
    ".xlsx": _write_workbook,
    ".csv": _write_csv,
}
