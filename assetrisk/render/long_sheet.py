"""Writes the plain rows of a long table straight as XML. XlsxWriter takes 20 seconds over a plan's 100,000 jobs."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

_MOST_CHARACTERS = 32_767


class _NotPlain(Exception):
    """A value that is left to XlsxWriter, such as a date, NaN or text with a control character."""


class LongSheet(Worksheet):
    _further_rows = ""

    def append_rows(self, first_row: int, rows: Sequence[Iterable[Any]], looks: Sequence[Any]) -> bool:
        """As the last rows of the sheet, with each column's format. If it returns False, it has written nothing."""
        if self.constant_memory or first_row + len(rows) > self.xls_rowmax or not hasattr(Worksheet, "_write_rows"):
            return False
        columns = [
            (f'<c r="{xl_col_to_name(at)}', f'" s="{look._get_xf_index()}"' if look else '"')
            for at, look in enumerate(looks)
        ]
        lines = []
        try:
            for number, row in enumerate(rows, first_row + 1):
                pairs = zip(columns, row, strict=False)
                cells = [
                    f"{start}{number}{style}{_cell(value)}" for (start, style), value in pairs if value is not None
                ]
                lines.append(f'<row r="{number}">{"".join(cells)}</row>')
        except _NotPlain:
            return False
        self._further_rows, self.dim_rowmax = "".join(lines), first_row + len(rows) - 1
        return True

    def _write_rows(self) -> None:
        super()._write_rows()
        self.fh.write(self._further_rows)


def _cell(value: Any) -> str:
    """What follows the cell's address and style."""
    kind = type(value)
    if kind is str:
        return _text_cell(value)
    if kind is bool:
        return f' t="b"><v>{value:d}</v></c>'
    if kind in (float, int) and math.isfinite(value):
        return f"><v>{value:.16G}</v></c>"
    raise _NotPlain


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> str:
    # Excel reads _x000D_ as a character's code.
    if not text.isprintable() or "_x" in text or len(text) > _MOST_CHARACTERS:
        raise _NotPlain
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'
