"""Surveys an .xlsb package, whose parts are lists of binary records (Microsoft's [MS-XLSB], section 2)."""

import struct
from collections import Counter
from collections.abc import Iterator
from functools import partial

from assetrisk.extracts import limits
from assetrisk.extracts.books.package import Survey
from assetrisk.extracts.books.sheet import BUILT_IN_FORMATS, ERRORS, Sheet, cell_name, format_unit

_ROW, _PACKED, _ERROR, _REAL, _TEXT, _SHARED, _FORMULA_REAL, _FORMULA_ERROR = 0, 2, 3, 5, 6, 7, 9, 11
_FILLED_CELLS = range(2, 12)
_STRING, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _CELL_STYLES = 19, 44, 47, 153, 156, 617


def survey_xlsb(survey: Survey) -> None:
    parts, units, is_1904 = survey.sheet_parts("workbook.bin"), _style_units(survey), False
    lengths = [len(body) // 2 for kind, body in _records(survey.read("xl/sharedStrings.bin")) if kind == _STRING]
    for kind, body in _records(survey.read("xl/workbook.bin")):
        if kind == _PROPERTIES:
            is_1904 = bool(body[0] & 1)
        elif kind == _SHEET and (link := _text(body, 8)) in parts:
            sheet = survey.sheet(_text(body, 12 + 2 * len(link)))
            sheet.is_1904 = is_1904
            far = _far_columns(survey, parts[link], lengths)
            survey.mended[parts[link]] = partial(_mended, survey, parts[link], sheet, units, far)


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _varying_integer(content, at)
        size, at = _varying_integer(content, at)
        yield kind, content[at : at + size]
        at += size


def _varying_integer(content: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while content[at] > 127 and shift < 21:
        value, shift, at = value | (content[at] & 127) << shift, shift + 7, at + 1
    return value | content[at] << shift, at + 1


def _record(kind: int, body: bytes) -> bytes:
    head = bytearray()
    for value in (kind, len(body)):
        while value > 127:
            head.append(value & 127 | 128)
            value >>= 7
        head.append(value)
    return bytes(head) + body


def _integer(body: bytes, at: int, size: int = 4) -> int:
    return int.from_bytes(body[at : at + size], "little")


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * _integer(body, at)].decode("utf-16-le", "replace")


def _style_units(survey: Survey) -> dict[int, str | None]:
    codes, units, is_of_cells = dict(BUILT_IN_FORMATS), dict[int, str | None](), False
    for kind, body in _records(survey.read("xl/styles.bin")):
        is_of_cells |= kind == _CELL_STYLES
        if kind == _FORMAT:
            codes[_integer(body, 0, 2)] = _text(body, 2)
        elif kind == _STYLE and is_of_cells:
            units[len(units)] = format_unit(codes.get(_integer(body, 2, 2), ""))
    return units


def _far_columns(survey: Survey, member: str, lengths: list[int]) -> set[int]:
    cells, row, rows, characters = Counter[int](), 0, 0, 0
    for kind, body in _records(survey.read(member)):
        if kind == _ROW:
            row = _integer(body, 0)
        elif kind in _FILLED_CELLS:
            cells[_integer(body, 0)] += 1
            rows = max(rows, row + 1)
            characters += lengths[_integer(body, 8)] if kind == _SHARED else 0
    limits.check_text(survey.name, characters, survey.unpacked_bytes)
    return survey.far_columns(cells, rows)


def _number(kind: int, body: bytes) -> float:
    if kind != _PACKED:
        return struct.unpack_from("<d", body, 8)[0]
    (packed,) = struct.unpack_from("<i", body, 8)
    value = packed >> 2 if packed & 2 else struct.unpack("<d", struct.pack("<ii", 0, packed & ~3))[0]
    return value / 100 if packed & 1 else value


def _mended(survey: Survey, member: str, sheet: Sheet, units: dict[int, str | None], far: set[int]) -> Iterator[bytes]:
    content, row = bytearray(), 0
    for kind, body in _records(survey.read(member)):
        text = None
        if kind == _ROW:
            row = _integer(body, 0)
        elif far and kind in _FILLED_CELLS and _integer(body, 0) in far:
            sheet.far_cells.append(cell_name(row, _integer(body, 0)))
            continue
        elif kind in (_ERROR, _FORMULA_ERROR):
            text = ERRORS.get(body[8], "#VALUE!")
        elif kind in (_PACKED, _REAL, _FORMULA_REAL) and (unit := units.get(_integer(body, 4, 3))):
            text = sheet.shown(_number(kind, body), unit)
        if text:
            kind, body = _TEXT, body[:8] + struct.pack("<I", len(text)) + text.encode("utf-16-le")
        content += _record(kind, body)
    yield bytes(content)
