"""Workbooks that are zip packages: .xlsx, .xlsm, .xlsb and .ods.

Calamine reads them, but it gives an error as an empty cell, drops number formats, and holds a sheet whole in memory out
to its farthest cell. So each format is surveyed first. Where that finds anything, calamine reads a mended copy.
"""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from assetrisk.extracts import limits
from assetrisk.extracts.books.sheet import Sheet, cell_name, filled_down

# A few cells this many columns beyond the rest are strays, once they make the sheet this large.
_MOST_STRAYS, _GAP_COLUMNS, _LARGE_CELLS = 100, 20, 2_000_000


@dataclass
class Survey:
    archive: ZipFile
    name: str
    as_held: bool
    sheets: dict[str, Sheet] = field(default_factory=dict)
    # The parts that calamine must not read as they are, and their mended content.
    mended: dict[str, Callable[[], Iterator[bytes]]] = field(default_factory=dict)

    @property
    def unpacked_bytes(self) -> int:
        return sum(member.file_size for member in self.archive.infolist())

    def sheet(self, name: str) -> Sheet:
        return self.sheets.setdefault(name, Sheet(name, self.as_held))

    def member(self, name: str) -> str | None:
        return next((each for each in self.archive.namelist() if each.lower() == name.lower()), None)

    def read(self, name: str) -> bytes:
        member = self.member(name)
        return self.archive.read(member) if member else b""

    def elements(self, name: str, tag: str) -> list[ElementTree.Element]:
        content = self.read(name)
        return ElementTree.fromstring(content).findall(f".//{{*}}{tag}") if content else []

    def sheet_parts(self, workbook: str) -> dict[str, str]:
        """By the id of their relationship."""
        links = self.elements(f"xl/_rels/{workbook}.rels", "Relationship")
        targets = {link.get("Id", ""): link.get("Target", "").lstrip("/").removeprefix("xl/") for link in links}
        return {key: member for key, target in targets.items() if (member := self.member(f"xl/{target}"))}

    def pieces(self, member: str, end: bytes) -> Iterator[bytes]:
        """A part of the package, in pieces that are each cut after an `end`."""
        rest = b""
        with self.archive.open(member) as part:
            while chunk := part.read(max(2**22, len(rest))):
                whole, cut, rest = (rest + chunk).rpartition(end)
                limits.check_size(self.name, len(rest), limits.TEXT_BYTES, "a row of the workbook is")
                yield whole + cut
        yield rest

    def far_columns(self, cells_by_column: Counter[int], rows: int) -> set[int]:
        """The columns that hold only stray cells. A sheet that is too large even without them is refused."""
        columns, far = sorted(cells_by_column), set[int]()
        if columns and (columns[-1] >= limits.COLUMNS or rows * columns[-1] > _LARGE_CELLS):
            starts = [right for left, right in pairwise(columns) if right - left > _GAP_COLUMNS]
            tails = ({column for column in columns if column >= start} for start in starts)
            far = next((tail for tail in tails if sum(map(cells_by_column.__getitem__, tail)) <= _MOST_STRAYS), far)
        width = max(set(columns) - far, default=0) + 1
        limits.check_area(self.name, rows, width, cell_name(rows - 1, width - 1))
        return far


def package_sheets(survey: Survey, path: Path, scratch: Path) -> list[Sheet]:
    if survey.mended:
        path = scratch / "mended"
        _write_mended(survey, path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    load = lru_cache(maxsize=1)(book.get_sheet_by_name)
    sheets = []
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        sheets.append(sheet := survey.sheet(about.name))
        sheet.is_shown = about.visible == SheetVisibleEnum.Visible
        sheet.rows = partial(_rows, survey.name, partial(load, about.name))
    return sheets


def _write_mended(survey: Survey, path: Path) -> None:
    with ZipFile(path, "w") as copy:
        for member in dict.fromkeys(survey.archive.namelist()):
            with copy.open(member, "w", force_zip64=True) as target, survey.archive.open(member) as original:
                if member in survey.mended:
                    target.writelines(survey.mended[member]())
                else:
                    shutil.copyfileobj(original, target)


def _rows(name: str, load: Callable[[], CalamineSheet]) -> Iterator[list[Any]]:
    sheet = load()
    if sheet.start is None:
        return iter(())
    tall = [(top, bottom) for top, bottom in sheet.merged_cell_ranges or () if bottom[0] > top[0]]
    return iter(filled_down(name, sheet.to_python(skip_empty_area=False), tall)) if tall else sheet.iter_rows()
