"""Reads the tables of a web page, which many systems save under a workbook's name."""

import email.policy
import re
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits
from assetrisk.extracts.books.sheet import Rows, Sheet, squared

_ARCHIVE = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*mime-version:")
_PAGE = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(!--|!doctype|\?xml|(html|head|meta|style|body|div|table|h\d|p)[\s>])")


def is_web_page(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(1024)
    return bool(_PAGE.match(head) or _ARCHIVE.match(head))


def page_sheets(path: Path, name: str) -> list[Sheet]:
    """A sheet for each table. The file is UTF-8."""
    size_bytes = path.stat().st_size
    limits.check_size(name, size_bytes, limits.WORKBOOK_UNPACKED_BYTES, "the page is")
    content, parser = path.read_bytes(), _Tables(name)
    if _ARCHIVE.match(content):
        parts = email.message_from_bytes(content, policy=email.policy.default).walk()
        pages = [part.get_content() for part in parts if part.get_content_type() == "text/html"]
    else:
        pages = [content.decode()]
    for page in pages:
        parser.feed(page)
    tables = [squared(name, rows, size_bytes) for rows in parser.tables if any(map(any, rows))]
    if not tables:
        raise InputError(f"{name}: this is XML, or a web page with no table. Open it, and save it as .xlsx or CSV.")
    return [Sheet(f"table {at}", rows=partial(iter, rows)) for at, rows in enumerate(tables, 1)]


class _Table:
    def __init__(self) -> None:
        self.rows: Rows = []
        # By column: the text that spans down it, and the last row that it reaches.
        self.spans: dict[int, tuple[str, int]] = {}
        self.cell: list[str] | None = None
        self.across = self.down = 1

    def end_cell(self) -> None:
        if self.cell is not None:
            row, text = self.rows[-1], " ".join("".join(self.cell).split())
            for own in [text, *[""] * (self.across - 1)]:
                self.spans[len(row)] = own, len(self.rows) + self.down - 1
                row.append(own)
            self.cell = None
        while self.rows and (span := self.spans.get(len(self.rows[-1]))) and span[1] >= len(self.rows):
            self.rows[-1].append(span[0])


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.tables, self.open = name, list[Rows](), list[_Table]()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append(_Table())
            self.tables.append(self.open[-1].rows)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif self.open and tag in ("tr", "td", "th"):
            table = self.open[-1]
            table.end_cell()
            if tag == "tr" or not table.rows:
                table.rows.append([])
                table.end_cell()
            if tag != "tr":
                sizes = {key: max(1, int(size)) for key, size in attrs if size and re.fullmatch("[0-9]{1,7}", size)}
                table.cell, table.across, table.down = [], sizes.get("colspan", 1), sizes.get("rowspan", 1)
                limits.check_columns(self.name, len(table.rows[-1]) + table.across)

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("td", "th", "tr", "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and self.lasttag not in ("script", "style"):
            self.open[-1].cell.append(data)
