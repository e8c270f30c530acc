"""One register saved in many ways. A glob reads them all in one run, and each must give the same values."""

import io
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support import run_files
from tests.workbooks import workbook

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


def parquet(name):
    content = io.BytesIO()
    installed = [datetime(1968, 12, 13, 23, 30), datetime(1988, 4, 1)]
    columns = [
        [f"{name}1", f"{name}2"],
        [row[0] for row in EXPECTED],
        pa.array([CABLE] * 2).dictionary_encode(),
    ]
    numbers = [pa.array([5.976, 0.5], pa.float32()), [Decimal("1200.000"), Decimal(85)]]
    pq.write_table(pa.table([*columns, installed, *numbers], HEADER), content)
    return content.getvalue()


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
}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    files = {
        "assetrisk.toml": '[extracts.assets]\nfiles = "exports/*"\n',
        "exports/~$lock.xlsx": "Excel's lock file",
    }
    for name, (content, _) in WAYS.items():
        encoding, content = content if isinstance(content, tuple) else ("utf-8", content)
        named = content if isinstance(content, bytes) else content.replace("@", name.partition(".")[0]).encode(encoding)
        files[f"exports/{name}"] = named
    return run_files(tmp_path_factory.mktemp("ways"), files)


@pytest.mark.parametrize("name", WAYS)
def test_each_way_of_saving_gives_the_same_values(outcome, name):
    stem = name.partition(".")[0]
    rows = outcome.clean("assets").set_index("asset_id").loc[[f"{stem}1", f"{stem}2"]]
    assert list(rows[["site", "installed", "length_km", "customers"]].itertuples(index=False, name=None)) == EXPECTED
    assert list(rows.source_row) == [WAYS[name][1], WAYS[name][1] + 1]


def test_nothing_but_totals_and_headers_is_set_aside(outcome):
    assert set(outcome.issues.severity) == {"info"}
    counts = {row["outcome"]: row["records"] for row in outcome.manifest["record_counts"]}
    assert counts == {"used": 2 * len(WAYS), "summary_row": 2, "repeated_header": 1}


def test_a_long_file_that_turns_ragged_keeps_its_row_numbers(tmp_path):
    padding = "x" * 2000
    rows = [f"P{number},LV Poles,1990,{padding}\n" for number in range(10_000)]
    rows[9_990] = 'P9990,LV Poles,1990,"two\nlines"\n'
    rows[9_995] = "P9995,LV Poles,1990,a,b\n"
    outcome = run_files(
        tmp_path,
        {"extracts/assets.csv": "asset_id,asset_register_category,installed,notes\n" + "".join(rows)},
    )
    assert outcome.issues.query("severity == 'error'")[["asset_id", "row"]].to_numpy().tolist() == [["P9995", 9_997]]
    assets = outcome.clean("assets")
    assert len(assets) == 9_999 and (assets.source_row == assets.asset_id.str[1:].astype(int) + 2).all()
