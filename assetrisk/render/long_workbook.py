"""A workbook of one list, however long, with a sheet that says what it is."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.wording import plural
from assetrisk.render.long_sheet import CELL_LETTERS, SHEET_ROWS
from assetrisk.render.spreadsheet import Workbook


def write_long_workbook(target: Path | io.BytesIO, title: str, rows: pa.Table, about: Mapping[str, Any]) -> list[str]:
    """The rows take as many sheets as they need. Returns the notes that the last sheet gives below `about`."""
    parts = [rows.slice(start, SHEET_ROWS) for start in range(0, max(len(rows), 1), SHEET_ROWS)]
    notes = list(_cut_cells(rows))
    if len(parts) > 1:
        notes.append(f"A sheet holds {SHEET_ROWS:,} rows, so these take {len(parts)} sheets. Add up all of them.")
    with Workbook(target) as book:
        for number, part in enumerate(parts, 1):
            book.add_long_table(title if number == 1 else f"{title} {number}", part).freeze_panes(1, 1)
        facts = [*about.items(), *(("Note", note) for note in notes)]
        book.add_table("About", [{"item": item, "value": value} for item, value in facts])
    return notes


def _cut_cells(rows: pa.Table) -> Iterator[str]:
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
        if is_text and (count := pc.sum(pc.greater(pc.utf8_length(column), CELL_LETTERS)).as_py()):
            yield f"{name}: Excel holds {CELL_LETTERS:,} characters in a cell, so it cuts {plural(count, 'cell')}."
