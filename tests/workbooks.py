import io
import struct
import zipfile
from datetime import date

import xlsxwriter
import xlwt


def workbook(sheets, prepare=lambda book: None, **options):
    """The bytes of a workbook. `sheets` maps each name to its rows."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"default_date_format": "dd/mm/yyyy", "strings_to_formulas": False} | options
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        prepare(book)
    return content.getvalue()


def old_workbook(rows, prepare=lambda sheet: None, is_1904=False):
    """An .xls of one sheet."""
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, sheet = is_1904, book.add_sheet("Data")
    for number, row in enumerate(rows):
        for at, cell in enumerate(row):
            sheet.write(
                number, at, cell, xlwt.easyxf(num_format_str="dd/mm/yyyy" if isinstance(cell, date) else "General")
            )
    prepare(sheet)
    book.save(content)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, own in files.items():
            archive.writestr(name, own)
    return content.getvalue()


def open_document(rows):
    """An .ods of one sheet. A cell that is bytes is its own XML."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        kind, key = {str: ("string", "string-value"), date: ("date", "date-value")}.get(type(value), ("float", "value"))
        return f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<office:spreadsheet><table:table table:name="Data">{body}</table:table></office:spreadsheet>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content><office:body>{sheet}</office:body></office:document-content>",
        }
    )


def binary_workbook(rows, is_1904=False):
    """An .xlsb of one sheet, which no library writes. A cell may be (record type, style, bytes); style 2 is 0%."""

    def record(kind, body=b""):
        return b"".join(bytes([n] if n < 128 else [n & 127 | 128, n >> 7]) for n in (kind, len(body))) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(at, value):
        if isinstance(value, date):
            value = 5, 1, struct.pack("<d", (value - date(1899, 12, 30)).days)
        elif not isinstance(value, tuple):
            value = (6, 0, text(value)) if isinstance(value, str) else (5, 0, struct.pack("<d", value))
        return record(value[0], struct.pack("<II", at, value[1]) + value[2])

    cells = b"".join(
        record(0, struct.pack("<I", number) + bytes(13)) + b"".join(cell(*each) for each in enumerate(row))
        for number, row in enumerate(rows)
    )
    styles = b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 14, 9))
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    listed = record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data")) + record(144)
    return zipped(
        {
            "xl/workbook.bin": record(153, bytes([is_1904]) + bytes(11)) + listed + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/styles.bin": record(617, struct.pack("<I", 3)) + styles + record(618),
            "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + record(145) + cells + record(146),
        }
    )
