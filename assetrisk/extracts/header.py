"""Finds a table's header among the title lines above it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from assetrisk.common.labels import header_key
from assetrisk.extracts.cells import trimmed_cell
from assetrisk.extracts.table import Note

SEARCHED_ROWS = 60


@dataclass(frozen=True)
class Header:
    row: int
    names: list[str]
    # Larger is likelier: the names that were expected, then the width that most rows share.
    likelihood: tuple[int, int]
    # The rows above it that look like records, and not like a title.
    records_above: list[int]

    def notes(self, source: str) -> Iterator[Note]:
        if self.records_above:
            rows = ", ".join(map(str, self.records_above[:10]))
            cause = (
                f"the header is on row {self.row}. These rows above it look like records, and were not read: {rows}."
            )
            yield Note("warning", "rows_above_header", source, cause, self.records_above[0])


def find_header(rows: Sequence[Sequence[str]], expected: Collection[str], header_row: int | None) -> Header | None:
    """The row with the most `expected` header keys, or else the first that is as full as a table's rows."""
    cells = [[trimmed_cell(cell) for cell in row] for row in rows]
    filled = [sum(map(bool, row)) for row in cells]
    if not any(filled) or (header_row or 0) > len(cells):
        return None
    known = [len({header_key(cell) for cell in row if cell} & set(expected)) for row in cells]
    if header_row:
        at = header_row - 1
    elif max(known) > 1:
        at = known.index(max(known))
    else:
        at = next(at for at, count in enumerate(filled) if count > 0.7 * max(filled))
    names = cells[at]
    while names and not names[-1]:
        names = names[:-1]
    usual_width = Counter(len(row) for row in cells[at:] if any(row)).most_common(1)
    full = [] if header_row else [above for above in range(at) if filled[above] >= max(3, 0.8 * filled[at])]
    records = [above + 1 for above in full if any(re.fullmatch(r"[\d.,/-]*\d", cell) for cell in cells[above])]
    return Header(at + 1, names, (known[at], min(len(names), usual_width[0][0])), records) if names else None
