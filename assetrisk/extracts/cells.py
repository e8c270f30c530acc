"""Typed values from workbooks, Parquet and databases, as text that means the same."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# A true 5.976 becomes 5.9760, which no convention reads as thousands.
_LIKE_THOUSANDS = r"^(-?[1-9][0-9]{0,2}\.[0-9]{3})$"
_BLANKS = " \t\r\n\0\x1a\u00a0\u2007\u202f\u200b\ufeff"


def column_text(values: pa.Array | pa.ChunkedArray, keeps_times: bool = False) -> pa.Array | pa.ChunkedArray:
    kind = values.type
    if pa.types.is_dictionary(kind):
        return column_text(values.cast(kind.value_type), keeps_times)
    if pa.types.is_timestamp(kind) and not keeps_times:
        values = (pc.local_timestamp(values) if kind.tz else values).cast(pa.date32(), safe=False)
    if not (pa.types.is_floating(kind) or pa.types.is_decimal(kind)):
        try:
            return values.cast(pa.string())
        except pa.ArrowException:
            return cells_text(values.to_pylist())
    text = pc.replace_substring_regex(values.cast(pa.string()), r"\.0+$", "")
    if pa.types.is_floating(kind):
        # Arrow writes long ids such as 10000000001 with an exponent.
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 1e15))
        integers = pc.if_else(whole, values, None).cast(pa.int64()).cast(pa.string())
        text = pc.if_else(pc.is_nan(values), None, pc.coalesce(integers, text))
    return pc.replace_substring_regex(text, _LIKE_THOUSANDS, r"\10")


def cells_text(cells: Sequence[Any], keeps_times: bool = False) -> pa.Array:
    """For a column whose cells may each be of another type."""
    fractions = pa.array([cell if isinstance(cell, float) else None for cell in cells], pa.float64())
    others = [None if isinstance(cell, float) else _cell_text(cell, keeps_times) for cell in cells]
    return pc.coalesce(pa.array(others, pa.string()), column_text(fractions))


def _cell_text(cell: Any, keeps_times: bool) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) and not keeps_times else cell).isoformat()
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def trimmed(text: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Without the spaces around it, and null if nothing is left."""
    if isinstance(text, pa.StringArray) and not (text.null_count or text.offset) and text.buffers()[2]:
        # Most columns have nothing to trim, which the first and last byte of each cell show in a fraction of the time.
        _, offsets, content = text.buffers()
        edges, letters = np.frombuffer(offsets, np.int32, len(text) + 1), np.frombuffer(content, np.int8)
        is_filled = edges[1:] > edges[:-1]
        ends = np.concatenate([edges[:-1][is_filled], edges[1:][is_filled] - 1])
        # Signed, so that the bytes of letters beyond ASCII are below a space too.
        if letters.take(ends).min(initial=127) > ord(" "):
            return pa.StringArray.from_buffers(len(text), offsets, content, pa.array(is_filled).buffers()[1])
    text = pc.utf8_trim(text, _BLANKS)
    return pc.if_else(pc.equal(pc.binary_length(text), 0), None, text)


def trimmed_cell(text: str) -> str:
    return text.strip(_BLANKS)
