"""Opens whatever a source names as tables of text."""

import glob
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts import archives
from assetrisk.extracts.books.opening import ZIP_MARK, first_bytes, is_workbook, opened
from assetrisk.extracts.books.web_page import is_web_page, page_sheets
from assetrisk.extracts.config import Reading
from assetrisk.extracts.delimited import read_delimited
from assetrisk.extracts.encoding import as_utf8
from assetrisk.extracts.gis import datasets
from assetrisk.extracts.gis.opening import gis_tables, parquet_tables
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.parquet import has_rows, partition_values, read_parquet
from assetrisk.extracts.table import Note, TextTable
from assetrisk.extracts.workbook import Workbook

# A file with one of these is surely a table, and is preferred to one of the same name with any other.
SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_OTHER_SUFFIXES = (".xls", ".xlsm", ".xlsb", ".ods", ".txt", ".gz", ".zip")
_PAGE_SUFFIXES = (".htm", ".html", ".mht", ".mhtml")


def is_table(file: str) -> bool:
    return file.lower().endswith((*SUFFIXES, *_OTHER_SUFFIXES, *datasets.VECTOR_SUFFIXES))


def _is_plain_table(file: str) -> bool:
    """Beside a table in a zip, a GIS file is most likely the same rows again."""
    return is_table(file) and not datasets.is_vector(file)


def table_name(file: str) -> str:
    """`extracts/Assets.csv.gz` holds `assets`."""
    name = PurePosixPath(file).name.lower()
    while is_table(name) or name.endswith(_PAGE_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def standard_file(inputs: Inputs, folder: str, stem: str) -> str | None:
    """The one file called `stem` in a subfolder, whatever its format, or a folder of Parquet parts of that name."""
    pattern = f"{folder}/*"
    names = [name for name in inputs.find(pattern) if table_name(name) == stem and "." in PurePosixPath(name).name]
    names = [name for name in names if name.lower() in [f"{folder}/{stem}{each}" for each in SUFFIXES]] or names
    names = [name for name in names if not datasets.is_vector(name)] or names
    if not names and folder == "extracts":
        names = [name for name in datasets.matches(inputs, f"{folder}/*.gdb") if table_name(name) == stem]
    if not names:
        inputs.refuse_broken_links(link for link in inputs.broken_links(pattern) if table_name(link) == stem)
        folders = {"/".join(part.split("/")[:2]) for part in inputs.find(f"{folder}/*/**/*.parquet")}
        names = sorted(name for name in folders if table_name(name) == stem)
    if len(names) > 1:
        choose = f", or set files under [extracts.{stem}] in {FILE_NAME}" if folder == "extracts" else ""
        raise InputError(f"{' and '.join(names)} are both there. Remove one{choose}.")
    return names[0] if names else None


def files_of(inputs: Inputs, pattern: str) -> list[str]:
    """The files that a pattern matches, or the parts of the folder that it names."""
    return inputs.find(pattern) or _parts(inputs, pattern)


def _parts(inputs: Inputs, folder: str) -> list[str]:
    """The files under a folder, less the markers and unfinished work that Spark names with an underscore."""
    files = inputs.find(f"{glob.escape(folder.rstrip('/'))}/**/*") if folder.strip("/") else []
    inside = {file: PurePosixPath(file).relative_to(Path(folder).as_posix()).parts for file in files}
    if any(names[0] == "_delta_log" for names in inside.values()):
        raise InputError(f"{folder}: a Delta table keeps rows that were deleted. Export it as plain Parquet.")
    return [file for file, names in inside.items() if not any(name[0] == "_" and "=" not in name for name in names)]


def open_tables(
    inputs: Inputs,
    title: str,
    reading: Reading,
    expected: Collection[str] = (),
    needed: Collection[str] = (),
    as_held: bool = False,
) -> Iterator[TextTable]:
    """`expected` and `needed` are header keys, which tell the header from a title and pick the sheet.

    `as_held` is for a SELECT, which may calculate with a workbook's numbers, and so is given 0.97 for 97%.
    """
    if reading.query is not None and reading.url_env is not None:
        from assetrisk.extracts.database import write_query_result

        url_env, query, name = reading.url_env, reading.query, f"{title} query on {reading.url_env}"
        result = inputs.fetch(reading.query_file, lambda path: write_query_result(url_env, query, name, path))
        yield read_parquet(result, name)
    files: dict[str, dict[str, str | None]] = {}
    for pattern in reading.files:
        inputs.refuse_broken_links(inputs.broken_links(pattern))
        if found := datasets.matches(inputs, pattern):
            files |= {file: {} for file in found}
        elif parts := _parts(inputs, pattern):
            inputs.refuse_broken_links(inputs.broken_links(f"{glob.escape(pattern)}/**/*"))
            parts = datasets.without_companions(parts)
            filled = [part for part in parts if datasets.is_vector(part) or has_rows(inputs.open(part))] or parts[:1]
            files |= {part: partition_values(part.removeprefix(Path(pattern).as_posix())) for part in filled}
        else:
            raise InputError(f'{FILE_NAME}, {title}: no file matches "{pattern}" in {inputs.folder}.')
    opener = _Opener(inputs, title, reading, expected, needed, as_held)
    for file, partition in files.items():
        for table in opener.tables_of(file):
            yield table.with_constants(partition) if partition else table


@dataclass(frozen=True)
class _Opener:
    inputs: Inputs
    setting: str
    reading: Reading
    expected: Collection[str]
    needed: Collection[str]
    as_held: bool

    def tables_of(self, file: str) -> Iterator[TextTable]:
        """Some GIS datasets are several files."""
        if file.lower().endswith(datasets.OF_SEVERAL_FILES):
            return self._gis_tables(*datasets.in_folder(self.inputs, [file]))
        return self.tables(self.inputs.open(file), file.removeprefix("extracts/"))

    def _gis_tables(self, *found: datasets.Dataset) -> Iterator[TextTable]:
        for dataset in found:
            yield from gis_tables(dataset, self.inputs.scratch, self.setting, self.reading, self.needed)

    def tables(self, path: Path, name: str, packings: int = 0) -> Iterator[TextTable]:
        """By content, since exports are often named for another format than they hold."""
        inputs, reading, headers = self.inputs, self.reading, (self.expected, self.needed)
        mark = first_bytes(path)
        if packings > 2:
            raise InputError(f"{name}: it is packed too many times over. Unpack it first.")
        if mark == b"PAR1":
            yield from parquet_tables(path, name, inputs.scratch, self.setting, reading)
        elif suffix := datasets.suffix_by_content(path):
            yield from self._gis_tables(datasets.Dataset.of_file(path, name, suffix))
        elif is_workbook(path):
            with opened(path, name, self.as_held) as sheets:
                yield from Workbook(sheets, name, reading, *headers).tables(inputs)
        elif mark == ZIP_MARK:
            yield from self._members(path, name, packings + 1)
        elif mark.startswith(archives.GZIP_MARK):
            yield from self.tables(archives.gunzipped(path, name, inputs.scratch), name, packings + 1)
        else:
            path, notes = as_utf8(path, name, reading.encoding, inputs.scratch)
            if is_web_page(path):
                for table in Workbook(page_sheets(path, name), name, reading, *headers).tables(inputs):
                    table.notes += notes
                    yield table
            else:
                yield read_delimited(path, name, reading, self.expected, notes)

    def _members(self, path: Path, name: str, packings: int) -> Iterator[TextTable]:
        """The files of a zip that have the `needed` headers."""
        files, causes = archives.members(path, name), {}
        # A download has its licence beside it, as text.
        if not any(_is_plain_table(file) and not file.lower().endswith(".txt") for file in files):
            packed = datasets.in_zip(path, name, self.inputs.scratch, datasets.VECTOR_SUFFIXES)
            if packed := datasets.chosen(packed, name, self.reading.layer, self.setting):
                yield from self._gis_tables(*packed)
                return
        for file in files:
            source = f"{name} [{file}]"
            try:
                if len(files) > 1 and not _is_plain_table(file):
                    raise InputError(f"{source}: it is not named as a table is.")
                unpacked = archives.unzipped(path, name, file, self.inputs.scratch)
                for table in self.tables(unpacked, source, packings):
                    missing = set(self.needed) - set(map(header_key, table.header))
                    if len(files) > 1 and (missing or (not self.needed and len(table.header) < 2)):
                        raise InputError(f"{source}: it lacks the columns that are needed.")
                    self.inputs.mark_read(source)
                    yield table
            except InputError as error:
                if len(files) == 1:
                    raise
                causes[file] = str(error)
                cause = f"it was not read: {str(error).removeprefix(f'{source}: ')}"
                severity = "warning" if is_table(file) and not file.lower().endswith(".txt") else "info"
                self.inputs.mark_unread(Note(severity, "unread_file", source, cause))
        if len(causes) == len(files):
            raise InputError("\n".join([f"{name}: no file in it can be used.", *causes.values()]))
