"""Reads CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from assetrisk.common.errors import InputError
from assetrisk.common.workers import ahead
from assetrisk.extracts import limits
from assetrisk.extracts.config import Reading
from assetrisk.extracts.header import SEARCHED_ROWS, Header, find_header
from assetrisk.extracts.table import Note, TextTable, too_long

_SEPARATORS = ",;\t|"
_SAMPLE_BYTES, _BLOCK_BYTES = 2**20, 2**22


def read_delimited(path: Path, name: str, reading: Reading, expected: Collection[str], notes: list[Note]) -> TextTable:
    """The file is UTF-8, and `notes` are what is known of it so far."""
    csv.field_size_limit(4 * _SAMPLE_BYTES)
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES).decode(errors="ignore")
    lines = io.StringIO(sample, newline="").readlines()
    # Excel obeys a first line of "sep=;", and does not count it as a row.
    declared = re.match(r'\ufeff?"?sep=(.)', sample, re.IGNORECASE)
    start = len(lines.pop(0).encode()) if declared else 0
    if lines and lines[0].startswith("\ufeff"):
        lines[0], start = lines[0][1:], start + len("\ufeff".encode())

    candidates = {}
    for separator in reading.separator or (declared.group(1) if declared else _SEPARATORS):
        rows = list(islice(_reader(lines, separator), max(SEARCHED_ROWS, reading.header_row or 0)))
        if header := find_header(rows, expected, reading.header_row):
            candidates[separator] = header
    if not candidates:
        raise InputError(f"{name}: the file has no header row." if sample.strip() else f"{name}: the file is empty.")
    separator = max(candidates, key=lambda each: candidates[each].likelihood)
    header = candidates[separator]
    if max(map(len, header.names)) > limits.CELL_CHARACTERS:
        raise too_long(f"{name}, row {header.row}")
    reader = _reader(lines, separator)
    width = len(list(islice(reader, header.row))[-1])
    start += len("".join(lines[: reader.line_num]).encode())
    notes += header.notes(name)
    body = _Body(path, name, separator, start, header, width, notes)
    return TextTable(name, header.names, header.row + 1, body.blocks(), separator, notes)


def _reader(lines: Any, separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


class _Body:
    """The rows under the header. Arrow reads them for as long as they are regular."""

    def __init__(
        self, path: Path, name: str, separator: str, start: int, header: Header, width: int, notes: list[Note]
    ) -> None:
        self.path, self.name, self.separator, self.start = path, name, separator, start
        self.header, self.width, self.notes = header, width, notes
        self.rows_read = 0

    def blocks(self) -> Iterator[list[pa.Array]]:
        try:
            yield from ahead(self._regular())
        except pa.ArrowInvalid:
            yield from self._irregular()

    def _regular(self) -> Iterator[list[pa.Array]]:
        names = [str(position) for position in range(self.width)]
        with pa.OSFile(str(self.path)) as file:
            file.seek(self.start)
            batches = arrow_csv.open_csv(
                file,
                arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES, use_threads=False),
                arrow_csv.ParseOptions(delimiter=self.separator, newlines_in_values=True, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            for batch in batches:
                if any(_holds(column, b"\n", b"\r", b' "') for column in batch.columns):
                    raise pa.ArrowInvalid("quotation marks need a closer look")
                self.rows_read += len(batch)
                named = len(self.header.names)
                spare = batch.columns[named:]
                yield batch.columns[:named] + ([pc.binary_join_element_wise(*spare, "")] if spare else [])

    def _lines(self) -> io.TextIOWrapper:
        file = self.path.open("rb")
        file.seek(self.start)
        return io.TextIOWrapper(file, encoding="utf-8", newline="")

    def _irregular(self) -> Iterator[list[pa.Array]]:
        named, quotes_checked = len(self.header.names), False
        short, spare = [], []
        with self._lines() as lines:
            reader = islice(_reader(lines, self.separator), self.rows_read, None)
            while len(rows := self._next_rows(reader)):
                if not quotes_checked and _holds(rows.values, b"\n", b"\r"):
                    self._check_quotes()
                    quotes_checked = True
                starts, lengths = rows.offsets.to_numpy()[:-1], rows.value_lengths().to_numpy()
                numbers = np.arange(len(rows)) + self.header.row + self.rows_read + 1
                overflow = pc.binary_join(pc.list_slice(rows, named), "")
                # In a list with bars down both sides, a ruled line is three cells.
                short.append(numbers[(lengths > (1 if self.header.names[0] else 3)) & (lengths < named)])
                spare.append(numbers[(lengths > self.width) & (pc.binary_length(overflow).to_numpy() == 0)])
                self.rows_read += len(rows)
                cells = [rows.values.take(pa.array(starts + at, mask=lengths <= at)) for at in range(named)]
                yield [*cells, overflow]
        self._note(short, "short_rows", "fewer cells than the header, and the rest were read as empty")
        self._note(spare, "spare_separators", "more separators than the header, with nothing after the last")

    def _next_rows(self, reader: Iterator[list[str]]) -> pa.ListArray:
        try:
            return pa.array(list(islice(reader, limits.BATCH_ROWS // 5)), pa.list_(pa.string()))
        except csv.Error:
            self._check_quotes()
            raise too_long(self.name) from None

    def _check_quotes(self) -> None:
        """A quotation mark left open would swallow the rows after it."""
        with self._lines() as lines:
            reader = _reader(lines, self.separator, strict=True)
            for row in count(self.header.row + 1):
                line = reader.line_num
                try:
                    if next(reader, None) is None:
                        return
                except csv.Error as error:
                    if "field limit" in str(error):
                        raise too_long(f"{self.name}, row {row}") from None
                    if reader.line_num > line + 1 or "end of data" in str(error):
                        raise InputError(
                            f"{self.name}, row {row}: a quotation mark is opened and not closed, so the rows "
                            "after it cannot be told apart. Close it or remove it."
                        ) from None

    def _note(self, found: list[np.ndarray], rule: str, what: str) -> None:
        rows = np.concatenate([np.empty(0, int), *found])
        if len(rows):
            listed = ", ".join(map(str, rows[:10])) + (f" and {len(rows) - 10:,} more" if len(rows) > 10 else "")
            cause = f"these rows have {what}: {listed}."
            self.notes.append(Note("info", rule, self.name, cause, int(rows[0])))


def _holds(column: pa.Array, *fragments: bytes) -> bool:
    buffer = column.buffers()[2]
    text = b"" if buffer is None else buffer.to_pybytes()
    return any(fragment[-1:] in text and fragment in text for fragment in fragments)
