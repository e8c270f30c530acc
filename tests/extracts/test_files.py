"""One register saved in many ways. A glob reads them all at once, and each must give the same values."""

import gzip
import io
import quopri
from datetime import UTC, date, datetime
from decimal import Decimal
from unittest.mock import patch

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from assetrisk.extracts import delimited
from tests.extracts.typed import typed_files
from tests.workbooks import binary_workbook, old_workbook, open_document, workbook, zipped

HEADER = ["asset_id", "site", "asset_register_category", "installed", "length_km", "customers"]
CABLE = "HV Sub Cable"
EXPECTED = [("Café Row", date(1968, 12, 13), 5.976, 1200), ("St Mary’s, North", date(1988, 4, 1), 0.5, 85)]


def text(
    separator=",",
    header=HEADER,
    numbers=("5.976", "1200", "0.5"),
    dates=("1968-12-13", "1988-04-01"),
    end="\n",
):
    def cell(value):
        return f'"{value}"' if separator.strip(" ") in value else value

    rows = [
        header,
        ["@1", "Café Row", CABLE, dates[0], *numbers[:2]],
        ["@2", "St Mary’s, North", CABLE, dates[1], numbers[2], "85"],
    ]
    return "".join(separator.join(map(cell, row)) + end for row in rows)


def typed_rows(name):
    return [
        HEADER,
        [f"{name}1", "Café Row", CABLE, date(1968, 12, 13), 5.976, 1200],
        [f"{name}2", "St Mary’s, North", CABLE, 32234, "0,5", "85"],
    ]


def parquet(name, installed=(datetime(1968, 12, 13, 23, 30), datetime(1988, 4, 1)), **options):
    content = io.BytesIO()
    columns = [
        [f"{name}1", f"{name}2"],
        [row[0] for row in EXPECTED],
        pa.array([CABLE] * 2).dictionary_encode(),
    ]
    numbers = [pa.array([5.976, 0.5], pa.float32()), [Decimal("1200.000"), Decimal(85)]]
    pq.write_table(pa.table([*columns, installed, *numbers], HEADER), content, **options)
    return content.getvalue()


def in_1904(name):
    """The second date is a bare serial, which counts from 1904."""
    return [[32234 - 1462 if cell == 32234 else cell for cell in row] for row in typed_rows(name)]


def web_page():
    rows = [line.split("\t") for line in text("\t").splitlines()]
    rows[1][2], rows[2][2] = f"<td rowspan=2><b>{CABLE}</b>", ""
    body = "".join(
        "<tr>" + "".join(cell and (cell if cell[0] == "<" else f"<td>{cell}</td>") for cell in row) for row in rows
    )
    page = f"<html><style>td {{}}</style><table><tr><th colspan=6>Assets</th></tr>{body}</table></html>"
    return page.replace("é", "&eacute;")


def web_archive():
    head = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="B"\n\n--B\n'
    head += "Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html; charset=utf-8\n\n"
    return head.encode() + quopri.encodestring(web_page().replace("@", "web-archive").encode()) + b"\n--B--\n"


def sap_list():
    """Its first page is empty, so that the title and the header come again."""
    header, *rows = (f"|{line} |\n" for line in text("|").splitlines())
    page = f"31.03.2026   Equipment list   1\n{'-' * 60}\n{header}|{'-' * 58}|\n"
    return page * 2 + "".join(rows) + f"|*  |   |   |   |6.476|1285 |\n{'-' * 60}\n"


def joined_exports():
    header, first, second = (line.split("\t") for line in text("\t").splitlines())
    return "".join("\t".join(row) + "\n" for row in (header, header[::-1], first[::-1], second[::-1]))


# Midnight in London, where summer time ran all through 1968.
MIDNIGHTS = datetime(1968, 12, 12, 23, tzinfo=UTC), datetime(1988, 3, 31, 23, tzinfo=UTC)


def merged(book):
    book.worksheets()[0].merge_range(1, 2, 2, 2, CABLE)


# Each way of saving, its content, and the row that a spreadsheet shows the first record on.
WAYS = {
    "plain.csv": (text(), 2),
    "crlf.csv": (text(end="\r\n"), 2),
    "cr.csv": (text(end="\r"), 2),
    "no-last-line-end.csv": (text()[:-1], 2),
    "tabs.tsv": (text("\t"), 2),
    "pipes.txt": (text("|"), 2),
    "spaced.csv": (text(", "), 2),
    "bom.csv": ("\ufeff" + text(), 2),
    "utf-16.csv": (("utf-16", text("\t")), 2),
    "utf-16-no-mark.csv": (("utf-16-le", text()), 2),
    "utf-32.csv": (("utf-32", text()), 2),
    "windows.csv": (("cp1252", text()), 2),
    "sep-line.csv": ("\ufeffsep=;\n" + text(";"), 2),
    "titled.csv": ('Assets; by site, 2026\n"Run by,\nSAP"\n,,,,,\n\n' + text(), 6),
    "blank-and-total.csv": (
        text().replace("\n", "\n\n,,,,,\n", 1) + "Total,,,,6.476,1285\n(2 rows)\n\x1a",
        4,
    ),
    "header-again.csv": (text() + ",".join(HEADER) + "\n", 2),
    "trailing-separators.csv": (text(end=",,\n"), 2),
    "headers.csv": (
        text(
            header=[
                " Asset ID",
                "SITE",
                "Asset\u00a0Register Category",
                "Installed ",
                "Length (km)",
                "customers",
            ]
        ),
        2,
    ),
    "european.csv": (text(";", numbers=("5,976", "1.200", "0,5"), dates=("13.12.1968", "01.04.1988")), 2),
    "thousandths.csv": (text(";", numbers=("5,976", "1200", "0,500")), 2),
    "thousands.csv": (text(numbers=("5.976", "1,200", "0.50")), 2),
    "spaced-thousands.csv": (text(";", numbers=("5,976", "1\u202f200", "0,5")), 2),
    "units.csv": (text(numbers=("5.976 km", "1'200", "5E-1")), 2),
    "padded.csv": (
        text().replace(",HV Sub Cable,", ",\u00a0hv  sub\u00a0cable ,").replace("Café Row", "Café\u00a0Row "),
        2,
    ),
    "split-accents.csv": (text().replace("é", "e\u0301"), 2),
    "stray-nul.csv": (text().replace("Row", "Row\0"), 2),
    "short-years.csv": (text(dates=("13/12/68", "1/4/88")), 2),
    "serials.csv": (text(dates=("25185", "32234.0")), 2),
    "month-names.csv": (text(dates=("13-Dec-68", "April 1st, 1988")), 2),
    "timestamps.csv": (text(dates=("1968-12-13T00:00:00Z", "01/04/1988 00:00")), 2),
    "sap-dates.csv": (text(dates=("19681213", "19880401")), 2),
    "sheet.xlsx": (
        workbook({"Notes": [["Read me", "first"]], "Data": [["A title"], [], *typed_rows("sheet")]}),
        4,
    ),
    "merged.xlsx": (workbook({"Data": typed_rows("merged")}, merged), 2),
    "offset.xlsx": (workbook({"Data": [[], [], *([None, None, *row] for row in typed_rows("offset"))]}), 4),
    "misnamed.csv": (workbook({"Data": typed_rows("misnamed")}), 2),
    "typed.parquet": (parquet("typed"), 2),
    "zoned.parquet": (parquet("zoned", MIDNIGHTS), 2),
    "int96.parquet": (parquet("int96", MIDNIGHTS, use_deprecated_int96_timestamps=True, store_schema=False), 2),
    "third-column.csv": ("".join(f",,{line}\n" for line in text().splitlines()), 2),
    "other-units.csv": (text(numbers=("5976 m", "1200", "500m")), 2),
    "joined.tsv": (joined_exports(), 3),
    "sap-list.txt": (sap_list(), 9),
    "packed.csv.gz": (gzip.compress(text().replace("@", "packed").encode()), 2),
    "zipped.zip": (zipped({"a/assets.csv": text().replace("@", "zipped"), "read me.pdf": "%PDF"}), 2),
    "macros.xlsm": (workbook({"Data": typed_rows("macros")}), 2),
    "old.xls": (old_workbook(typed_rows("old")), 2),
    "binary.xlsb": (binary_workbook(typed_rows("binary")), 2),
    "open.ods": (open_document(typed_rows("open")), 2),
    "mac.xlsx": (workbook({"Data": in_1904("mac")}, date_1904=True), 2),
    "old-mac.xls": (old_workbook(in_1904("old-mac"), is_1904=True), 2),
    "web-page.xls": (web_page(), 3),
    "web-archive.xls": (web_archive(), 3),
}


def turning_ragged():
    """Several blocks long, with the irregular rows in the last."""
    rows = [f"P{number},LV Poles,1990,{'x' * 500}\n" for number in range(200)]
    rows[190] = 'P190,LV Poles,1990,"two\nlines"\n'
    rows[195] = "P195,LV Poles,1990,a,b\n"
    return "asset_id,asset_register_category,installed,notes\n" + "".join(rows)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    files = {
        "assetrisk.toml": '[extracts.assets]\nfiles = "exports/*"\n',
        "exports/~$lock.xlsx": "Excel's lock file",
    }
    for name, (content, _) in WAYS.items():
        encoding, content = content if isinstance(content, tuple) else ("utf-8", content)
        named = content if isinstance(content, bytes) else content.replace("@", name.partition(".")[0]).encode(encoding)
        files[f"exports/{name}"] = named
    with patch.object(delimited, "_BLOCK_BYTES", 2**14):
        return typed_files(tmp_path_factory.mktemp("ways"), files | {"exports/long.csv": turning_ragged()})


@pytest.mark.parametrize("name", WAYS)
def test_each_way_of_saving_gives_the_same_values(read, name):
    stem = name.partition(".")[0]
    rows = read.assets.loc[[f"{stem}1", f"{stem}2"]]
    assert list(rows[["site", "installed", "length_km", "customers"]].itertuples(index=False, name=None)) == EXPECTED
    assert list(rows.source_row) == [WAYS[name][1], WAYS[name][1] + 1]


def test_nothing_but_totals_and_headers_is_set_aside(read):
    assert list(read.faults.source) == ["exports/long.csv"]
    counts = dict(read.table("record_counts")[["outcome", "records"]].to_numpy())
    assert counts == {"used": 2 * len(WAYS) + 199, "too_many_cells": 1, "summary_row": 4, "repeated_header": 3}
    assert [(note["severity"], note["source"]) for note in read.notes] == [
        ("info", "exports/sheet.xlsx [Notes]"),
        ("info", "exports/zipped.zip [read me.pdf]"),
    ]


def test_a_long_file_that_turns_ragged_keeps_its_row_numbers(read):
    assert read.issues.query("severity == 'error'")[["asset_id", "row"]].to_numpy().tolist() == [["P195", 197]]
    poles = read.assets[read.assets.index.str.startswith("P")]
    assert len(poles) == 199 and (poles.source_row == poles.index.str[1:].astype(int) + 2).all()
