"""Workbooks that are made in memory and sent."""

import io
import re
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import pyarrow as pa
from fastapi import Response

from assetrisk.common.errors import InputError
from assetrisk.render.long_sheet import SHEET_ROWS
from assetrisk.render.long_workbook import write_long_workbook
from assetrisk.render.overrides import calibration_words
from assetrisk.web.database import MOST_ROWS, Parameters
from assetrisk.web.errors import Overloaded
from assetrisk.web.published import OpenRun

# A large workbook takes hundreds of megabytes to make.
_ONE_LARGE_AT_A_TIME = threading.Lock()


class Excel(Response):
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def attachment(name: str) -> dict[str, str]:
    """Only plain letters reach the header."""
    plain = re.sub(r"[^A-Za-z0-9._]+", "-", name)[-120:]
    return {"Content-Disposition": f'attachment; filename="{plain}"'}


def query_workbook(
    run: OpenRun, title: str, query: tuple[str, Parameters], rows: int, about: Mapping[str, Any]
) -> Response:
    """Of a query that gives so many rows."""

    def read() -> pa.Table:
        with run.database.cursor() as cursor:
            return cursor.sql(query[0], params=query[1]).to_arrow_table()

    return workbook(run, title, read, rows, about)


def workbook(run: OpenRun, title: str, read: Callable[[], pa.Table], rows: int, about: Mapping[str, Any]) -> Response:
    """Up to a full sheet. A second sheet says what the rows are."""
    if rows > SHEET_ROWS:
        raise InputError(f"That is {rows:,} rows, and a sheet holds {SHEET_ROWS:,}. Narrow it down with a filter.")
    manifest, content = run.manifest, io.BytesIO()
    facts = {"Network": manifest["network"], "Run": run.id, "As of": manifest["as_of"]}
    facts |= {"Calibration": calibration_words(manifest), "Prices": manifest["calibration"]["price_year"]}
    facts |= {"Trial": manifest["trial"] and "A what-if run, not the official result", "Note": manifest["note"]}
    with ExitStack() as stack:
        if rows > MOST_ROWS:
            if not _ONE_LARGE_AT_A_TIME.acquire(blocking=False):
                raise Overloaded("Another large workbook is being made. Try again in a minute.")
            stack.callback(_ONE_LARGE_AT_A_TIME.release)
        write_long_workbook(content, title, read(), {**{item: each for item, each in facts.items() if each}, **about})
    return Excel(content.getbuffer(), headers=attachment(f"{manifest['network']}-{run.id}-{title.lower()}.xlsx"))
