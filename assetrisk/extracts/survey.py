"""Loads the tables in an operator's folder, so that `init` can draft from their values as well as their headers."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.extracts.config import Reading
from assetrisk.extracts.files import is_table, open_tables
from assetrisk.extracts.gis import datasets
from assetrisk.extracts.gis.columns import GEOMETRY
from assetrisk.extracts.gis.crs import BRITISH_NATIONAL_GRID, WGS_84, CrsNeeded
from assetrisk.extracts.gis.opening import layers_in
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import FAULT, TextTable
from assetrisk.extracts.workbook import visible_sheets

# Folders that hold settings or results, not exports.
_OWN_FOLDERS = ("templates", "mappings", "calibration", "expectations", "models", "maps", "studies", "results")


@dataclass(frozen=True)
class Profile:
    """One column. `sql` is its name in the survey's database."""

    sql: str
    filled: int
    distinct: int
    longest: int
    # How many cells are figures or dates, which two unrelated columns may share by chance.
    figures: int


@dataclass(frozen=True, eq=False)
class Surveyed:
    """One file or sheet. `sheet` is empty unless the workbook has several. `columns` are by header."""

    file: str
    sheet: list[str]
    title: str
    sql: str
    rows: int
    columns: dict[str, Profile]
    # For a GIS file that needs its coordinate system stated.
    likely_crs: str | None = None

    @property
    def is_gis(self) -> bool:
        return self.header[-1:] == [GEOMETRY.name]

    @property
    def header(self) -> list[str]:
        return list(self.columns)


@dataclass(frozen=True)
class SurveyedRaster:
    file: str


def survey(
    connection: warehouse.Connection, inputs: Inputs, known: Collection[str]
) -> Iterator[Surveyed | SurveyedRaster | str]:
    """Each table or raster, or why a file gave none."""
    count = 0
    files = [*inputs.find("*"), *inputs.find("*/*"), *inputs.find("*/*.gdb/*")]
    for file in datasets.without_companions(files):
        path = PurePosixPath(file)
        if path.parent.name in _OWN_FOLDERS or path.suffix == ".toml":
            continue
        if path.suffix.lower() in datasets.RASTER_SUFFIXES:
            yield SurveyedRaster(file)
            continue
        if not (is_table(file) or (path.suffix == ".json" and datasets.suffix_by_content(inputs.open(file)))):
            yield f"{file}: not a kind of file that holds a table."
            continue
        try:
            sheets = _sheets(inputs, file)
        except InputError as error:
            yield str(error)
            continue
        for sheet in [[name] for name in sheets] if len(sheets) > 1 else [[]]:
            count += 1
            try:
                table, crs = _first_table(inputs, Reading(files=[file], sheet=sheet), known)
                loaded = _load(connection, table, f"table{count}")
                yield Surveyed(file, sheet, table.source, f"table{count}", *loaded, crs)
            except InputError as error:
                yield str(error)


def _sheets(inputs: Inputs, file: str) -> list[str]:
    """Or a GIS file's layers."""
    if file.lower().endswith(datasets.OF_SEVERAL_FILES):
        return layers_in(next(datasets.in_folder(inputs, [file])), inputs.scratch)
    return visible_sheets(inputs.open(file), file)


def _first_table(inputs: Inputs, reading: Reading, known: Collection[str]) -> tuple[TextTable, str | None]:
    """A GIS file with no coordinate system is read in a likely one, so that the rest of it can be drafted."""
    for crs in (None, BRITISH_NATIONAL_GRID):
        with suppress(CrsNeeded):
            return next(open_tables(inputs, reading.files[0], reading.model_copy(update={"crs": crs}), known)), crs
    return next(open_tables(inputs, reading.files[0], reading.model_copy(update={"crs": WGS_84}), known)), WGS_84


def _load(connection: warehouse.Connection, table: TextTable, name: str) -> tuple[int, dict[str, Profile]]:
    columns = [f"cell{at}" for at in range(len(table.names))]
    connection.execute(f"create table {name} ({', '.join(f'{column} varchar' for column in columns)})")
    for batch in table.batches():
        warehouse.insert(connection, name, batch.filter(batch[FAULT].is_null()).select(table.names), "")
    profiles: dict[str, Profile] = {}
    for header, column in zip(table.header, columns, strict=True):
        if header and header not in profiles:
            (counts,) = connection.sql(
                f"""select count({column}), count(distinct {column}), coalesce(max(length({column})), 0),
                        count(*) filter (regexp_full_match({column}, '[0-9]{{1,6}}|[-0-9]*[.,/-][-0-9.,/]+'))
                    from {name}"""
            ).fetchall()
            profiles[header] = Profile(column, *counts)
    if GEOMETRY.name in profiles:
        # Nearly every place is different, but a place is no key to join on.
        profiles[GEOMETRY.name] = replace(profiles[GEOMETRY.name], distinct=0)
    return warehouse.scalar(connection, f"select count(*) from {name}"), profiles


def commonest(connection: warehouse.Connection, table: Surveyed, header: str, count: int) -> dict[str, int]:
    column = table.columns[header].sql
    query = f"select {column}, count(*) from {table.sql} where {column} is not null group by 1 order by 2 desc, 1"
    return dict(connection.sql(f"{query} limit {count}").fetchall())
