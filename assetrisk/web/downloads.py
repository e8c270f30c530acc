"""Workbooks that are made in memory and sent."""

import io
import re
import threading
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from fastapi import Response

from assetrisk.common.errors import InputError
from assetrisk.render.spreadsheet import Workbook
from assetrisk.web.database import MOST_ROWS, Parameters, Row
from assetrisk.web.errors import Overloaded
from assetrisk.web.published import OpenRun

_EXCEL_ROWS, _EXCEL_LETTERS = 1_048_575, 32_767
_FIRST_SHEET = "xl/worksheets/sheet1.xml"
_ROWS_WRITTEN_SLOWLY, _BATCH_ROWS = 200, 20_000
# A large workbook takes hundreds of megabytes to make.
_ONE_LARGE_AT_A_TIME = threading.Lock()


class Excel(Response):
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def attachment(name: str) -> dict[str, str]:
    """Only plain letters reach the header."""
    plain = re.sub(r"[^A-Za-z0-9._]+", "-", name)[-120:]
    return {"Content-Disposition": f'attachment; filename="{plain}"'}


def workbook(name: str, sheets: Mapping[str, Sequence[Row]]) -> Response:
    """For a few thousand rows."""
    return Excel(_written(sheets).getvalue(), headers=attachment(f"{name}.xlsx"))


def query_workbook(
    run: OpenRun, title: str, query: tuple[str, Parameters], rows: int, about: Mapping[str, Any]
) -> Response:
    """A query of text and numbers that gives so many rows, up to a full sheet. A second sheet says what they are."""
    if rows > _EXCEL_ROWS:
        raise InputError(f"That is {rows:,} rows, and a sheet holds {_EXCEL_ROWS:,}. Narrow it down with a filter.")
    manifest = run.manifest
    facts = {"Network": manifest["network"], "Run": run.id, "As of": manifest["as_of"]}
    facts |= {"Calibration": manifest["calibration"]["name"], "Prices": manifest["calibration"]["price_year"]}
    facts |= {"Trial": manifest["trial"] and "A what-if run, not the official result", "Note": manifest["note"]}
    listed = [{"item": name, "value": value} for name, value in facts.items() if value]
    listed += [{"item": name, "value": value} for name, value in about.items()]
    with ExitStack() as stack:
        if rows > MOST_ROWS:
            if not _ONE_LARGE_AT_A_TIME.acquire(blocking=False):
                raise Overloaded("Another large workbook is being made. Try again in a minute.")
            stack.callback(_ONE_LARGE_AT_A_TIME.release)
        with run.database.cursor() as cursor:
            table = cursor.sql(query[0], params=query[1]).to_arrow_table()
        start = _written({title: table.slice(0, _ROWS_WRITTEN_SLOWLY).to_pylist(), "About": listed})
        content = _extended(start, table) if len(table) > _ROWS_WRITTEN_SLOWLY else start
    return Excel(content.getbuffer(), headers=attachment(f"{manifest['network']}-{run.id}-{title.lower()}.xlsx"))


def _written(sheets: Mapping[str, Sequence[Row]]) -> io.BytesIO:
    content = io.BytesIO()
    with Workbook(content) as book:
        for title, rows in sheets.items():
            book.add_table(title, rows)
    return content


def _extended(start: io.BytesIO, table: pa.Table) -> io.BytesIO:
    """Adds the other rows to the first sheet, by whole columns. XlsxWriter would take minutes and gigabytes."""
    content = io.BytesIO()
    # The sheet's extent and its filter both end at the last row.
    last_row = re.compile(rf'(ref="A1:[A-Z]+|!\$A\$1:\$[A-Z]+\$){_ROWS_WRITTEN_SLOWLY + 1}\b')
    with zipfile.ZipFile(start) as old, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            text = old.read(name).decode()
            if name in (_FIRST_SHEET, "xl/workbook.xml"):
                text = last_row.sub(rf"\g<1>{len(table) + 1}", text)
            head, end, tail = text.partition("</sheetData>")
            with new.open(name, "w") as file:
                file.write(head.encode())
                if name == _FIRST_SHEET:
                    styles = _column_styles(head)
                    for batch in table.slice(_ROWS_WRITTEN_SLOWLY).to_batches(_BATCH_ROWS):
                        cells = [_cells(column, styles.get(at, "")) for at, column in enumerate(batch.columns, 1)]
                        file.write(
                            "".join(pc.binary_join_element_wise("<row>", *cells, "</row>", "").to_pylist()).encode()
                        )
                file.write((end + tail).encode())
    return content


def _column_styles(sheet: str) -> dict[int, str]:
    found = re.findall(r'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"', sheet)
    return {at: f' s="{style}"' for first, last, style in found for at in range(int(first), int(last) + 1)}


def _cells(column: pa.Array, style: str) -> pa.Array:
    """Text is an inline string, which is never a formula."""
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        text = pc.if_else(pc.is_finite(column), column, None).cast(pa.string())
        return pc.binary_join_element_wise(f"<c{style}><v>", text, "</v></c>", "").fill_null("<c/>")
    text = pc.utf8_slice_codeunits(column.cast(pa.string()), 0, _EXCEL_LETTERS)
    if pc.any(pc.match_substring_regex(text, r"[&<>\x00-\x1f\x{fffe}\x{ffff}]|_x")).as_py():
        text = pc.replace_substring_regex(text, "(_x[0-9A-Fa-f]{4}_)", r"_x005F\1")
        for letter, escaped in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\r", "&#13;")):
            text = pc.replace_substring(text, letter, escaped)
        # XML cannot hold these.
        text = pc.replace_substring_regex(text, r"[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]", "\ufffd")
    opening = '<c t="inlineStr"><is><t xml:space="preserve">'
    return pc.binary_join_element_wise(opening, text, "</t></is></c>", "").fill_null("<c/>")
