"""Finds GIS datasets among files, and lays each out in scratch space for GDAL.

GDAL is given copies. It then reads only what the run has stored, and writes nothing beside the operator's files.
"""

import glob
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts import archives
from assetrisk.extracts.gis.config import Layer
from assetrisk.extracts.inputs import Inputs

GEODATABASE = ".gdb"
VECTOR_SUFFIXES = (".gpkg", ".geojson", ".geoparquet", ".shp", GEODATABASE)
OF_SEVERAL_FILES = (".gpkg", ".shp", GEODATABASE)
RASTER_SUFFIXES = (".tif", ".tiff", ".asc")
# What follows the stem in the files that are read with each kind.
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".gpkg": (".gpkg-wal",),
    ".asc": (".prj", ".asc.aux.xml"),
    ".tif": (".tfw", ".tif.aux.xml"),
    ".tiff": (".tfw", ".tiff.aux.xml"),
}
# Indexes, styles and metadata, which hold nothing that we need.
_OTHER_COMPANIONS = (".sbn", ".sbx", ".qix", ".qmd", ".qml", ".qpj", ".xml", ".gml", ".ovr", ".gpkg-shm", ".prj")


@dataclass(frozen=True)
class Dataset:
    """`files` are the parts' names, by the name that GDAL needs each to have. `opener` gives a part's content."""

    title: str
    suffix: str
    files: dict[str, str]
    opener: Callable[[str], Path]

    @classmethod
    def of_file(cls, path: Path, title: str, suffix: str) -> "Dataset":
        return cls(title, suffix, {f"data{suffix}": title}, lambda _: path)

    def laid_out(self, scratch: Path) -> Path:
        folder = Path(mkdtemp(dir=scratch))
        for needed in (".shx", ".dbf") if self.suffix == ".shp" else ():
            if f"data{needed}" not in self.files:
                raise InputError(f"{self.title}: its {needed} file is missing. A Shapefile's parts go together.")
        for own, name in self.files.items():
            (folder / own).parent.mkdir(exist_ok=True)
            shutil.copyfile(self.opener(name), folder / own)
        return folder / f"data{self.suffix}"


def is_vector(file: str) -> bool:
    return file.lower().endswith(VECTOR_SUFFIXES)


def is_companion(file: str) -> bool:
    return file.lower().endswith((*_OTHER_COMPANIONS, *(end for ends in _COMPANIONS.values() for end in ends)))


def whole_of(file: str) -> str:
    """A geodatabase, for any file in it."""
    parent = PurePosixPath(file).parent
    return str(parent) if parent.suffix.lower() == GEODATABASE else file


def suffix_by_content(path: Path) -> str | None:
    """For the kinds that are one file."""
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"SQLite format 3\0"):
        return ".gpkg"
    is_json = re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', start) and re.search(
        rb'"(Feature(Collection)?|features|coordinates)"', start
    )
    return ".geojson" if is_json else None


def _datasets(
    names: Iterable[str], beside: Callable[[str], list[str]], opener: Callable[[str], Path], title: Callable[[str], str]
) -> Iterator[Dataset]:
    """`beside` lists a folder."""

    @cache
    def listed(folder: str) -> dict[str, str]:
        return {each.lower(): each for each in beside(folder)}

    for name in dict.fromkeys(map(whole_of, names)):
        path = PurePosixPath(name)
        suffix, stem = path.suffix.lower(), name.lower().removesuffix(path.suffix.lower())
        if suffix == GEODATABASE:
            parts = (each for each in beside(name) if not each.endswith(".lock"))
            files = {f"data{suffix}/{PurePosixPath(each).name}": each for each in parts}
        else:
            ends = (end for end in _COMPANIONS.get(suffix, ()) if stem + end in listed(str(path.parent)))
            files = {f"data{suffix}": name} | {f"data{end}": listed(str(path.parent))[stem + end] for end in ends}
        yield Dataset(title(name), suffix, files, opener)


def matches(inputs: Inputs, pattern: str) -> list[str]:
    """The files and geodatabases that a pattern names, less the files that only go with one of them."""
    if pattern.lower().rstrip("/\\").endswith(GEODATABASE):
        literal = glob.escape(pattern) if "*" not in pattern else pattern
        if inside := inputs.find(literal.rstrip("/\\") + "/*"):
            return list(dict.fromkeys(map(whole_of, inside)))
    return without_companions(inputs.find(pattern))


def without_companions(files: list[str]) -> list[str]:
    names = list(dict.fromkeys(map(whole_of, files)))
    has_any = any(name.lower().endswith((*VECTOR_SUFFIXES, *RASTER_SUFFIXES)) for name in names)
    return [name for name in names if not (has_any and is_companion(name))]


def in_folder(inputs: Inputs, names: Iterable[str]) -> Iterator[Dataset]:
    def beside(folder: str) -> list[str]:
        return inputs.find(str(PurePosixPath(glob.escape(folder)) / "*"))

    return _datasets(names, beside, inputs.open, lambda name: name.removeprefix("extracts/"))


def in_zip(path: Path, title: str, scratch: Path, suffixes: tuple[str, ...]) -> list[Dataset]:
    members = archives.members(path, title)
    wanted = [name for name in map(whole_of, members) if name.lower().endswith(suffixes)]

    def beside(folder: str) -> list[str]:
        return [name for name in members if str(PurePosixPath(name).parent) == folder]

    def opener(name: str) -> Path:
        return archives.unzipped(path, title, name, scratch)

    return list(_datasets(wanted, beside, opener, lambda name: f"{title} [{name}]"))


def chosen(packed: list[Dataset], title: str, layers: Collection[str], setting: str) -> list[Dataset]:
    """The Shapefiles of a zip are its layers."""
    by_name = {PurePosixPath(each.files["data.shp"]).stem.lower(): each for each in packed if each.suffix == ".shp"}
    if len(by_name) < 2:
        return packed
    if layers and all(name.lower() in by_name for name in layers):
        return [by_name[name.lower()] for name in layers]
    raise InputError(f"{title}: {ask_for_layer(by_name, setting)}")


def ask_for_layer(names: Iterable[str], setting: str) -> str:
    listed = ", ".join(names)[:400] or "(none)"
    return f"it has the layers {listed}. Set layer under [{setting}] to the one to read, or to a list of them."


def layer_files(inputs: Inputs, pattern: str, suffixes: tuple[str, ...]) -> list[str]:
    """A pattern may also name a folder or a zip file, of which the files with these suffixes are taken."""
    inputs.refuse_broken_links(inputs.broken_links(pattern))
    if (found := matches(inputs, pattern)) or not pattern.strip("/"):
        return found
    inside = without_companions(inputs.find(f"{glob.escape(pattern.rstrip('/'))}/**/*"))
    return [name for name in inside if name.lower().endswith((*suffixes, ".zip"))]


def is_absent(inputs: Inputs, layer: Layer) -> bool:
    return not any(layer_files(inputs, pattern, (*VECTOR_SUFFIXES, *RASTER_SUFFIXES)) for pattern in layer.files)


def of_layer(inputs: Inputs, layer: Layer, setting: str, suffixes: tuple[str, ...]) -> Iterator[Dataset]:
    names: list[str] = []
    for pattern in layer.files:
        found = layer_files(inputs, pattern, suffixes)
        if not found:
            raise InputError(f'{FILE_NAME}, {setting}: no file matches "{pattern}" in {inputs.folder}.')
        names += found
    for dataset in in_folder(inputs, names):
        if dataset.suffix != ".zip":
            yield dataset
        elif packed := in_zip(inputs.open(dataset.files["data.zip"]), dataset.title, inputs.scratch, suffixes):
            yield from chosen(packed, dataset.title, getattr(layer, "layer", ()), setting)
        else:
            raise InputError(f"{dataset.title}: it holds no file that ends in {', '.join(suffixes)}.")
