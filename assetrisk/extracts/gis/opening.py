"""Opens GIS datasets as extracts and lookups. The extra's packages are imported only once one is met."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common.errors import InputError
from assetrisk.common.extras import check_installed
from assetrisk.extracts.config import Reading
from assetrisk.extracts.gis.crs import EXTRA
from assetrisk.extracts.gis.datasets import Dataset
from assetrisk.extracts.parquet import read_parquet
from assetrisk.extracts.table import Note, TextTable


def check_extra(needed_by: str) -> None:
    for package in ("pyogrio", "shapely", "pyproj"):
        check_installed(package, EXTRA, needed_by)


def gis_tables(
    dataset: Dataset, scratch: Path, setting: str, reading: Reading, needed: Collection[str]
) -> Iterator[TextTable]:
    check_extra(f"{dataset.title}: reading it")
    from assetrisk.extracts.gis.features import Wanted, read_features
    from assetrisk.extracts.gis.tables import as_table

    wanted = Wanted(setting, reading.layer or reading.sheet, reading.crs, reading.encoding, needed)
    for features in read_features(dataset, scratch, wanted):
        yield as_table(features, reading.keeps_times)


def layers_in(dataset: Dataset, scratch: Path) -> list[str]:
    check_extra(f"{dataset.title}: reading it")
    from assetrisk.extracts.gis.features import layer_names

    return layer_names(dataset, scratch)


def parquet_tables(path: Path, title: str, scratch: Path, setting: str, reading: Reading) -> Iterator[TextTable]:
    """Without the extra, GeoParquet is still a table."""
    notes = []
    if _has_geometry(path):
        try:
            check_extra("Reading it")
        except InputError as error:
            cause = f"its geometry was not read. {' '.join(str(error).splitlines())}"
            notes.append(Note("warning", "places_not_read", title, cause))
        else:
            yield from gis_tables(Dataset.of_file(path, title, ".parquet"), scratch, setting, reading, ())
            return
    table = read_parquet(path, title, reading.keeps_times)
    table.notes += notes
    yield table


def _has_geometry(path: Path) -> bool:
    try:
        return b"geo" in (pq.read_metadata(path).metadata or {})
    except (pa.ArrowException, OSError):
        return False
