"""Reads any file of a run as tables, JSON or a page, for comparing."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_col_to_name

from assetrisk.common.errors import InputError

# Marks an element of a page that shows earlier runs, which a recomputation has none of.
HISTORY_MARK = "data-history"
_READ_WHOLE_BYTES = 2**22


@dataclass(frozen=True)
class Table:
    """Read a column at a time, so that a large network's file need not fit in memory twice."""

    names: list[str]
    column: Callable[[str], pd.Series]
    # The first row's number, as a spreadsheet shows it.
    first_row: int = 1

    @classmethod
    def of(cls, frame: pd.DataFrame, first_row: int = 1) -> "Table":
        return cls(list(frame.columns), frame.__getitem__, first_row)

    def frame(self, names: list[str] | None = None) -> pd.DataFrame:
        return pd.DataFrame({name: self.column(name) for name in names or self.names})


def parquet_table(*paths: Path) -> Table:
    """Several files are the batches of one table."""

    def read(names: list[str] | None) -> pd.DataFrame:
        frames = []
        for path in paths:
            with path.open("rb") as file:
                frames.append(pq.ParquetFile(file).read(names).to_pandas(ignore_metadata=True))
        return pd.concat(frames, ignore_index=True)

    if sum(path.stat().st_size for path in paths) < _READ_WHOLE_BYTES:
        return Table.of(read(None))
    with paths[0].open("rb") as file:
        return Table(pq.read_schema(file).names, lambda name: read([name])[name])


def read_parquet(path: Path, columns: list[str] | None = None) -> pa.Table:
    try:
        with path.open("rb") as file:
            return pq.read_table(file, columns=columns)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it is missing or damaged ({error}).") from None


def csv_table(path: Path) -> Table:
    """Every cell is text, less the apostrophe that keeps it from being taken for a formula."""
    cells = pd.read_csv(path, dtype=str, na_filter=False, header=None, encoding="utf-8-sig", skip_blank_lines=False)
    frame = cells[1:].set_axis(list(cells.iloc[0]), axis=1).reset_index(drop=True)
    if frame.columns.has_duplicates:
        raise ValueError("two columns have one name")
    return Table(list(frame.columns), lambda name: frame[name].str.replace(r"^'([-=+@\t\r])", r"\1", regex=True), 2)


def sheets(path: Path) -> dict[str, Table]:
    """Every cell is text, as in a CSV file. A sheet with no header has the spreadsheet's own letters."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    tables = {}
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells = [[str(cell).lower() if isinstance(cell, bool) else str(cell) for cell in row] for row in rows]
        if len(rows) > 1 and all(isinstance(cell, str) and cell for cell in rows[0]):
            if len(set(cells[0])) < len(cells[0]):
                raise ValueError(f"two columns of {name} have one name")
            tables[name] = Table.of(pd.DataFrame(cells[1:], columns=cells[0], dtype=str), 2)
        else:
            tables[name] = Table.of(pd.DataFrame(cells, dtype=str).rename(columns=xl_col_to_name))
    return tables


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._skipped_tag, self._depth = "", 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if self._depth:
            self._depth += tag == self._skipped_tag
        elif HISTORY_MARK in dict(attrs):
            self._skipped_tag, self._depth = tag, 1
        else:
            self.pieces.append(f"<{' '.join([tag, *(f'{name}={value}' for name, value in attrs)])}>")

    def handle_endtag(self, tag: str) -> None:
        if self._depth:
            self._depth -= tag == self._skipped_tag

    def handle_data(self, data: str) -> None:
        if not self._depth and data.strip():
            self.pieces.append(" ".join(data.split()))


def page_pieces(path: Path) -> list[str]:
    """The tags and the text between them, with the charts and the data that scripts show."""
    page = _Page()
    page.feed(path.read_text(encoding="utf-8"))
    page.close()
    return page.pieces


def page_amounts(path: Path) -> set[str]:
    """The sums of money on a page, as they are written."""
    return set(re.findall(r"−?£\d(?:[\d,.]*\d)?(?:bn|m|k)?", " ".join(page_pieces(path))))
