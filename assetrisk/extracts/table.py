"""A table of text as a file holds it, with the rows that are not records marked."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.extracts import limits
from assetrisk.extracts.cells import trimmed
from assetrisk.extracts.units import row_of_units

ROW, FAULT, FAULT_TEXT = "_row", "_fault", "_fault_text"
# The note by which the reader of dates knows how a workbook counts its days.
FROM_1904 = "dates_from_1904"
_RULED = r"^([-=_+|: ]{3,}|[-–]+|```\w*)$"
_SUMMARY = (
    r"(?i)^[(*#\s-]*(((grand|sub)[ -]?)?totals?(\s*:.*|\s+(of\s+)?\(?\d.*|\s+(assets|rows|records|items)\b.*)?"
    r"|(sum|count):?|\*+|end of (report|file|data)|\d[\d,]*\s+(rows?|records?)\b.*)[)*\s-]*$"
)
_FIGURE = r"^[-+£$€(]*[\d\s.,']+[)%]?( ?\w+)?$"


@dataclass(frozen=True)
class Note:
    """A finding about a whole file."""

    severity: str
    rule: str
    source: str
    cause: str
    row: int | None = None
    column: str | None = None

    @property
    def message(self) -> str:
        place = [self.source, self.row and f"row {self.row}", self.column]
        return f"{', '.join(map(str, filter(None, place)))}: {self.cause}"


@dataclass
class TextTable:
    """`blocks` are consecutive rows from `first_row` on, with columns in the header's order.

    A block may have one column more, for whatever lies beyond the header's last cell.
    """

    source: str
    header: list[str]
    first_row: int
    blocks: Iterator[list[pa.Array]]
    separator: str = ""
    notes: list[Note] = field(default_factory=list)
    # The rule that sets every row aside, if one does.
    fault: str | None = None
    # By column, from a row of units under the header. They are known once the first batch is.
    units: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        limits.check_columns(self.source, len(self.header))

    @property
    def names(self) -> list[str]:
        """The header, with empty and repeated names made distinct."""
        seen = Counter([ROW, FAULT, FAULT_TEXT, "_source"])
        names = []
        for position, name in enumerate(self.header, 1):
            names.append(name if name and not seen[name.lower()] else f"{name or 'column'}_{position}")
            seen[name.lower()] += 1
        return names

    @property
    def is_1904(self) -> bool:
        return any(note.rule == FROM_1904 for note in self.notes)

    def notes_for_select(self) -> list[Note]:
        """A SELECT may calculate with the figures, so no unit is written after them."""
        given = ", ".join(f"{name} in {unit}" for name, unit in self.units.items())
        cause = f"the row under the header gives units ({given}), which a SELECT must convert for itself."
        return self.notes + ([Note("warning", "unread_units", self.source, cause)] if given else [])

    def with_constants(self, values: Mapping[str, str | None]) -> "TextTable":
        """With further columns, each of one value."""
        added = {name: value for name, value in values.items() if name not in self.header}
        blocks = (
            [*(pa.repeat(pa.scalar(value, pa.string()), len(block[0])) for value in added.values()), *block]
            for block in self.blocks
        )
        return replace(self, header=[*added, *self.header], blocks=blocks)

    def batches(self) -> Iterator[pa.Table]:
        """Every row that is not blank or a ruled line, numbered as a spreadsheet would."""
        row, order = self.first_row, _ColumnOrder(self)
        for block in self.blocks:
            rows = np.arange(row, row + len(block[0]), dtype=np.int32)
            row += len(rows)
            cells = [trimmed(column) for column in block]
            self._check_lengths(cells, rows)
            first = pc.coalesce(*cells) if cells[0].null_count else cells[0]
            is_summary, is_ruled = self._summaries(cells, first)
            is_kept = _flags(first.is_valid()) & ~is_ruled
            if rows[0] == self.first_row:
                is_summary[self._take_units(cells, np.flatnonzero(is_kept)[:2])] = True
            is_header, ordered = order.restore(cells, rows)
            columns = dict(zip(self.names, ordered, strict=False)) | {ROW: rows}
            batch = pa.table(columns | self._faults(cells, is_summary, is_header))
            yield batch if is_kept.all() else batch.filter(is_kept)

    def _take_units(self, cells: list[pa.Array], first_two: np.ndarray) -> np.ndarray:
        """The position of the row of units, if there is one."""
        if len(first_two) == 2:
            units = row_of_units(*([column[at].as_py() for column in cells[: len(self.header)]] for at in first_two))
            self.units = {self.names[at]: unit for at, unit in units.items()}
        return first_two[: 1 if self.units else 0]

    def _check_lengths(self, cells: list[pa.Array], rows: np.ndarray) -> None:
        for name, column in zip([*self.names, "beyond the header"], cells, strict=False):
            if _most_bytes(column) > limits.CELL_CHARACTERS:
                at = pc.index(pc.greater(pc.utf8_length(column), limits.CELL_CHARACTERS), True).as_py()
                if at >= 0:
                    raise too_long(f"{self.source}, row {rows[at]}, {name}")

    def _summaries(self, cells: list[pa.Array], first: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """Which rows are totals or the titles of pages, and which are ruled lines."""
        is_summary = _flags(pc.match_substring_regex(first, f"{_SUMMARY}|{_RULED}"))
        is_ruled, at = np.zeros(len(first), bool), np.flatnonzero(is_summary)
        if len(at):

            def matches(pattern: str, if_empty: bool) -> np.ndarray:
                return np.array([_flags(pc.match_substring_regex(each.take(at), pattern), if_empty) for each in cells])

            is_ruled[at] = matches(_RULED, True).all(axis=0)
            # An asset may be called "Total", but then more than figures follow.
            words = (~matches(_FIGURE, True)).sum(axis=0) + matches(r"^\d+\.\d+\.\d+$", False).sum(axis=0)
            is_summary[at] = (words <= 1) & _flags(pc.match_substring_regex(first.take(at), _SUMMARY))
        if self.separator == "|" and not self.header[0] and cells[0].null_count < len(first):
            # SAP repeats its title on each page, outside the bars.
            is_summary |= _flags(pc.coalesce(*cells[1:]).is_null())
        return is_summary, is_ruled

    def _faults(self, cells: list[pa.Array], is_summary: np.ndarray, is_header: np.ndarray) -> dict[str, pa.Array]:
        width, size = len(self.header), len(is_header)
        overflows = _flags(cells[width].is_valid()) if len(cells) > width else np.zeros(size, bool)
        kind = np.select([is_summary, is_header, np.full(size, bool(self.fault)), overflows], [0, 1, 2, 3], -1)
        names = pa.array(["summary_row", "repeated_header", self.fault, "too_many_cells"])
        faults = names.take(pa.array(kind, mask=kind < 0))
        if faults.null_count == len(faults):
            return {FAULT: faults, FAULT_TEXT: faults}
        line = pc.binary_join_element_wise(*cells, self.separator or ",", null_handling="replace")
        return {FAULT: faults, FAULT_TEXT: pc.if_else(faults.is_valid(), line, None)}


class _ColumnOrder:
    """Exports that were joined into one file may each have their columns in another order."""

    def __init__(self, table: TextTable) -> None:
        self.table, self.keys = table, [header_key(name) for name in table.header]
        self.named = [at for at, key in enumerate(self.keys) if key]
        words = [re.findall(r"[^\W_]+", name.lower()) for name in table.header if name]
        spellings = [
            *(name.lower() for name in table.header),
            *(gap.join(own) for own in words for gap in ("", " ", "_")),
        ]
        self.spellings = pa.array([*spellings, *table.header], pa.string())
        # For each of the header's columns, where the rows now being read hold it.
        self.usual: list[int | None] = list(range(len(self.keys)))
        self.positions = self.usual

    def restore(self, cells: list[pa.Array], rows: np.ndarray) -> tuple[np.ndarray, list[pa.Array]]:
        """Which rows are headers, and the cells with each under its own header."""
        is_header, runs = np.zeros(len(rows), bool), [(0, self.positions)]
        named = [_flags(pc.is_in(pc.ascii_lower(cells[at]), self.spellings)) for at in self.named[:2]]
        suspects = np.flatnonzero(np.logical_or.reduce([is_header, *named]))
        if len(suspects) > len(rows) / 20:
            # Values may be named like the columns, as in a mapping.
            counts = sum(_flags(pc.is_in(pc.ascii_lower(column), self.spellings)).astype(int) for column in cells)
            suspects = np.flatnonzero(np.asarray(counts) > len(self.named) / 2)
        texts = zip(*(column.take(suspects).to_pylist() for column in cells[: len(self.keys)]), strict=True)
        for at, names in zip(suspects, texts, strict=True):
            if positions := self._positions(names, int(rows[at])):
                is_header[at] = True
                if positions != self.positions:
                    self.positions = positions
                    runs.append((int(at), positions))
        if runs == [(0, self.usual)]:
            return is_header, cells
        ends, nothing = [*(start for start, _ in runs[1:]), len(rows)], pa.nulls(len(rows), cells[0].type)
        return is_header, [
            pa.concat_arrays(
                [
                    (nothing if (own := positions[at]) is None else cells[own])[start:end]
                    for (start, positions), end in zip(runs, ends, strict=True)
                ]
            )
            for at in range(len(self.keys))
        ]

    def _positions(self, names: tuple[str | None, ...], row: int) -> list[int | None] | None:
        """None if the row is no header."""
        keys = [header_key(name or "") for name in names]
        if keys == self.keys:
            return self.usual
        if len(set(keys) & set(self.keys) - {""}) <= max(1, sum(map(bool, keys)) / 2):
            return None
        positions = [keys.index(key) if key and key in keys else None for key in self.keys]
        if positions != self.positions:
            lacked = [self.table.header[at] for at in self.named if positions[at] is None]
            added = [str(name) for name, key in zip(names, keys, strict=True) if key and key not in self.keys]
            cause = f"another header begins on row {row}, and the rows under it were read by it."
            cause += f" They have no {', '.join(lacked)}." if lacked else ""
            cause += f" Their {', '.join(added)} was not read, since the first header lacks it." if added else ""
            severity = "warning" if lacked or added else "info"
            self.table.notes.append(Note(severity, "header_changes", self.table.source, cause, row))
        return positions


def _most_bytes(column: pa.Array) -> int:
    """Of any cell. A null cell's may count too."""
    if isinstance(column, pa.StringArray) and len(column):
        return int(np.diff(np.frombuffer(column.buffers()[1], np.int32, len(column) + 1, 4 * column.offset)).max())
    return pc.max(pc.binary_length(column)).as_py() or 0


def _flags(values: pa.Array, otherwise: bool = False) -> np.ndarray:
    return values.fill_null(otherwise).to_numpy(zero_copy_only=False)


def too_long(place: str) -> InputError:
    return InputError(
        f"{place}: a cell is over the limit of {limits.CELL_CHARACTERS:,} characters. Is a quotation mark left open?"
    )


def within_header(columns: list[pa.Array], width: int) -> list[pa.Array]:
    """Folds the columns beyond the header into one."""
    if len(columns) <= width:
        return columns
    return [*columns[:width], pc.coalesce(*map(trimmed, columns[width:]))]
