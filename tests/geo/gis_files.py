"""Writes GIS files for the tests, with GDAL and not with our own code."""

import json
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import rasterio
import shapely

EARTH = pyproj.Geod(ellps="WGS84")


def write_features(path, shapes, crs="EPSG:27700", layer=None, **columns):
    """`shapes` are WKT, WKB or None."""
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = [shapely.from_wkt(each).wkb if isinstance(each, str) else each for each in shapes]
    table = pa.table(columns | {"geom": pa.array(cells, pa.binary())})
    if path.suffix == ".parquet":
        about = {"encoding": "WKB", "geometry_types": [], "crs": crs and pyproj.CRS(crs).to_json_dict()}
        geo = {"version": "1.0.0", "primary_column": "geom", "columns": {"geom": about}}
        pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
        return path
    kind = "MultiLineString" if path.suffix == ".gdb" else "Unknown"
    driver = "OpenFileGDB" if path.suffix == ".gdb" else None
    with warnings.catch_warnings(action="ignore"):
        pyogrio.write_arrow(table, path, layer, driver, geometry_name="geom", geometry_type=kind, crs=crs)
    return path


def write_raster(path, cells, west, north, size, crs="EPSG:27700", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells, transform = np.array(cells, "float32"), rasterio.Affine(size, 0, west, 0, -size, north)
    about = {"height": cells.shape[0], "width": cells.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", crs=crs, transform=transform, **about, **options) as raster:
        raster.write(cells, 1)
    return path


def box(west, south, east, north):
    return shapely.box(west, south, east, north).wkt
