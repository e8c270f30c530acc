"""Formatted Excel workbooks, in which users' text is never a formula or a link."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import xlsxwriter

from assetrisk.render.long_sheet import LongSheet

_HEADING = {"bold": True, "bg_color": "#16324F", "font_color": "white"}
_FEWEST_ROWS_OF_A_LONG_TABLE = 1000
_MONEY_WORDS = ("risk", "cof", "cost", "swing", "benefit", "budget", "spend")


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> int:
    """Whatever its options say, XlsxWriter takes "{=...}" for a formula, and "<r>...</r>" for its own XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [look]))
    return sheet.write_string(row, column, text, look)


class Workbook:
    def __init__(self, path: Path | BinaryIO, in_row_order: bool = False) -> None:
        """If each sheet is written in the order of its rows, they need not be held in memory."""
        if isinstance(path, Path):
            path.parent.mkdir(parents=True, exist_ok=True)
        options = {
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "nan_inf_to_errors": True,
            "in_memory": not in_row_order,
            "constant_memory": in_row_order,
            "use_zip64": in_row_order,
        }
        self.book = xlsxwriter.Workbook(str(path) if isinstance(path, Path) else path, options)
        self.heading = self.book.add_format(_HEADING)
        self.band = self.book.add_format({**_HEADING, "align": "right"})
        self.bold = self.book.add_format({"bold": True})
        self.money = self.book.add_format({"num_format": "£#,##0"})

    def __enter__(self) -> "Workbook":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None

    def add_sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name, LongSheet)
        sheet.add_write_handler(str, _write_text)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def format_of(self, column: str) -> Any:
        words = set(column.split("_"))
        return self.money if words & set(_MONEY_WORDS) and not words & {"ratio", "unit"} else None

    def add_table(self, name: str, rows: Sequence[dict[str, Any]], empty: str = "Nothing to list.") -> None:
        sheet = self.add_sheet(name)
        if not rows:
            sheet.write(0, 0, empty)
            return
        for at, column in enumerate(rows[0]):
            sample = [row[column] for row in rows[:200]]
            width = max(len(column) + 3, *(12 if isinstance(value, float) else len(str(value)) for value in sample))
            sheet.set_column(at, at, min(width + 1, 90), self.format_of(column))
            sheet.write(0, at, column, self.heading)
        is_long, looks = len(rows) >= _FEWEST_ROWS_OF_A_LONG_TABLE, list(map(self.format_of, rows[0]))
        is_even = is_long and max(map(len, rows)) == len(looks)
        if not (is_even and sheet.append_rows(1, [row.values() for row in rows], looks)):
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, list(row.values()))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(rows[0]) - 1)
        sheet.repeat_rows(0)
