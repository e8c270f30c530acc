"""Finds the files in an operator's folder that look like inputs, and were not read."""

import os
from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice
from pathlib import Path, PurePosixPath

from assetrisk.common.bundled import bundled
from assetrisk.common.errors import did_you_mean, nearest
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.files import is_table, table_name
from assetrisk.extracts.gis.datasets import RASTER_SUFFIXES, VECTOR_SUFFIXES, whole_of
from assetrisk.extracts.table import Note

_INPUT_FOLDERS = ("extracts", "mappings", "calibration", "overrides")
_MAPPINGS = {"condition_codes", "values", "modifiers"}
# The folders of settings, and the kind of file that each holds.
_SETTINGS = {"maps": ".toml", "expectations": ".json"}
# What `init` writes, and what is read only after the gates.
_SKIPPED = ("templates", "studies", "models", "programme")
# A subfolder with one of these is a results folder, another network or a Python environment.
_OWN_ROOTS = {"LATEST", "runs", "quality", FILE_NAME, "extracts", "pyvenv.cfg", "dbt_project.yml"}
_MOST_FILES, _MOST_NOTES = 20_000, 200


def unread_files(folder: Path, out: Path, known: Collection[str], extracts: Collection[str]) -> list[Note]:
    """`known` are the files that were read, or that have a finding already. `out` is the results folder."""
    read = {os.path.realpath(folder / file) for file in known}
    known = {*known, *map(whole_of, known)}
    files = (
        file for file in dict.fromkeys(map(whole_of, islice(_files(folder, out), _MOST_FILES))) if file not in known
    )
    found = ((file, _note(folder, file, extracts)) for file in files)
    notes = (note for file, note in found if note and os.path.realpath(folder / file) not in read)
    return sorted(notes, key=lambda note: (note.severity == "info", note.source))[:_MOST_NOTES]


def _files(folder: Path, out: Path) -> Iterator[str]:
    seen = {out.resolve()} - {folder.resolve()}
    for root, folders, files in os.walk(folder, followlinks=True):
        inside, is_new = Path(root).relative_to(folder), Path(root).resolve() not in seen
        seen.add(Path(root).resolve())
        is_apart = inside.parts and (inside.parts[0] in _SKIPPED or _OWN_ROOTS & {*folders, *files})
        if not is_new or (is_apart and inside.parts[0] not in _INPUT_FOLDERS):
            folders.clear()
            continue
        ours = ("runs", "quality", "work") if Path(root).resolve() == out.resolve() else ()
        folders[:] = sorted(name for name in folders if name[0] not in "._" and name not in ours)
        yield from ((inside / name).as_posix() for name in sorted(files) if not name.startswith((".", "~$")))


@cache
def _small_tables() -> set[str]:
    return {*_MAPPINGS, *(path.stem for path in bundled("calibration_seeds").glob("*/*/*.csv"))}


@cache
def _holds_inputs(folder_name: str) -> bool:
    return bool(nearest(folder_name, _INPUT_FOLDERS, cutoff=0.8))


def _note(folder: Path, file: str, extracts: Collection[str]) -> Note | None:
    path, source = PurePosixPath(file.lower()), file.removeprefix("extracts/")
    top = path.parts[0] if len(path.parts) > 1 else ""
    is_among_inputs = _holds_inputs(top)
    if not (folder / file).exists():
        is_input = (
            is_table(file) or is_among_inputs or nearest(path.name, [*_INPUT_FOLDERS, *_SETTINGS, FILE_NAME], 1, 0.8)
        )
        cause = f"it is a link to {(folder / file).readlink()}, which is not there."
        return Note("warning", "broken_link", source, cause) if is_input else None
    if FILE_NAME in path.name and path.suffix in (".toml", ".txt"):
        return Note("warning", "unread_file", source, f"it was not read. The settings are those of {FILE_NAME} alone.")
    if path.suffix == _SETTINGS.get(top):
        return Note("warning", "unread_file", source, f"it was not read. This network reads no such file of {top}/.")
    edition = PurePosixPath(file).parent.name
    if top in ("editions", "calibration") and len(path.parts) == 3 and (folder / "editions" / edition).is_dir():
        cause = f"it is for your edition {edition}, and this run did not read it."
        return Note("info", "unread_file", source, cause) if is_table(file) else None
    name = table_name(file)
    if file.lower().endswith((*VECTOR_SUFFIXES, *RASTER_SUFFIXES)) and name not in extracts:
        cause = f"nothing uses this GIS file, so it was not read. {FILE_NAME} can name it as a source or a layer."
        return Note("warning" if nearest(name, extracts, cutoff=0.75) else "info", "unread_file", source, cause)
    if not (is_table(file) or (is_among_inputs and name.partition(".")[0] in {*extracts, *_small_tables()})):
        return None
    hint = did_you_mean(f"{name}.csv", [f"{each}.csv" for each in extracts], cutoff=0.75)
    is_named = bool(nearest(name, extracts, cutoff=0.75)) or name in _small_tables()
    if path.suffix == ".txt" and not is_named:
        return Note("info", "unread_file", source, "nothing uses this file, so it was not read.") if top else None
    severity = "warning" if is_named or is_among_inputs else "info"
    if name in extracts:
        hint = f" The extract {name} is read from one file directly under extracts/, unless {FILE_NAME} names others."
    elif top.startswith(("calib", "overr")) or name in _small_tables() - _MAPPINGS:
        hint = " CNAIM's overrides go in calibration/, or in a folder of it that is named for the edition, such as 2.1."
    return Note(severity, "unread_file", source, f"nothing uses this file, so it was not read.{hint}")
