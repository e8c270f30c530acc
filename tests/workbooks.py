import io

import xlsxwriter


def workbook(sheets, prepare=lambda book: None):
    """The bytes of a workbook. `sheets` maps each name to its rows."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy", "strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        prepare(book)
    return content.getvalue()
