"""What every kind of workbook is brought to, and how a cell's format changes what it says."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from assetrisk.extracts import limits
from assetrisk.extracts.cells import number_text
from assetrisk.extracts.units import is_unit

Rows = list[list[Any]]
# The first and last cell, each as its row and column from 0.
Merge = tuple[tuple[int, int], tuple[int, int]]
# A format that multiplies by 100, unlike one that only writes a % sign.
PERCENT = "percent"
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Sheet:
    """`rows` starts at the sheet's first row, and its rows are all of one width."""

    name: str
    # Whether a number is given as the cell holds it (0.97), and not as it is shown (97%).
    as_held: bool = False
    is_shown: bool = True
    is_1904: bool = False
    rows: Callable[[], Iterator[list[Any]]] = lambda: iter(())
    has_shown_units: bool = False
    # Cells that lie far from the table, and were left out.
    far_cells: list[str] = field(default_factory=list)

    def shown(self, value: float, unit: str | None) -> str | None:
        """The number with the unit that its format shows, or None if it stands as it is."""
        self.has_shown_units |= bool(unit)
        if not unit or self.as_held:
            return None
        return f"{number_text(100 * value)}%" if unit == PERCENT else f"{number_text(value)} {unit}"


@lru_cache(maxsize=1024)
def format_unit(code: str) -> str | None:
    """The unit that a number format puts after the figure, as in `0%` or `0.0" m"`."""
    first = code.partition(";")[0]
    if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", first):
        return PERCENT
    # A comma after the last digit divides by a thousand, and then the letter is no unit.
    found = re.fullmatch(r'[#,.0]*[#0]((?:"[^"]*"|\\.| )+)(?:_.)?', first)
    unit = re.sub(r'["\\]', "", found[1]).strip() if found else ""
    return unit if is_unit(unit) else None


def unsaved(formula: str) -> str:
    """What stands for a formula that has never been calculated."""
    return f"#UNSAVED({formula[:100]})"


def cell_name(row: int, column: int) -> str:
    """As in B2, of a row and a column from 0."""
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def filled_down(name: str, rows: Rows, merges: Iterable[Merge]) -> Rows:
    """Cells merged down a column each take the value that is shown."""
    characters = 0
    for (first, column), (last, _) in merges:
        for row in rows[first + 1 : last + 1]:
            row[column : column + 1] = rows[first][column : column + 1]
            characters += len(str(row[column : column + 1]))
    limits.check_text(name, characters, 0)
    return rows


def squared(name: str, rows: Rows, file_bytes: int) -> Rows:
    """Ragged rows, brought to one width."""
    width = max(map(len, rows), default=0)
    limits.check_area(name, len(rows), width, cell_name(len(rows) - 1, width - 1))
    limits.check_text(name, sum(len(cell) for row in rows for cell in row if isinstance(cell, str)), file_bytes)
    return [row + [""] * (width - len(row)) for row in rows]
