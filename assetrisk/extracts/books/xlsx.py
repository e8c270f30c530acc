"""Surveys an .xlsx or .xlsm package. Its XML is searched, not parsed, since that takes a fraction of the time."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from assetrisk.extracts import limits
from assetrisk.extracts.books.package import Survey
from assetrisk.extracts.books.sheet import BUILT_IN_FORMATS, Sheet, cell_name, format_unit, unsaved

# The column of a cell that holds something.
_FILLED = re.compile(rb' r="([A-Z]{1,3})\d+"[^>]*(?<!/)>(?!</)')
_ROW = re.compile(rb' r="[A-Z]{1,3}(\d+)"[^>]*(?<!/)>(?!</)')
_SHARED = re.compile(rb' t="s"[^>]*>\s*<(?:\w+:)?v>(\d+)')
_ATTRIBUTE = re.compile(rb' (\w+)="([^"]*)"')
_CHILD = re.compile(rb"<(?:\w+:)?([fv])\b[^>]*>([^<]*)")


def survey_xlsx(survey: Survey) -> None:
    parts, units, lengths = survey.sheet_parts("workbook.xml"), _style_units(survey), _string_lengths(survey)

    def is_set(tag: str, flag: str) -> bool:
        return any(each.get(flag) in ("1", "true") for each in survey.elements("xl/workbook.xml", tag))

    for listed in survey.elements("xl/workbook.xml", "sheet"):
        sheet = survey.sheet(listed.get("name", ""))
        sheet.is_1904 = is_set("workbookPr", "date1904")
        if member := parts.get(next((link for key, link in listed.items() if key.endswith("}id")), "")):
            part = _SheetPart(survey, member, sheet, units)
            if part.needs_mending(lengths, is_set("calcPr", "fullCalcOnLoad")):
                survey.mended[member] = part.mended


def _style_units(survey: Survey) -> dict[bytes, str]:
    """By the number that a cell gives its style."""
    codes = {str(key): code for key, code in BUILT_IN_FORMATS.items()}
    codes |= {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in survey.elements("xl/styles.xml", "numFmt")
    }
    styles = survey.elements("xl/styles.xml", "cellXfs/{*}xf")
    units = (format_unit(codes.get(style.get("numFmtId", ""), "")) for style in styles)
    return {b"%d" % at: unit for at, unit in enumerate(units) if unit}


def _prefix(survey: Survey, member: str, root: bytes) -> bytes:
    """Some writers put a namespace's prefix on every tag."""
    with survey.archive.open(member) as part:
        found = re.search(rb"<(\w+:)" + root, part.read(4096))
    return found[1] if found else b""


def _string_lengths(survey: Survey) -> np.ndarray:
    lengths = [0]
    if member := survey.member("xl/sharedStrings.xml"):
        end = b"</%bsi>" % (prefix := _prefix(survey, member, b"sst"))
        pieces = (piece.replace(b"<%bsi/>" % prefix, end) for piece in survey.pieces(member, end))
        lengths = [length for piece in pieces for length in map(len, piece.split(end)[:-1])] or lengths
    return np.array(lengths)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1


class _SheetPart:
    def __init__(self, survey: Survey, member: str, sheet: Sheet, units: dict[bytes, str]) -> None:
        self.survey, self.member, self.sheet, self.units = survey, member, sheet, units
        self.prefix = _prefix(survey, member, b"worksheet")
        self.far_columns = set[int]()
        self.zeros_are_unsaved = False
        self.styled = rb' s="(?:%b)"' % b"|".join(units) if units else rb"(?!)"

    def _pieces(self) -> Iterator[bytes]:
        return self.survey.pieces(self.member, b"</%brow>" % self.prefix)

    def _pattern(self, pattern: bytes) -> re.Pattern[bytes]:
        return re.compile(pattern.replace(b"~", self.prefix), re.DOTALL)

    def needs_mending(self, lengths: np.ndarray, asks_to_be_calculated: bool) -> bool:
        formula_end = rb"<(?:/~f|~f\b[^>]*/)>\s*"
        no_value = self._pattern(formula_end + rb"(?:<~v\s*/>|<~v></~v>)?\s*</~c>")
        calculated = self._pattern(formula_end + rb"<~v>(?!0?<)")
        cells, last_row, characters = Counter[bytes](), 0, 0
        has_marks = has_formulas = is_calculated = False
        for piece in self._pieces():
            cells.update(columns := _FILLED.findall(piece))
            if columns:
                last_row = max(last_row, *map(int, _ROW.findall(piece[-4096:]) or _ROW.findall(piece)))
            if lengths.max() > limits.USUAL_CHARACTERS:
                characters += lengths.take(list(map(int, _SHARED.findall(piece))), mode="clip").sum()
                limits.check_text(self.survey.name, characters, self.survey.unpacked_bytes)
            has_marks = has_marks or b' t="e"' in piece or bool(self.units and re.search(self.styled, piece))
            if b"</%bf>" % self.prefix in piece:
                has_formulas, is_calculated = True, is_calculated or bool(calculated.search(piece))
                has_marks = has_marks or bool(no_value.search(piece))
        # Some libraries write 0 for every formula, and leave the sum to the spreadsheet.
        self.zeros_are_unsaved = asks_to_be_calculated and has_formulas and not is_calculated
        by_column = Counter({_column(letters): count for letters, count in cells.items()})
        self.far_columns = self.survey.far_columns(by_column, last_row)
        return has_marks or self.zeros_are_unsaved or bool(self.far_columns)

    def mended(self) -> Iterator[bytes]:
        far = [rb' r="%b\d' % cell_name(0, column)[:-1].encode() for column in self.far_columns]
        marks = b"|".join([b' t="e"', self.styled, *far, rb">\s*<~f\b"])
        cell = self._pattern(rb"<~c(?=[ >])(?=[^>]*(?:%b))([^>]*)(?<!/)>(.*?)</~c>" % marks)
        return (cell.sub(self._mended_cell, piece) for piece in self._pieces())

    def _mended_cell(self, cell: re.Match[bytes]) -> bytes:
        given, children = dict(_ATTRIBUTE.findall(cell[1])), dict(_CHILD.findall(cell[2]))
        place, kind, value = given.get(b"r", b""), given.get(b"t", b"n"), children.get(b"v", b"").strip()
        text = None
        if self.far_columns and _column(place.rstrip(b"0123456789")) in self.far_columns:
            self.sheet.far_cells.append(place.decode())
            return b""
        if kind == b"e":
            text = value.decode(errors="replace") or "#VALUE!"
        elif b"f" in children and kind == b"n" and (not value or self.zeros_are_unsaved):
            text = unsaved("=" + html.unescape(children[b"f"].decode(errors="replace")))
        elif kind == b"n":
            with suppress(ValueError):
                text = self.sheet.shown(float(value), self.units.get(given.get(b"s", b"")))
        if text is None:
            return cell[0]
        inline = b'<~c%b t="inlineStr"><~is><~t>%b</~t></~is></~c>'.replace(b"~", self.prefix)
        return inline % (b' r="%b"' % place if place else b"", html.escape(text).encode())
