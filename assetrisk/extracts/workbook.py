"""Picks the sheets of a workbook that hold an extract, and accounts for the rest."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.extracts import limits
from assetrisk.extracts.books.opening import is_workbook, opened
from assetrisk.extracts.books.sheet import Sheet
from assetrisk.extracts.cells import cells_text
from assetrisk.extracts.config import Reading, Source
from assetrisk.extracts.header import SEARCHED_ROWS, Header, find_header
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import FROM_1904, Note, TextTable, within_header


def visible_sheets(path: Path, name: str) -> list[str]:
    """Empty if the file is no workbook."""
    if not is_workbook(path):
        return []
    with opened(path, name) as sheets:
        return [sheet.name for sheet in sheets if sheet.is_shown]


class Workbook:
    """`expected` and `needed` are header keys, which tell the header from a title and pick the sheet."""

    def __init__(
        self, sheets: list[Sheet], name: str, reading: Reading, expected: Collection[str], needed: Collection[str]
    ) -> None:
        if not sheets:
            raise InputError(f"{name}: the workbook has no sheet of cells.")
        self.sheets, self.name = {sheet.name: sheet for sheet in sheets}, name
        self.reading, self.expected, self.needed = reading, expected, needed
        self._heads: dict[str, list[list[str]]] = {}

    def tables(self, inputs: Inputs) -> Iterator[TextTable]:
        """A table for each sheet that is named, or for the one sheet that has the `needed` headers."""
        chosen, last = self._named() or [self._only()], None
        for sheet in chosen:
            inputs.mark_read(self._source(sheet))
            header = self._header(sheet)
            if header is None:
                raise InputError(f"{self._source(sheet)}: the sheet is empty.")
            if last and self._continues(sheet, *last):
                cause = f"the sheet has no header, so it was read under that of {last[0]}."
                yield self._table(sheet, last[1].names, 0, [Note("info", "header_assumed", self._source(sheet), cause)])
            else:
                last = sheet, header
                yield self._table(sheet, header.names, header.row, list(header.notes(self._source(sheet))))
        assert last
        for sheet in (sheet for sheet in self.sheets if sheet not in chosen and any(map(any, self._head(sheet)))):
            severity, cause = "info", "the sheet was not read."
            if self._continues(sheet, *last):
                severity, cause = (
                    "warning",
                    f"the sheet was not read. It has no header, but looks like more of {last[0]}.",
                )
                if isinstance(self.reading, Source) and self.sheets[sheet].is_shown:
                    # As rows that were set aside, they are counted by the extract's gate.
                    yield self._table(sheet, last[1].names, 0, [], fault="no_header")
            elif (header := self._header(sheet)) and _keys(header) >= _keys(last[1]):
                severity, cause = "warning", f"the sheet was not read, though it has the columns of {last[0]}."
            inputs.mark_unread(Note(severity, "unread_sheet", self._source(sheet), cause))

    def _source(self, sheet: str) -> str:
        return f"{self.name} [{sheet}]" if len(self.sheets) > 1 else self.name

    def _named(self) -> list[str]:
        sheets = {sheet.strip().lower(): sheet for sheet in self.sheets}
        for wanted in self.reading.sheet:
            if wanted.strip().lower() not in sheets:
                raise InputError(f'{self.name}: there is no sheet "{wanted}". It has: {", ".join(self.sheets)}.')
        return [sheets[wanted.strip().lower()] for wanted in self.reading.sheet]

    def _only(self) -> str:
        shown = [name for name, sheet in self.sheets.items() if sheet.is_shown]
        if len(shown) < 2:
            return [*shown, *self.sheets][0]
        filled = {sheet: header for sheet in shown if (header := self._header(sheet))}
        if not self.needed:
            best = max((header.likelihood for header in filled.values()), default=None)
            fitting = [sheet for sheet, header in filled.items() if header.likelihood == best]
        else:
            fitting = [sheet for sheet, header in filled.items() if set(self.needed) <= _keys(header)]
        if len(fitting) > 1:
            raise InputError(
                f"{self.name}: the sheets {', '.join(fitting)} could each be the extract. In assetrisk.toml, "
                f'set sheet = "{fitting[0]}", or list all that belong.'
            )
        return (fitting or sorted(filled, key=lambda sheet: filled[sheet].likelihood) or shown)[-1]

    def _head(self, sheet: str) -> list[list[str]]:
        if sheet not in self._heads:
            rows = islice(self.sheets[sheet].rows(), max(SEARCHED_ROWS, (self.reading.header_row or 0) + 10))
            self._heads[sheet] = [cells_text(row).fill_null("").to_pylist() for row in rows]
        return self._heads[sheet]

    def _header(self, sheet: str) -> Header | None:
        head = self._head(sheet)
        # A sheet that carries on from another may end above the row that holds the other's header.
        return find_header(head, self.expected, self.reading.header_row) or (
            find_header(head, self.expected, None) if self._heads.keys() - {sheet} else None
        )

    def _continues(self, sheet: str, earlier: str, header: Header) -> bool:
        """Whether a sheet starts with a record like those of the `earlier` one: figures in the same columns."""
        own, first = self._header(sheet), next((row for row in self._head(sheet) if any(row)), [])
        if own is None or len(_keys(own) & _keys(header)) > 1 or any(first[len(header.names) :]):
            return False
        for record in self._head(earlier)[header.row :]:
            pairs = [(_has_digit(a), _has_digit(b)) for a, b in zip(record, first, strict=False) if a and b]
            is_full = len(pairs) >= max(2, 0.8 * sum(map(bool, record)))
            if is_full and (True, True) in pairs and sum(a == b for a, b in pairs) >= 0.8 * len(pairs):
                return True
        return False

    def _table(self, name: str, names: list[str], above: int, notes: list[Note], fault: str | None = None) -> TextTable:
        sheet, source = self.sheets[name], self._source(name)
        if sheet.is_1904:
            notes.append(Note("info", FROM_1904, source, "the workbook counts days from 1904, and was read so."))
        if sheet.far_cells:
            cause = f"these cells lie far from the table, and were not read: {', '.join(sheet.far_cells[:10])}."
            notes.append(Note("warning", "far_cells", source, cause))
        if sheet.as_held and sheet.has_shown_units:
            cause = "some cells show a % or a unit by their format. A SELECT sees the bare number, so 97% is 0.97."
            notes.append(Note("warning", "unread_units", source, cause))
        elif sheet.has_shown_units:
            cause = "cells that show a % or a unit by their format were read as they are shown."
            notes.append(Note("info", "shown_units", source, cause))
        return TextTable(source, names, above + 1, self._blocks(sheet, above, len(names)), "", notes, fault)

    def _blocks(self, sheet: Sheet, above: int, width: int) -> Iterator[list[pa.Array]]:
        rows = islice(sheet.rows(), above, None)
        while block := list(islice(rows, limits.BATCH_ROWS // 5)):
            columns = [cells_text(cells, self.reading.keeps_times) for cells in zip(*block, strict=True)]
            yield within_header(columns + [pa.nulls(len(block), pa.string())] * (width - len(columns)), width)


def _keys(header: Header) -> set[str]:
    return {header_key(name) for name in header.names if name}


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))
