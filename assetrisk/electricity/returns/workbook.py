"""The return as a workbook. The cells of the matrices are numbers, and every total is a formula over them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from assetrisk.common.exports import plain_rows
from assetrisk.common.wording import MEASURE_NAMES
from assetrisk.electricity.movements.names import CLOSING, DELIVERY, MOVEMENTS, TITLES
from assetrisk.electricity.movements.positions import PLACE
from assetrisk.electricity.returns.figures import ASSETS, JOBS, Figures
from assetrisk.render.spreadsheet import Workbook
from assetrisk.runs import returns

MOST_ROWS = 10_000
_SHEETS = {"long_term_risk": "Long-term risk", "in_year_risk": "In-year risk", "quantity": "Quantity"}
_PLACE_TITLES = ["Licence area", "Category", "Health band", "Criticality band"]
_DELIVERY_TITLES = {
    "earlier_years": "Earlier years",
    "this_year": "This year",
    "reported_late": "Reported late",
    "period_delivered": "Period so far",
    "planned": "Planned work",
    "target": "Target",
    "remaining": "Still to deliver",
    "shortfall": "Shortfall after planned work",
}
# The columns of that sheet that follow from the others. `#` is the row's number.
_DELIVERY_FORMULAS = {"period_delivered": "=SUM(B#:D#)", "remaining": "=MAX(G#-E#,0)", "shortfall": "=MAX(H#-F#,0)"}


def write_workbook(figures: Figures, heading: dict[str, Any], listed: dict[str, pd.DataFrame], path: Path) -> None:
    """`listed` are further tables, by the name of their sheet."""
    measures = [*reversed(figures.account.measures[1:]), "quantity"]
    grids = {measure: _grid(figures, measure) for measure in measures}
    tables = {
        "Queries": figures.tables[returns.QUERIES],
        "Jobs": figures.tables[JOBS],
        "Assets": figures.tables[ASSETS],
    }
    with Workbook(path) as book:
        writer = _Writer(book, figures.account.grid.axes)
        writer.summary(grids, f"{heading['network']}: return for {heading['year']}")
        if figures.period:
            writer.delivery(figures.summary["delivery"], figures.period.name)
        writer.categories(measures[0], grids[measures[0]])
        for measure, grid in grids.items():
            writer.cells(measure, grid)
        for name, table in (tables | listed).items():
            book.add_table(
                name if len(table) <= MOST_ROWS else f"{name} (first {MOST_ROWS:,})", plain_rows(table[:MOST_ROWS])
            )
        book.add_table("About", _about(figures, heading))


def _grid(figures: Figures, measure: str) -> np.ndarray:
    """By area, category, cell of the matrix and movement."""
    cells, grid = figures.tables[returns.MOVEMENTS], figures.account.grid
    values = np.zeros((*grid.shape, len(MOVEMENTS)))
    values[tuple(cells[name].cat.codes for name in (*PLACE, "movement"))] = cells[measure]
    return values.reshape(*grid.shape[:2], -1, len(MOVEMENTS))


class _Writer:
    def __init__(self, book: Workbook, axes: dict[str, list[str]]) -> None:
        self.book, self.axes, self.areas = book, axes, axes["licence_area"]
        self.title = book.book.add_format(
            {"bold": True, "bg_color": "#16324F", "font_color": "white", "text_wrap": True, "valign": "top"}
        )

    def _format(self, measure: str, bold: bool = False) -> Any:
        pattern = "#,##0.0##;-#,##0.0##;–" if measure == "quantity" else "£#,##0;-£#,##0;–"
        return self.book.book.add_format({"num_format": pattern, "bold": bold})

    def _sheet(self, name: str, labels: list[str], titles: list[str], rows: int) -> Any:
        sheet = self.book.add_sheet(name)
        sheet.write_row(0, 0, [*labels, *titles], self.title)
        sheet.set_row(0, 32)
        sheet.set_column(0, len(labels) + len(titles), 15)
        if "Category" in labels:
            sheet.set_column(1, 1, 44)
            sheet.autofilter(0, 0, rows, len(labels) + len(titles) - 1)
        sheet.freeze_panes(1, len(labels))
        sheet.repeat_rows(0)
        return sheet

    @staticmethod
    def _sum(measure: str, first: int, count: int, movement: int) -> str:
        """Of `count` rows of a measure's sheet, from the `first` below its heading."""
        column = len(PLACE) + movement
        return f"=SUM('{_SHEETS[measure]}'!{xl_range(first + 1, column, first + count, column)})"

    def cells(self, measure: str, grid: np.ndarray) -> None:
        rows, plain, bold = grid.reshape(-1, len(MOVEMENTS)), self._format(measure), self._format(measure, True)
        sheet, last = (
            self._sheet(_SHEETS[measure], _PLACE_TITLES, list(TITLES.values()), len(rows)),
            len(PLACE) + len(MOVEMENTS) - 1,
        )
        for row, labels in enumerate(pd.MultiIndex.from_product(self.axes.values()), 1):
            sheet.write_row(row, 0, labels)
            sheet.write_formula(row, last, f"=SUM({xl_range(row, len(PLACE), row, last - 1)})", bold, rows[row - 1, -1])
        for row, movement in zip(*np.nonzero(rows[:, :-1]), strict=True):
            sheet.write_number(row + 1, len(PLACE) + movement, rows[row, movement], plain)

    def categories(self, measure: str, grid: np.ndarray) -> None:
        size, sums, style = grid.shape[2], grid.sum(axis=2).reshape(-1, len(MOVEMENTS)), self._format(measure)
        sheet = self._sheet(f"{_SHEETS[measure]} by category", _PLACE_TITLES[:2], list(TITLES.values()), len(sums))
        for row, labels in enumerate(pd.MultiIndex.from_product(list(self.axes.values())[:2])):
            sheet.write_row(row + 1, 0, labels)
            for movement, value in enumerate(sums[row]):
                sheet.write_formula(row + 1, 2 + movement, self._sum(measure, row * size, size, movement), style, value)

    def summary(self, grids: dict[str, np.ndarray], title: str) -> None:
        sheet, top = self.book.add_sheet("Summary"), 2
        sheet.write(0, 0, title, self.book.bold)
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, len(self.areas) + 1, 17)
        for measure, grid in grids.items():
            size, sums = grid.shape[1] * grid.shape[2], grid.sum(axis=(1, 2))
            sheet.write(top, 0, MEASURE_NAMES.get(measure, "Quantity (assets and km together)"), self.book.heading)
            sheet.write_row(top, 1, [*self.areas, "Total"], self.book.band)
            for movement, (name, heading) in enumerate(TITLES.items()):
                row, is_position = top + 1 + movement, name in (MOVEMENTS[0], CLOSING)
                sheet.write(row, 0, heading, self.book.bold if is_position else None)
                formulas = [self._sum(measure, area * size, size, movement) for area in range(len(self.areas))]
                self._row(sheet, row, formulas, sums[:, movement], self._format(measure, is_position))
            top += len(MOVEMENTS) + 1
            if measure != "quantity":
                at = [MOVEMENTS.index(name) for name in DELIVERY]
                first, last = (top - len(MOVEMENTS) + each for each in at)
                sheet.write(top, 0, "Delivered by replacement and refurbishment", self.book.bold)
                formulas = [f"=-SUM({xl_range(first, area + 1, last, area + 1)})" for area in range(len(self.areas))]
                self._row(sheet, top, formulas, 0.0 - sums[:, at].sum(axis=1), self._format(measure, True))
            top += 2

    @staticmethod
    def _row(sheet: Any, row: int, formulas: list[str], values: np.ndarray, style: Any) -> None:
        """A formula for each area, and then their total."""
        total = f"=SUM({xl_range(row, 1, row, len(formulas))})"
        for column, (formula, value) in enumerate(zip([*formulas, total], [*values, values.sum()], strict=True), 1):
            sheet.write_formula(row, column, formula, style, value)

    def delivery(self, delivered: dict[str, Any], period: str) -> None:
        rows, measure = (
            [row for row in delivered["areas"] if row["target"] is not None] or delivered["areas"],
            delivered["measure"],
        )
        sheet, style = (
            self._sheet("Delivery", _PLACE_TITLES[:1], list(_DELIVERY_TITLES.values()), len(rows)),
            self._format(measure),
        )
        sheet.write_column(1, 0, [*(row["licence_area"] for row in rows), "Total"])
        for column, name in enumerate(_DELIVERY_TITLES, 1):
            values = [row[name] for row in rows]
            if None in values:
                continue
            for number, value in enumerate(values, 1):
                if name in _DELIVERY_FORMULAS:
                    sheet.write_formula(
                        number, column, _DELIVERY_FORMULAS[name].replace("#", str(number + 1)), style, value
                    )
                else:
                    sheet.write_number(number, column, value, style)
            total = f"=SUM({xl_rowcol_to_cell(1, column)}:{xl_rowcol_to_cell(len(rows), column)})"
            sheet.write_formula(len(rows) + 1, column, total, self._format(measure, True), sum(values))
        valued = delivered["work_valued"].replace("-", " ")
        sheet.write(len(rows) + 3, 0, f"{MEASURE_NAMES[measure]} removed in {period}, with work valued {valued}.")


def _about(figures: Figures, heading: dict[str, Any]) -> list[dict[str, Any]]:
    facts = {
        "What this is": "An annual return from assetrisk. The movements are its own layout, not the regulator's.",
        "Network": heading["network"],
        "Note": heading["note"],
        "Return": heading["id"]
        + (" (it rests on a trial, and is not the official result)" if heading["trial"] else ""),
    }
    for word, run in (("Opening", figures.opening), ("Closing", figures.closing)):
        calibration = run.manifest["calibration"]
        facts[f"{word} run"] = (
            f"{run.id}, as of {run.manifest['as_of']}: {calibration['name']}, at {calibration['price_year']} prices"
        )
    facts["Long lists"] = (
        f"A sheet holds the first {MOST_ROWS:,} rows. The CSV files beside this workbook have them all."
    )
    return [{"item": item, "value": value} for item, value in facts.items() if value]
