"""Writes values into a copy of someone else's workbook.

A library that loads and saves a workbook drops what it does not model, such as charts and macros. So this changes
only the cells' own XML, and copies every other part of the file as it is.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from assetrisk.common.errors import InputError, did_you_mean

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_WORKBOOK = "xl/workbook.xml"
# The parts of a workbook that the file format puts before its calculation settings.
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


class Place(NamedTuple):
    """Both count from 0."""

    row: int
    column: int

    def __str__(self) -> str:
        return xl_rowcol_to_cell(self.row, self.column)


@dataclass(frozen=True)
class Block:
    first: Place
    last: Place

    @classmethod
    def of(cls, text: str) -> "Block":
        """From `C5` or `C5:F9`."""
        if not re.fullmatch(r"(\$?[A-Z]{1,3}\$?[1-9]\d{0,6})(:\$?[A-Z]{1,3}\$?[1-9]\d{0,6})?", text.upper()):
            raise InputError(f'"{text}" is not a cell such as C5, or a block such as C5:F9.')
        rows, columns = zip(*map(xl_cell_to_rowcol, text.upper().split(":")), strict=True)
        if max(rows) >= _MOST_ROWS or max(columns) >= _MOST_COLUMNS:
            raise InputError(f"{text} does not exist: it is beyond the edge of a sheet.")
        return cls(Place(min(rows), min(columns)), Place(max(rows), max(columns)))

    def __iter__(self) -> Iterator[Place]:
        rows, columns = (range(low, high + 1) for low, high in zip(self.first, self.last, strict=True))
        return (Place(*each) for each in product(rows, columns))

    def __contains__(self, place: Place) -> bool:
        return all(low <= at <= high for low, at, high in zip(self.first, place, self.last, strict=True))


def _parse(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


def _child(parent: Any, name: str, **attributes: str) -> Any:
    return etree.SubElement(parent, f"{{{etree.QName(parent).namespace}}}{name}", attributes)


class Sheet:
    def __init__(self, name: str, content: bytes, values: list[list[Any]]) -> None:
        self.name, self.root, self._values = name, _parse(content), values
        self._rows: dict[int, Any] = {}
        self._cells: dict[Place, Any] = {}
        number = -1
        # A row or a cell with no address follows the one before it.
        for row in self.root.iterfind("{*}sheetData/{*}row"):
            number, column = int(row.get("r", number + 2)) - 1, -1
            row.set("r", str(number + 1))
            self._rows[number] = row
            for cell in row.iterfind("{*}c"):
                column = xl_cell_to_rowcol(cell.get("r"))[1] if cell.get("r") else column + 1
                cell.set("r", str(Place(number, column)))
                self._cells[Place(number, column)] = cell
        self._used_rows, self._used_columns = ({place[axis] for place in self._cells} for axis in (0, 1))
        self._merged = [Block.of(each.get("ref")) for each in self.root.iterfind("{*}mergeCells/{*}mergeCell")]
        arrays = [each for each in self.root.iterfind(".//{*}c/{*}f") if each.get("t") in ("array", "dataTable")]
        self._arrays = [Block.of(each.get("ref")) for each in arrays if each.get("ref")]
        self._filled: set[Place] = set()

    def text(self, place: Place) -> str:
        """What a cell shows. Each cell of a merged block shows the block's text."""
        row, column = next((block.first for block in self._merged if place in block), place)
        value = self._values[row][column] if row < len(self._values) and column < len(self._values[row]) else ""
        return f"{value:.15g}" if isinstance(value, float) else str(value).strip()

    def _check(self, place: Place) -> None:
        cell, name = self._cells.get(place), f"{self.name}!{place}"
        if (cell is not None and cell.find("{*}f") is not None) or any(place in block for block in self._arrays):
            raise InputError(f"{name} holds a formula, which a figure would overwrite.")
        if any(place in block and place != block.first for block in self._merged):
            raise InputError(f"{name} does not exist: it is merged into another cell.")
        if self._used_rows and place.row not in self._used_rows and place.column not in self._used_columns:
            raise InputError(f"{name} does not exist in the template: nothing is in its row or its column.")
        if place in self._filled:
            raise InputError(f"{name} is given two figures.")

    def fill(self, place: Place, value: float | str | None) -> None:
        """Text goes in as text, whatever it looks like. None empties the cell."""
        self._check(place)
        self._filled.add(place)
        cell = self._cells[place] if place in self._cells else self._new_cell(place)
        cell[:] = []
        cell.attrib.pop("t", None)
        if isinstance(value, str):
            cell.set("t", "inlineStr")
            text = _child(_child(cell, "is"), "t")
            text.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
            text.text = re.sub(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9a-fA-F]{4}_)", lambda at: f"_x{ord(at[0]):04X}_", value)
        elif value is not None:
            _child(cell, "v").text = repr(float(value))

    def _new_cell(self, place: Place) -> Any:
        """It takes its row's format or else its column's, as a cell that is typed into does."""
        if place.row not in self._rows:
            rows = self.root.find("{*}sheetData")
            self._rows[place.row] = _child(rows, "row", r=str(place.row + 1))
            rows[:] = [self._rows[number] for number in sorted(self._rows)]
        row = self._rows[place.row]
        row.attrib.pop("spans", None)
        styles = [row.get("s")] if row.get("customFormat") in ("1", "true") else []
        columns = self.root.iterfind("{*}cols/{*}col")
        styles += [
            own.get("style") for own in columns if int(own.get("min")) <= place.column + 1 <= int(own.get("max"))
        ]
        before = sum(xl_cell_to_rowcol(each.get("r"))[1] < place.column for each in row.iterfind("{*}c"))
        cell = self._cells[place] = _child(row, "c", r=str(place), **({"s": styles[0]} if any(styles[:1]) else {}))
        row.insert(before, cell)
        # It is optional, and the new cell may lie outside it.
        for extent in self.root.findall("{*}dimension"):
            self.root.remove(extent)
        return cell


class Template:
    def __init__(self, path: Path) -> None:
        self.path, self.content = path, path.read_bytes()
        self._sheets: dict[str, Sheet] = {}
        try:
            with ZipFile(BytesIO(self.content)) as archive:
                self._parts = {name: archive.read(name) for name in archive.namelist()}
            self._sheet_parts = dict(self._worksheets())
            self._reader = CalamineWorkbook.from_filelike(BytesIO(self.content))
        except (BadZipFile, KeyError, etree.XMLSyntaxError, CalamineError):
            raise InputError(f"{path}: it is not an .xlsx or .xlsm workbook, or it has a password.") from None

    def _worksheets(self) -> Iterator[tuple[str, str]]:
        links = {link.get("Id"): link for link in _parse(self._parts["xl/_rels/workbook.xml.rels"])}
        for sheet in _parse(self._parts[_WORKBOOK]).iterfind("{*}sheets/{*}sheet"):
            link = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if link.get("Type").endswith("/worksheet"):
                yield sheet.get("name"), posixpath.normpath(posixpath.join("/xl", link.get("Target"))).lstrip("/")

    def sheet(self, given: str) -> Sheet:
        name = next((name for name in self._sheet_parts if name.strip().casefold() == given.strip().casefold()), None)
        if name is None:
            raise InputError(f'{self.path.name} has no sheet "{given}".{did_you_mean(given, self._sheet_parts)}')
        if name not in self._sheets:
            values = self._reader.get_sheet_by_name(name).to_python(skip_empty_area=False)
            self._sheets[name] = Sheet(name, self._parts[self._sheet_parts[name]], values)
        return self._sheets[name]

    def save(self, path: Path) -> None:
        """Formulas lose their saved results, which are of the empty template, and are worked out on opening."""
        changed = {_WORKBOOK: _calculating_on_opening(_parse(self._parts[_WORKBOOK]))}
        for name, part in self._sheet_parts.items():
            changed[part] = self._sheets[name].root if name in self._sheets else _parse(self._parts[part])
            for cell in changed[part].findall("{*}sheetData/{*}row/{*}c[{*}f]"):
                cell[:] = [each for each in cell if etree.QName(each).localname != "v"]
        with ZipFile(path, "w", ZIP_DEFLATED) as archive:
            for name, content in self._parts.items():
                if name in changed:
                    content = etree.tostring(changed[name], xml_declaration=True, encoding="UTF-8", standalone=True)
                archive.writestr(name, content)


def _calculating_on_opening(workbook: Any) -> Any:
    settings = workbook.find("{*}calcPr")
    if settings is None:
        earlier = [each for name in _BEFORE_CALCULATION for each in workbook.findall(f"{{*}}{name}")]
        settings = _child(workbook, "calcPr")
        earlier[-1].addnext(settings)
    settings.set("fullCalcOnLoad", "1")
    return workbook
