"""Reads Excel workbooks."""

import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.extracts import limits
from assetrisk.extracts.cells import cells_text
from assetrisk.extracts.config import Reading
from assetrisk.extracts.header import SEARCHED_ROWS, Header, find_header
from assetrisk.extracts.table import TextTable, within_header


@contextmanager
def _opened(path: Path, name: str) -> Iterator[CalamineWorkbook]:
    try:
        _check_size(path, name)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        yield book
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{name}: the workbook is damaged or protected by a password ({error}).") from None


def read_workbook(
    path: Path, name: str, reading: Reading, expected: Collection[str], needed: Collection[str]
) -> Iterator[TextTable]:
    """A table for each sheet that is named, or for the one sheet that has the `needed` headers."""
    with _opened(path, name) as book:
        sheet_names = _named_sheets(book, name, reading) or [_only_sheet(book, name, reading, expected, needed)]
        for sheet_name in sheet_names:
            source = f"{name} [{sheet_name}]" if len(book.sheet_names) > 1 else name
            sheet = book.get_sheet_by_name(sheet_name)
            header = _header(sheet, reading, expected)
            if header is None:
                raise InputError(f"{source}: the sheet is empty.")
            yield TextTable(source, header.names, header.row + 1, _blocks(sheet, header, reading.keeps_times))


def visible_sheets(path: Path, name: str) -> list[str]:
    with _opened(path, name) as book:
        return _shown(book)


def _shown(book: CalamineWorkbook) -> list[str]:
    return [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _check_size(path: Path, name: str) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_size(name, unpacked, limits.WORKBOOK_UNPACKED_BYTES, "the workbook unpacks to")
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                # A sheet is held whole in memory, out to its farthest cell.
                with archive.open(member) as sheet:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)', sheet.read(4096))
                letters = corner.group(1)[::-1] if corner else b""
                limits.check_columns(name, sum((letter - 64) * 26**at for at, letter in enumerate(letters)))


def _named_sheets(book: CalamineWorkbook, name: str, reading: Reading) -> list[str]:
    sheets = {sheet.strip().lower(): sheet for sheet in book.sheet_names}
    for wanted in reading.sheet:
        if wanted.strip().lower() not in sheets:
            raise InputError(f'{name}: there is no sheet "{wanted}". It has: {", ".join(book.sheet_names)}.')
    return [sheets[wanted.strip().lower()] for wanted in reading.sheet]


def _only_sheet(
    book: CalamineWorkbook, name: str, reading: Reading, expected: Collection[str], needed: Collection[str]
) -> str:
    shown = _shown(book)
    if len(shown) < 2:
        return [*shown, *book.sheet_names][0]
    headers = {sheet: _header(book.get_sheet_by_name(sheet), reading, expected) for sheet in shown}
    filled = {sheet: header for sheet, header in headers.items() if header}
    if not needed:
        best = max((header.likelihood for header in filled.values()), default=None)
        fitting = [sheet for sheet, header in filled.items() if header.likelihood == best]
    else:
        fitting = [sheet for sheet, header in filled.items() if set(needed) <= set(map(header_key, header.names))]
    if len(fitting) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(fitting)} could each be the extract. In assetrisk.toml, "
            f'set sheet = "{fitting[0]}", or list all that belong.'
        )
    return (fitting or sorted(filled, key=lambda sheet: filled[sheet].likelihood) or shown)[-1]


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    """From the sheet's first row. Cells merged down a column each take the value that is shown."""
    if sheet.start is None:
        return iter(())
    tall = [(top, bottom) for top, bottom in sheet.merged_cell_ranges or () if bottom[0] > top[0]]
    if not tall:
        return sheet.iter_rows()
    rows = sheet.to_python(skip_empty_area=False)
    for (first, column), (last, _) in tall:
        for row in rows[first + 1 : last + 1]:
            row[column : column + 1] = rows[first][column : column + 1]
    return iter(rows)


def _header(sheet: CalamineSheet, reading: Reading, expected: Collection[str]) -> Header | None:
    rows = islice(_rows(sheet), max(SEARCHED_ROWS, reading.header_row or 0))
    texts = [cells_text(row).fill_null("").to_pylist() for row in rows]
    return find_header(texts, expected, reading.header_row)


def _blocks(sheet: CalamineSheet, header: Header, keeps_times: bool) -> Iterator[list[pa.Array]]:
    rows = islice(_rows(sheet), header.row, None)
    while block := list(islice(rows, limits.BATCH_ROWS // 5)):
        cells, width = cells_text(list(chain.from_iterable(block)), keeps_times), len(block[0])
        yield within_header([cells[at::width] for at in range(width)], len(header.names))
