"""Reads Excel 97-2003 workbooks with xlrd, which unlike calamine passes on errors and number formats."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from assetrisk.extracts.books.sheet import ERRORS, Sheet, filled_down, format_unit, squared


def xls_sheets(path: Path, name: str, as_held: bool) -> list[Sheet]:
    content = path.read_bytes()
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    except Exception as error:
        # On a damaged file, xlrd fails with whatever its parser runs into.
        raise ValueError(str(error)) from None
    sheets = []
    for held in book.sheets():
        sheets.append(sheet := Sheet(held.name, as_held, not held.visibility, bool(book.datemode)))
        sheet.rows = partial(_rows, name, book, held, sheet, len(content))
    return sheets


def _rows(name: str, book: Any, held: Any, sheet: Sheet, file_bytes: int) -> Iterator[list[Any]]:
    formats = [book.format_map.get(style.format_key) for style in book.xf_list]
    units = [format_unit(each.format_str or "") if each else None for each in formats]

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERRORS.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_957_004:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        shown = sheet.shown(cell.value, units[cell.xf_index]) if cell.ctype == xlrd.XL_CELL_NUMBER else None
        return shown or cell.value

    rows = squared(name, [list(map(value, row)) for row in held.get_rows()], file_bytes)
    merges = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in held.merged_cells]
    return iter(filled_down(name, rows, merges))
