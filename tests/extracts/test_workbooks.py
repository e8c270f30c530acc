"""What a workbook shows is what is read, in every format, and what it hides cannot exhaust the machine."""

import io
import struct
import subprocess
import sys
import uuid
from datetime import datetime
from zipfile import ZipFile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from assetrisk.common.errors import InputError
from assetrisk.extracts.config import Source
from assetrisk.extracts.files import files_of, open_tables, standard_file
from assetrisk.extracts.inputs import Inputs
from tests.support import ROOT, write_files
from tests.workbooks import binary_workbook, old_workbook, open_document, workbook, zipped

HEADER = ["asset_id", "share", "lookup", "sum"]


def read(tmp_path, content, as_held=False, **settings):
    """Each row as its cells and then its fault, and every note."""
    inputs, keys = Inputs(write_files(tmp_path, {"file": content}), tmp_path), ["assetid", "share"]
    rows, notes = [], []
    for table in open_tables(inputs, "assets", Source(files=["file"], **settings), keys, keys, as_held):
        rows += [
            list(row.values()) for each in table.batches() for row in each.select([*table.names, "_fault"]).to_pylist()
        ]
        notes += table.notes
    return rows, [(note.severity, note.rule, note.cause) for note in notes + inputs.all_notes()]


def formatted(book):
    sheet = book.worksheets()[0]
    sheet.write_number(1, 1, 0.97, book.add_format({"num_format": "0.0%"}))
    sheet.write_formula(1, 2, "=Z!A1", None, "#REF!")
    sheet.write_formula(1, 3, "=300+50", None, 350)


def formatted_old(sheet):
    sheet.write(1, 1, 0.97, xlwt.easyxf(num_format_str="0%"))
    sheet.row(1).set_cell_error(2, "#REF!")
    sheet.write(1, 3, 350)


def rewritten(content, change):
    with ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: change(name, archive.read(name)) for name in archive.namelist()})


def with_prefixes(name, part):
    if "worksheets/sheet" not in name:
        return part
    return part.replace(b"<", b"<x:").replace(b"<x:/", b"</x:").replace(b"<x:?", b"<?").replace(b"xmlns=", b"xmlns:x=")


XLSX = workbook({"A": [HEADER, ["P1"]]}, formatted)
PERCENT = (
    b'<table:table-cell office:value-type="percentage" office:value="0.97"><text:p>97%</text:p></table:table-cell>'
)
ERROR = (
    b'<table:table-cell table:formula="of:=Z" office:value-type="string" office:string-value="" '
    b'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
)
BOOKS = {
    "xlsx": XLSX,
    "xlsx with prefixes": rewritten(XLSX, with_prefixes),
    "xls": old_workbook([HEADER, ["P1"]], formatted_old),
    # 97 hundredths, as Excel packs them.
    "xlsb": binary_workbook([HEADER, ["P1", (2, 2, struct.pack("<i", 97 << 2 | 3)), (3, 0, b"\x17"), 350]]),
    "ods": open_document([HEADER, ["P1", PERCENT, ERROR, 350]]),
}


@pytest.mark.parametrize("kind", BOOKS)
def test_percentages_and_errors_are_read_as_they_are_shown(tmp_path, kind):
    rows, notes = read(tmp_path, BOOKS[kind])
    assert rows == [["P1", "97%", "#REF!", "350", None]] and [note[:2] for note in notes] == [("info", "shown_units")]


def test_a_select_gets_the_bare_number_and_its_author_is_told(tmp_path):
    rows, notes = read(tmp_path, XLSX, as_held=True)
    assert rows == [["P1", "0.97", "#REF!", "350", None]] and notes[0][:2] == ("warning", "unread_units")


def test_units_in_formats_and_formulas_that_were_never_calculated(tmp_path):
    def prepare(book):
        sheet = book.worksheets()[0]
        sheet.write_number(1, 1, 120, book.add_format({"num_format": '#,##0" m"'}))
        sheet.write_number(1, 2, 2_000_000, book.add_format({"num_format": '0.0,,"m"'}))
        sheet.write_formula(1, 3, "=300+50")

    rows, _ = read(tmp_path, workbook({"A": [HEADER, ["P1"]]}, prepare))
    assert rows == [["P1", "120 m", "2000000", "#UNSAVED(=300+50)", None]]


@pytest.mark.parametrize(("row", "column", "name"), [(1_000_000, 16_000, "WQK1000001"), (1_000_000, 900, "AHQ1000001")])
def test_a_far_cell_is_named_and_the_table_is_read(tmp_path, row, column, name):
    content = workbook({"A": [HEADER[:2], ["P1", 5]]}, lambda book: book.worksheets()[0].write(row, column, 1))
    rows, notes = read(tmp_path, content)
    assert rows == [["P1", "5", None]] and notes[0][:2] == ("warning", "far_cells") and name in notes[0][2]


def test_every_sheet_is_read_or_accounted_for(tmp_path):
    sheets = {"One": [HEADER[:2], ["P1", 5]], "Two": [["P2", 6]], "Notes": [["Read me", "first"]], "Empty": []}
    rows, notes = read(tmp_path, workbook(sheets))
    assert rows == [["P1", "5", None], ["P2", "6", "no_header"]]
    assert [note[:2] for note in notes] == [("warning", "unread_sheet"), ("info", "unread_sheet")]
    rows, notes = read(tmp_path, workbook(sheets | {"Old": sheets["One"]}), sheet=["One", "Two"])
    assert rows == [["P1", "5", None], ["P2", "6", None]]
    assert [note[0] for note in notes] == ["info", "info", "warning"] and "has the columns of One" in notes[2][2]


def test_records_above_the_header_and_a_second_export_of_other_columns(tmp_path):
    rows, notes = read(tmp_path, "P0,4,a\nasset_id,share,site\n,-,-\nP1,5,b\nShare,Asset ID,make\n6,P2,c\n")
    assert [rows[0], rows[2]] == [["P1", "5", "b", None], ["P2", "6", None, None]]
    assert [note[:2] for note in notes] == [("warning", "rows_above_header"), ("warning", "header_changes")]
    assert "They have no site. Their make was not read" in notes[1][2]


def test_a_folder_of_parquet_parts_as_spark_writes_it(tmp_path):
    folder, key = tmp_path / "extracts/assets.parquet", uuid.UUID(int=0xAB)
    part = pa.table({"asset_id": [key.bytes], "site": [b"Mill"], "removed_on": [datetime(9999, 12, 31)]})
    for name, rows in {"area=North%20West": part, "area=East": part[:0], "_temporary": part}.items():
        write_files(folder, {f"{name}/.part-0.crc": "", "_SUCCESS": ""})
        pq.write_table(rows, folder / name / "part-0.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    inputs = Inputs(tmp_path, tmp_path)
    (table,) = open_tables(inputs, "assets", Source(files=[standard_file(inputs, "extracts", "assets")]))
    assert "extracts/assets.parquet/area=East/part-0.parquet" in files_of(inputs, "extracts/assets.parquet")
    assert next(table.batches()).select(table.names).to_pylist() == [
        {"area": "North West", "asset_id": key.hex, "site": "Mill", "removed_on": "9999-12-31"}
    ]


LONG = "x" * 32_000
CAPPED = """
import resource, sys
from pathlib import Path
from assetrisk.extracts.books.opening import opened
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
with opened(Path(sys.argv[1]), "assets.xlsx") as sheets:
    next(sheets[0].rows())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_a_small_workbook_that_repeats_a_long_string_is_refused_within_a_gibibyte(tmp_path):
    def repeated(name, part):
        return part.replace(b"</sheetData>", rows + b"</sheetData>")

    rows = b"".join(b'<row r="%d"><c r="A%d" t="s"><v>0</v></c></row>' % (row, row) for row in range(2, 160_000))

    path = write_files(tmp_path, {"a.xlsx": rewritten(workbook({"A": [[LONG]]}), repeated)}) / "a.xlsx"
    assert path.stat().st_size < 2**20
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, cwd=ROOT)
    assert "InputError: assets.xlsx: its cells repeat over 256 MiB of text" in done.stderr


def repeating(rows, columns, value):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="string"><text:p>{value}'
    row = f'</table:table-row><table:table-row table:number-rows-repeated="{rows}">{cell}</text:p></table:table-cell>'
    return open_document([HEADER, [row.encode()]])


@pytest.mark.parametrize(
    "content",
    [
        repeating(100_000, 1, LONG),
        repeating(1_000_000, 900, ""),
        workbook({"A": [HEADER]}, lambda book: [book.worksheets()[0].write(at * 2000, at, 1) for at in range(500)]),
        f"<table><tr><td rowspan=99999>{LONG}</td></tr>{'<tr>' * 20_000}</table>",
    ],
    ids=["ods of long text", "ods of many cells", "diagonal", "page"],
)
def test_other_small_files_that_stand_for_vast_sheets(tmp_path, content):
    with pytest.raises(InputError, match=r"file: (its cells repeat|a sheet reaches to)"):
        read(tmp_path, content)
