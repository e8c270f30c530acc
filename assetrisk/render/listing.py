"""Writes one long table as CSV, an Excel workbook or a GeoPackage."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.exports import write_csv
from assetrisk.common.extras import require
from assetrisk.common.wording import plural
from assetrisk.render.spreadsheet import Workbook

GEOPACKAGE = ".gpkg"
PLACE = ("latitude", "longitude")
# Excel's limits. A sheet's first row is the header.
SHEET_ROWS, _CELL_LETTERS = 1_048_575, 32_767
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
    rows, title = listing.rows, listing.name.replace("_", " ").capitalize()
    starts = range(0, max(len(rows), 1), SHEET_ROWS)
    notes = list(_cut_cells(rows))
    if len(starts) > 1:
        notes.append(f"A sheet holds {SHEET_ROWS:,} rows, so these take {len(starts)} sheets. Add up all of them.")
    with Workbook(path, in_row_order=True) as book:
        for number, start in enumerate(starts, 1):
            _add_rows(book, title if number == 1 else f"{title} {number}", rows.slice(start, SHEET_ROWS))
        facts = [*about.items(), *(("Note", note) for note in notes)]
        book.add_table("About", [{"item": item, "value": value} for item, value in facts])
    return notes


def _cut_cells(rows: pa.Table) -> Iterator[str]:
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
        if is_text and (count := pc.sum(pc.greater(pc.utf8_length(column), _CELL_LETTERS)).as_py()):
            yield f"{name}: Excel holds {_CELL_LETTERS:,} characters in a cell, so it cuts {plural(count, 'cell')}."


def _add_rows(book: Workbook, name: str, rows: pa.Table) -> None:
    sheet = book.add_sheet(name)
    for at, column in enumerate(rows.column_names):
        longest = max((len(each) for each in rows[column][:200].to_pylist() if isinstance(each, str)), default=11)
        sheet.set_column(at, at, min(max(longest, len(column) + 2) + 2, 50), book.format_of(column))
    sheet.write_row(0, 0, rows.column_names, book.heading)
    batches = (zip(*batch.to_pydict().values(), strict=True) for batch in rows.to_batches(10_000))
    for number, row in enumerate((row for batch in batches for row in batch), 1):
        sheet.write_row(number, 0, row)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), rows.num_columns - 1)
    sheet.repeat_rows(0)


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
