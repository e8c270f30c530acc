"""Typed values from workbooks, Parquet and databases, as text that means the same."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.extracts import limits
from assetrisk.extracts.dates import HOME_ZONE

# A true 5.976 becomes 5.9760, which no convention reads as thousands.
_LIKE_THOUSANDS = r"^(-?[1-9][0-9]{0,2}\.[0-9]{3})$"
_BLANKS = " \t\r\n\0\x1a\u00a0\u2007\u202f\u200b\ufeff"


def column_text(values: pa.Array | pa.ChunkedArray, keeps_times: bool = False) -> pa.Array | pa.ChunkedArray:
    kind = values.type
    if pa.types.is_dictionary(kind):
        return column_text(values.cast(kind.value_type), keeps_times)
    if pa.types.is_timestamp(kind) and not keeps_times:
        return _days_text(values)
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind):
        return _binary_text(values)
    if isinstance(kind, pa.BaseExtensionType):
        return cells_text(values.to_pylist())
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


def _days_text(moments: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """A moment that falls on another day in the UK keeps its time and zone, for the reader of dates to judge."""

    def days(values: pa.Array) -> pa.Array:
        return (pc.local_timestamp(values) if values.type.tz else values).cast(pa.date32(), safe=False)

    own = days(moments)
    if not moments.type.tz:
        return own.cast(pa.string())
    is_same = pc.equal(own, days(moments.cast(pa.timestamp(moments.type.unit, HOME_ZONE))))
    return pc.if_else(is_same, own.cast(pa.string()), moments.cast(pa.string()))


def _binary_text(values: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Some writers store text as bytes. Anything else, such as an id or a geometry, is given in hexadecimal."""
    try:
        text = values.cast(pa.binary()).cast(pa.string())
        if not pc.any(pc.match_substring_regex(text, r"[\x00-\x08\x0e-\x1f][^\x00]|^\x00")).as_py():
            return text
    except pa.ArrowInvalid:
        pass
    return pa.array([cell and cell.hex() for cell in values.to_pylist()], pa.string())


def shortened(text: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """In a typed table, a cell too long to be a value is a geometry or a document, and not a quotation left open."""
    lengths = pc.binary_length(text)
    if (pc.max(lengths).as_py() or 0) <= limits.CELL_CHARACTERS:
        return text
    return pc.if_else(pc.greater(lengths, limits.CELL_CHARACTERS), "#TOO_LONG!", text)


def number_text(value: float) -> str:
    """Without the last digits, which arithmetic on a binary fraction disturbs."""
    return re.sub(_LIKE_THOUSANDS, r"\g<1>0", f"{value:.14g}")


def cells_text(cells: Sequence[Any], keeps_times: bool = False) -> pa.Array:
    """For a column whose cells may each be of another type."""
    kinds = {kind.__name__ for kind in set(map(type, cells))} - {"NoneType"}
    if len(kinds) == 1 and kinds <= {"str", "float", "Decimal", "date", "bytes", "memoryview"}:
        with suppress(pa.ArrowException, TypeError):
            return column_text(pa.array(cells))
    fractions = pa.array([cell if isinstance(cell, float) else None for cell in cells], pa.float64())
    others = [None if isinstance(cell, float) else _cell_text(cell, keeps_times) for cell in cells]
    return pc.coalesce(pa.array(others, pa.string()), column_text(fractions))


def _cell_text(cell: Any, keeps_times: bool) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, datetime) and not keeps_times:
        is_zoned = cell.tzinfo and 1 < cell.year < 9999 and cell.astimezone(ZoneInfo(HOME_ZONE)).date() != cell.date()
        return (cell if is_zoned else cell.date()).isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    return cell.hex() if isinstance(cell, bytes | memoryview) else str(cell)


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
