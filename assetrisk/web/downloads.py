"""Workbooks that are made in memory and sent."""

import io
import re
from collections.abc import Mapping, Sequence

from fastapi import Response

from assetrisk.render.spreadsheet import Workbook
from assetrisk.web.database import Row

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def attachment(name: str) -> dict[str, str]:
    """Only plain letters reach the header."""
    plain = re.sub(r"[^A-Za-z0-9._]+", "-", name)[-120:]
    return {"Content-Disposition": f'attachment; filename="{plain}"'}


def workbook(name: str, sheets: Mapping[str, Sequence[Row]]) -> Response:
    content = io.BytesIO()
    with Workbook(content) as book:
        for title, rows in sheets.items():
            book.add_table(title, rows)
    return Response(content.getvalue(), media_type=XLSX, headers=attachment(f"{name}.xlsx"))
