"""Formatted Excel workbooks, in which users' text is never a formula or a link."""

import io
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pyarrow as pa
import xlsxwriter

from assetrisk.render.long_sheet import SHEET_ROWS, copy_with_rows

_HEADING = {"bold": True, "bg_color": "#16324F", "font_color": "white"}
_FEWEST_ROWS_OF_A_LONG_TABLE, _SAMPLE_ROWS = 1000, 200
_PLAIN_TYPES = {pa.null(), pa.bool_(), pa.int64(), pa.float64(), pa.string()}
_MONEY_WORDS = ("risk", "cof", "cost", "swing", "benefit", "budget", "spend")


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> int:
    """Whatever its options say, XlsxWriter takes "{=...}" for a formula, and "<r>...</r>" for its own XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [look]))
    return sheet.write_string(row, column, text, look)


def _plain_columns(rows: Sequence[dict[str, Any]]) -> pa.Table | None:
    """None unless each column is all text, all numbers or all flags. A row may be shorter than the first."""
    try:
        table = pa.table(list(map(pa.array, zip_longest(*(row.values() for row in rows)))), list(rows[0]))
    except (ValueError, TypeError, OverflowError):
        return None
    return table if set(table.schema.types) <= _PLAIN_TYPES else None


class Workbook:
    def __init__(self, target: Path | io.BytesIO) -> None:
        if isinstance(target, Path):
            target.parent.mkdir(parents=True, exist_ok=True)
        self._target, self._content = target, io.BytesIO()
        self._long_tables: dict[int, pa.Table] = {}
        options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True, "in_memory": True}
        self.book = xlsxwriter.Workbook(self._content, options)
        self.heading = self.book.add_format(_HEADING)
        self.band = self.book.add_format({**_HEADING, "align": "right"})
        self.bold = self.book.add_format({"bold": True})
        self.money = self.book.add_format({"num_format": "£#,##0"})

    def __enter__(self) -> "Workbook":
        return self

    def __exit__(self, *_: object) -> None:
        self.book.close()
        if self._long_tables:
            copy_with_rows(self._content, self._long_tables, self._target)
        elif isinstance(self._target, Path):
            self._target.write_bytes(self._content.getbuffer())
        else:
            self._target.write(self._content.getbuffer())

    def add_sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.add_write_handler(str, _write_text)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _format_of(self, column: str) -> Any:
        words = set(column.split("_"))
        return self.money if words & set(_MONEY_WORDS) and not words & {"ratio", "unit"} else None

    def add_table(self, name: str, rows: Sequence[dict[str, Any]], empty: str = "Nothing to list.") -> None:
        if not rows:
            self.add_sheet(name).write(0, 0, empty)
        elif _FEWEST_ROWS_OF_A_LONG_TABLE <= len(rows) <= SHEET_ROWS and (table := _plain_columns(rows)):
            self.add_long_table(name, table)
        else:
            samples = {column: [row[column] for row in rows[:_SAMPLE_ROWS]] for column in rows[0]}
            sheet = self._add_headings(name, samples, len(rows))
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, list(row.values()))

    def add_long_table(self, name: str, table: pa.Table) -> Any:
        """Returns the sheet, to which no more cells may be written."""
        sheet = self._add_headings(name, table.slice(0, _SAMPLE_ROWS).to_pydict(), len(table))
        self._long_tables[len(self.book.worksheets())] = table
        return sheet

    def _add_headings(self, name: str, samples: Mapping[str, Sequence[Any]], rows: int) -> Any:
        """A sheet for so many rows. Each column's first values set its width."""
        sheet = self.add_sheet(name)
        for at, (column, sample) in enumerate(samples.items()):
            width = max([len(column) + 3, *(12 if isinstance(value, float) else len(str(value)) for value in sample)])
            sheet.set_column(at, at, min(width + 1, 90), self._format_of(column))
            sheet.write(0, at, column, self.heading)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, rows, len(samples) - 1)
        sheet.repeat_rows(0)
        return sheet
