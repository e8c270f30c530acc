"""Writes the rows of long sheets straight as XML, by whole columns. XlsxWriter takes 20 seconds over 100,000 rows."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_range

# Excel's limits. A sheet's first row is the header.
SHEET_ROWS, CELL_LETTERS = 1_048_575, 32_767
_BATCH_ROWS = 20_000
# XML cannot hold these, so Excel spells them as _x0007_.
_CONTROLS = [*map(chr, (*range(9), *range(11, 32), 0xFFFE, 0xFFFF))]


def copy_with_rows(workbook: io.BytesIO, rows: Mapping[int, pa.Table], target: Path | io.BytesIO) -> None:
    """`rows` go below the headings of the sheets with those numbers, which count from 1."""
    sheets = {f"xl/worksheets/sheet{number}.xml": table for number, table in rows.items()}
    try:
        _copy(workbook, sheets, target, is_zip64=False)
    except RuntimeError:
        # A sheet is over 2 GB. Not every program reads ZIP64, so only such a file has it.
        if isinstance(target, io.BytesIO):
            target.truncate(target.seek(0))
        _copy(workbook, sheets, target, is_zip64=True)


def _copy(workbook: io.BytesIO, sheets: Mapping[str, pa.Table], target: Path | io.BytesIO, is_zip64: bool) -> None:
    with ZipFile(workbook) as old, ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            if name not in sheets:
                new.writestr(name, old.read(name))
                continue
            with new.open(name, "w", force_zip64=is_zip64) as file:
                for text in _sheet_xml(old.read(name).decode(), sheets[name]):
                    file.write(text.encode())


def _sheet_xml(headings: str, rows: pa.Table) -> Iterator[str]:
    head, end, tail = headings.partition("</sheetData>")
    yield re.sub(r'(?<=<dimension ref=")[^"]*', xl_range(0, 0, len(rows), rows.num_columns - 1), head)
    styled = re.findall(r'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"', head)
    styles = {at: f' s="{style}"' for first, last, style in styled for at in range(int(first), int(last) + 1)}
    for batch in rows.to_batches(_BATCH_ROWS):
        cells = [_cells(column, styles.get(at, "")).fill_null("<c/>") for at, column in enumerate(batch.columns, 1)]
        yield "".join(_joined("<row>", *cells, "</row>").to_pylist())
    yield end + tail


def _joined(*parts: str | pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _cells(column: pa.Array, style: str) -> pa.Array:
    """Null for an empty cell. Text is an inline string, which is never a formula."""
    if pa.types.is_boolean(column.type):
        return pc.if_else(column, '<c t="b"><v>1</v></c>', '<c t="b"><v>0</v></c>')
    text = column.cast(pa.string())
    if pa.types.is_integer(column.type) or pa.types.is_decimal(column.type):
        return _joined(f"<c{style}><v>", text, "</v></c>")
    if pa.types.is_floating(column.type):
        numbers = _joined(f"<c{style}><v>", pc.if_else(pc.is_nan(column), None, text), "</v></c>")
        return pc.if_else(pc.is_inf(column), '<c t="e"><v>#DIV/0!</v></c>', numbers)
    text = _escaped(pc.utf8_slice_codeunits(text, 0, CELL_LETTERS))
    return _joined('<c t="inlineStr"><is><t xml:space="preserve">', text, "</t></is></c>")


def _escaped(text: pa.Array) -> pa.Array:
    def holds(pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())

    if holds(r"[&<>\r]|_x"):
        text = pc.replace_substring_regex(text, "_(x[0-9A-Fa-f]{4})", r"_x005F_\1")
        for letter, escaped in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\r", "&#13;")):
            text = pc.replace_substring(text, letter, escaped)
    if holds(f"[{''.join(_CONTROLS)}]"):
        for letter in _CONTROLS:
            text = pc.replace_substring(text, letter, f"_x{ord(letter):04X}_")
    return text
