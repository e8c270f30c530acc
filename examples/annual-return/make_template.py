"""Writes template.xlsx, which is invented: it stands for an operator's own workbook."""

from pathlib import Path

import xlsxwriter

from assetrisk.electricity.movements.names import TITLES

with xlsxwriter.Workbook(Path(__file__).with_name("template.xlsx")) as book:
    bold, pounds = book.add_format({"bold": True}), "£#,##0;[Red]-£#,##0"
    entry = {"bg_color": "#FFF8DC", "border": 1}
    money, total = book.add_format({**entry, "num_format": pounds}), book.add_format({"bold": 1, "num_format": pounds})
    cover, movements, matrix = map(book.add_worksheet, ("Cover", "Movements", "North RMUs"))
    for sheet in (cover, movements, matrix):
        sheet.write("A1", "An invented template. It is not any regulator's.", bold)
        sheet.set_column("A:A", 28)
        sheet.set_column("B:G", 16)

    cover.write_column("A3", ["Licensee", "Year to", "Reference"])
    cover.write_column("B3", [None] * 3, book.add_format(entry))
    cover.write_row("A7", ["£ thousand", "Target", "Period delivered", "Share"], bold)
    for row, area in enumerate(("North", "South"), 8):
        cover.write(f"A{row}", area)
        cover.write_row(f"B{row}", [None] * 2, money)
        cover.write_formula(f"D{row}", f"=IF(B{row}=0,0,C{row}/B{row})", book.add_format({"num_format": "0.0%"}))

    movements.write_row("A3", ["Long-term risk", "North", "South", "Total"], bold)
    movements.write_column("A4", TITLES.values())
    for row in range(4, 20):
        movements.write_row(f"B{row}", [None] * 2, money)
        movements.write_formula(f"D{row}", f"=B{row}+C{row}", total)
    movements.write_row("B20", [f"=SUM({column}4:{column}19)" for column in "BCD"], total)

    matrix.write_row("A3", ["Closing quantity", "HI1", "HI2", "HI3", "HI4", "HI5", "Total"], bold)
    for row in range(4, 8):
        matrix.write(f"A{row}", f"C{row - 3}")
        matrix.write_row(f"B{row}", [None] * 5, book.add_format(entry))
        matrix.write_formula(f"G{row}", f"=SUM(B{row}:F{row})", bold)
    chart = book.add_chart({"type": "column"})
    chart.add_series({"categories": "='North RMUs'!$A$4:$A$7", "values": "='North RMUs'!$G$4:$G$7"})
    matrix.insert_chart("A10", chart)
