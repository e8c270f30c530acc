"""Reads the features of a GeoPackage, GeoJSON file, Shapefile, File Geodatabase or GeoParquet file."""

import json
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from assetrisk.common.arrays import Codes
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.extracts.gis import geojson
from assetrisk.extracts.gis.crs import WGS_84, System, system_of_file
from assetrisk.extracts.gis.datasets import GEODATABASE, Dataset, ask_for_layer, suffix_by_content
from assetrisk.extracts.table import Note

_KINDS = "a GeoPackage, GeoJSON file, Shapefile, File Geodatabase or GeoParquet file"
_UNREADABLE = "it cannot be read as a geometry"
_SHAPEFILE_MARK = b"\0\0\x27\x0a"


@dataclass(frozen=True)
class Wanted:
    """What the configuration says of a file. `setting` is its table there, and `needed` are header keys."""

    setting: str
    layers: Collection[str] = ()
    crs: str | None = None
    encoding: str | None = None
    needed: Collection[str] = ()


@dataclass
class Features:
    """One layer of a file. `ids` are the numbers that a GIS shows. A table with no geometry has no `system`."""

    title: str
    attributes: pa.Table
    ids: Codes
    geometries: np.ndarray
    system: System | None
    # Why a geometry is not valid, by position. One that could not be read at all is None in `geometries`.
    broken: dict[int, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


def read_features(dataset: Dataset, scratch: Path, wanted: Wanted) -> Iterator[Features]:
    path = _checked(dataset, scratch)
    if path.suffix == ".parquet":
        yield _from_parquet(path, dataset.title, wanted)
        return
    with _refusing_damage(dataset.title):
        names = _layers(path)
        chosen = _chosen(path, dataset.title, names, wanted)
    for name in chosen:
        title = f"{dataset.title} [{name}]" if len(names) > 1 else dataset.title
        with _refusing_damage(title) as complaints:
            features = _from_gdal(path, name, title, wanted)
        features.notes += [Note("warning", "broken_feature", title, f"GDAL says: {each}") for each in complaints[:10]]
        yield features


def layer_names(dataset: Dataset, scratch: Path) -> list[str]:
    path = _checked(dataset, scratch)
    with _refusing_damage(dataset.title):
        return _layers(path) if path.suffix != ".parquet" else []


def _checked(dataset: Dataset, scratch: Path) -> Path:
    """By content. GDAL reads many other kinds, some of which name further files or servers."""
    path = dataset.laid_out(scratch)
    if dataset.suffix == GEODATABASE:
        return path
    with path.open("rb") as file:
        mark = file.read(4)
    by_mark = {b"PAR1": ".parquet"} | ({_SHAPEFILE_MARK: ".shp"} if dataset.suffix == ".shp" else {})
    if not (suffix := by_mark.get(mark) or suffix_by_content(path)):
        raise InputError(f"{dataset.title}: it is not {_KINDS}.")
    if suffix == ".geojson":
        geojson.refuse_linked_crs(path, dataset.title)
    return path.replace(path.with_suffix(suffix))


@contextmanager
def _refusing_damage(title: str) -> Iterator[list[str]]:
    """Yields what GDAL warned of, once the block is over."""
    complaints: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield complaints
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        cause = re.sub(r"[^\s'\"]*[/\\]data\.\w+", "the file", str(error).partition(";")[0])
        raise InputError(f"{title}: it is damaged, or is not {_KINDS} ({cause[:200]}).") from None
    texts = (str(each.message) for each in caught if each.category is RuntimeWarning)
    complaints += dict.fromkeys(text for text in texts if not re.search(r"[/\\]data\.|same id|Several features", text))


def _layers(path: Path) -> list[str]:
    if path.suffix not in (".gpkg", GEODATABASE):
        return [""]
    # QGIS keeps its styles in a table of the file.
    return [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]


def _chosen(path: Path, title: str, names: list[str], wanted: Wanted) -> list[str]:
    if names == [""] or (len(names) == 1 and not wanted.layers):
        return names
    by_key = {name.lower(): name for name in names}
    for name in (name for name in wanted.layers if name.lower() not in by_key):
        raise InputError(f'{title}: it has no layer "{name}".{did_you_mean(name, names)} It has: {", ".join(names)}.')
    if wanted.layers:
        return list(dict.fromkeys(by_key[name.lower()] for name in wanted.layers))
    if (own := wanted.setting.rpartition(".")[2].lower()) in by_key:
        return [by_key[own]]

    def fits(name: str) -> bool:
        info = pyogrio.read_info(path, name)
        return set(wanted.needed) <= set(
            map(header_key, [*info["fields"], info["fid_column"], "geometry", "length_km"])
        )

    if wanted.needed and len(fitting := list(filter(fits, names))) == 1:
        return fitting
    raise InputError(f"{title}: {ask_for_layer(names, wanted.setting)}")


def _from_gdal(path: Path, layer: str, title: str, wanted: Wanted) -> Features:
    # GDAL would take text such as 01/04/21 for a date, and in its own order.
    options: dict[str, Any] = {"DATE_AS_STRING": "YES"} if path.suffix == ".geojson" else {}
    encoding = wanted.encoding if path.suffix == ".shp" else None
    about, table = pyogrio.read_arrow(path, layer or None, encoding=encoding, return_fids=True, **options)
    ids = table.column(0).to_numpy()
    if table.column_names[0] == "OGC_FID" or table.column_names[0] in table.column_names[1:]:
        table = table.remove_column(0)
    if about["geometry_type"] is None:
        return Features(title, table, ids, np.full(len(ids), None), None)
    cells = table.column(table.num_columns - 1).to_numpy(zero_copy_only=False)
    try:
        geometries = _parsed(cells)
    except NotImplementedError:
        # Arcs, which only this slower way turns into short lines.
        cells = pyogrio.raw.read(path, layer or None, columns=[], force_2d=True)[2]
        geometries = _parsed(cells)
    # GeoJSON is in degrees unless it says otherwise, so only a file that names another system is overruled.
    crs = None if path.suffix == ".geojson" and wanted.crs and about["crs"] in (WGS_84, "EPSG:4979") else about["crs"]
    features = _features(title, table.remove_column(table.num_columns - 1), ids, cells, geometries, crs, wanted)
    if path.suffix == ".geojson":
        features.broken |= dict.fromkeys(geojson.unread_geometries(path, title, cells.astype(bool)), _UNREADABLE)
    return features


def _from_parquet(path: Path, title: str, wanted: Wanted) -> Features:
    with _refusing_damage(title), pq.ParquetFile(path) as file:
        table, metadata = file.read(), file.metadata.metadata or {}
    try:
        geo = json.loads(metadata[b"geo"])
        about = geo["columns"][geo["primary_column"]]
        column = table[geo["primary_column"]].combine_chunks()
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{title}: it is Parquet, but does not say which column is its geometry.") from None
    column = column.storage if isinstance(column, pa.ExtensionArray) else column
    if about.get("encoding") == "point":
        points = shapely.points(*(each.to_numpy(zero_copy_only=False) for each in column.flatten()[:2]))
        column = pa.array(shapely.to_wkb(points), mask=column.is_null().to_numpy(zero_copy_only=False))
    elif about.get("encoding") != "WKB":
        raise InputError(f"{title}: its geometry is encoded as {about.get('encoding')}. Save it with WKB.")
    crs = about.get("crs", None if wanted.crs else WGS_84)
    cells, others = (
        column.to_numpy(zero_copy_only=False),
        [name for name in geo["columns"] if name in table.column_names],
    )
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    return _features(title, table.drop_columns(others), np.arange(len(table)), cells, _parsed(cells), crs, wanted)


def _parsed(cells: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        # "fix" closes a ring that was left open.
        return shapely.from_wkb(cells, on_invalid="fix")


def _features(
    title: str, table: pa.Table, ids: Codes, cells: np.ndarray, geometries: np.ndarray, crs: str | None, wanted: Wanted
) -> Features:
    system, notes = system_of_file(title, crs, wanted.crs, wanted.setting)
    is_missing = shapely.is_missing(geometries)
    broken = {at: _UNREADABLE for at in np.flatnonzero(is_missing).tolist() if cells[at]}
    with warnings.catch_warnings(action="ignore"):
        invalid = np.flatnonzero(~is_missing & ~shapely.is_valid(geometries))
    broken |= dict(zip(invalid.tolist(), shapely.is_valid_reason(geometries[invalid]), strict=True))
    system.refuse_other_units(shapely.bounds(geometries), title, wanted.setting)
    return Features(title, table, ids, geometries, system, broken, notes)
