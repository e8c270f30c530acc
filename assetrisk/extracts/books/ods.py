"""Surveys an OpenDocument spreadsheet."""

import html
import re
from collections.abc import Iterator
from functools import partial

from assetrisk.extracts import limits
from assetrisk.extracts.books.package import Survey
from assetrisk.extracts.books.sheet import PERCENT, Sheet, cell_name, unsaved

CONTENT = "content.xml"
# The start of a table or a row, or a whole cell.
_TAG = re.compile(
    rb"<table:(table|table-row)( [^>]*)?>|<table:((?:covered-)?table-cell)( [^>]*?)?(?:/>|>(.*?)</table:\3>)", re.DOTALL
)
_ATTRIBUTE = re.compile(rb' ([\w:-]+)="([^"]*)"')


def survey_ods(survey: Survey) -> None:
    survey.mended[CONTENT] = partial(_mended, survey)


def _mended(survey: Survey) -> Iterator[bytes]:
    walk = _Walk(survey)
    for piece in survey.pieces(CONTENT, b"</table:table-row>"):
        walk.is_1904 |= bool(re.search(rb'<table:null-date[^>]*"1904', piece))
        yield _TAG.sub(walk.visit, piece)


class _Walk:
    """A row or a cell may say that it repeats, so a small file can stand for a vast sheet."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.sheet, self.is_1904 = survey, Sheet(""), False
        self.unpacked_bytes = survey.unpacked_bytes
        self.rows = self.repeats = self.column = self.width = self.characters = 0

    def visit(self, tag: re.Match[bytes]) -> bytes:
        given = dict(_ATTRIBUTE.findall(tag[2] or tag[4] or b""))
        if tag[1] == b"table":
            self.sheet = self.survey.sheet(html.unescape(given.get(b"table:name", b"").decode()))
            self.sheet.is_1904, self.rows, self.width = self.is_1904, 0, 0
        elif tag[1]:
            self.repeats, self.column = int(given.get(b"table:number-rows-repeated", 1)), 0
            self.rows += self.repeats
        else:
            columns = int(given.get(b"table:number-columns-repeated", 1))
            self.column += columns
            if tag[5] or b"office:value-type" in given or b"table:formula" in given:
                self._check_size(columns * self.repeats * len(tag[5] or b""))
                if text := self._shown(given, tag[5] or b""):
                    cell = '<table:table-cell table:number-columns-repeated="{}" office:value-type="string">'
                    return f"{cell.format(columns)}<text:p>{html.escape(text)}</text:p></table:table-cell>".encode()
        return tag[0]

    def _check_size(self, characters: int) -> None:
        self.characters, self.width = self.characters + characters, max(self.width, self.column)
        limits.check_text(self.survey.name, self.characters, self.unpacked_bytes)
        if self.rows * self.width > limits.SHEET_CELLS:
            limits.check_area(self.survey.name, self.rows, self.width, cell_name(self.rows - 1, self.width - 1))

    def _shown(self, given: dict[bytes, bytes], content: bytes) -> str | None:
        if given.get(b"calcext:value-type") == b"error":
            found = re.search(rb"#[\w/]+[!?]?", content)
            return found[0].decode() if found else "#VALUE!"
        if b"table:formula" in given and b"office:value-type" not in given and not content:
            return unsaved(html.unescape(given[b"table:formula"].decode()).removeprefix("of:"))
        if given.get(b"office:value-type") == b"percentage" and b"office:value" in given:
            return self.sheet.shown(float(given[b"office:value"]), PERCENT)
        return None
