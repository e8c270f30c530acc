"""A table of text as a file holds it, with the rows that are not records marked."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits
from assetrisk.extracts.cells import trimmed

ROW, FAULT, FAULT_TEXT = "_row", "_fault", "_fault_text"
_SUMMARY = (
    r"(?i)^[(*#\s-]*(((grand|sub)[ -]?)?totals?(\s*:.*|\s+(of\s+)?\(?\d.*|\s+(assets|rows|records|items)\b.*)?"
    r"|(sum|count):?|end of (report|file|data)|\d[\d,]*\s+(rows?|records?)\b.*)[)*\s-]*$"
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

    def batches(self) -> Iterator[pa.Table]:
        """Every row that is not blank, numbered as a spreadsheet would."""
        row = self.first_row
        for block in self.blocks:
            rows = np.arange(row, row + len(block[0]), dtype=np.int32)
            row += len(rows)
            cells = [trimmed(column) for column in block]
            self._check_lengths(cells, rows)
            first = pc.coalesce(*cells) if cells[0].null_count else cells[0]
            columns = dict(zip(self.names, cells, strict=False)) | {ROW: rows} | self._faults(cells, first)
            batch = pa.table(columns)
            yield batch.filter(first.is_valid()) if first.null_count else batch

    def _check_lengths(self, cells: list[pa.Array], rows: np.ndarray) -> None:
        for name, column in zip([*self.names, "beyond the header"], cells, strict=False):
            if (pc.max(pc.binary_length(column)).as_py() or 0) > limits.CELL_CHARACTERS:
                at = pc.index(pc.greater(pc.utf8_length(column), limits.CELL_CHARACTERS), True).as_py()
                if at >= 0:
                    raise too_long(f"{self.source}, row {rows[at]}, {name}")

    def _faults(self, cells: list[pa.Array], first: pa.Array) -> dict[str, pa.Array]:
        def flags(values: pa.Array, otherwise: bool = False) -> np.ndarray:
            return values.fill_null(otherwise).to_numpy(zero_copy_only=False)

        width = len(self.header)
        overflows = flags(cells[width].is_valid()) if len(cells) > width else np.zeros(len(first), bool)
        is_header = np.logical_and.reduce(
            [flags(pc.equal(column, name), not name) for column, name in zip(cells[:2], self.header, strict=False)]
        )
        is_summary = flags(pc.match_substring_regex(first, _SUMMARY))
        at = np.flatnonzero(is_summary)
        if len(at):
            # An asset may be called "Total", but then more than figures follow.
            words = [~flags(pc.match_substring_regex(column.take(at), _FIGURE), True) for column in cells]
            dates = [flags(pc.match_substring_regex(column.take(at), r"^\d+\.\d+\.\d+$")) for column in cells]
            is_summary[at] = np.sum(words + dates, axis=0) <= 1
        kind = np.select([is_summary, is_header, overflows], [0, 1, 2], -1)
        faults = pa.array(["summary_row", "repeated_header", "too_many_cells"]).take(pa.array(kind, mask=kind < 0))
        if faults.null_count == len(faults):
            return {FAULT: faults, FAULT_TEXT: faults}
        line = pc.binary_join_element_wise(*cells, self.separator or ",", null_handling="replace")
        return {FAULT: faults, FAULT_TEXT: pc.if_else(faults.is_valid(), line, None)}


def too_long(place: str) -> InputError:
    return InputError(
        f"{place}: a cell is over the limit of {limits.CELL_CHARACTERS:,} characters. Is a quotation mark left open?"
    )


def within_header(columns: list[pa.Array], width: int) -> list[pa.Array]:
    """Folds the columns beyond the header into one."""
    if len(columns) <= width:
        return columns
    return [*columns[:width], pc.coalesce(*map(trimmed, columns[width:]))]
