"""A long table's rows are written without XlsxWriter, and must read back as a short table's do."""

import re
import zipfile
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from assetrisk.render.spreadsheet import Workbook

TEXTS = ["007", "=1+1", "{=A1}", "<r>é & ü</r>", " spaced "]


@pytest.mark.parametrize("last", ["plain", "two\nlines", "_x000D_", date(2026, 3, 31)])
def test_a_long_table_keeps_its_values_and_formats(tmp_path, last):
    rows = [
        {"id": TEXTS[n % 5], "year": 2000 + n, "cost": n / 8, "site": None if n % 2 else "Mill", "flagged": n % 3 == 0}
        for n in range(1200)
    ]
    with Workbook(path := tmp_path / "book.xlsx") as book:
        book.add_table("Jobs", [*rows, {"note": last}])
    head, *found, note = CalamineWorkbook.from_path(path).get_sheet_by_name("Jobs").to_python()
    assert head == list(rows[0]) and note[1:] == [""] * 4
    assert note[0] == last or isinstance(last, date)
    assert found == [["" if value is None else value for value in row.values()] for row in rows]
    with zipfile.ZipFile(path) as parts:
        sheet = parts.read("xl/worksheets/sheet1.xml").decode()
    assert ("inlineStr" in sheet) == isinstance(last, str)
    assert '<dimension ref="A1:E1202"/>' in sheet and "<f" not in sheet
    money = re.search(r'<col min="3"[^>]* style="(\d+)"', sheet)[1]
    assert f' s="{money}"><v>149.875</v>' in sheet
