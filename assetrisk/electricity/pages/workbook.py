"""The run as an Excel workbook, to fill the regulator's return from."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.cnaim.criticality import GROUP
from assetrisk.cnaim.matrices import MEASURES, SCENARIOS
from assetrisk.common.wording import MEASURE_NAMES, SCENARIO_NAMES
from assetrisk.render.provenance import about, add_provenance
from assetrisk.render.spreadsheet import Workbook

# The sheets that do not follow from the scores alone, in their order.
FURTHER_SHEETS = ("Plan", "Defaults used", "Assumptions", "Modifiers")
_MOST_AREA_SHEETS = 30


def write_return(
    path: Path, manifest: dict[str, Any], matrix: pd.DataFrame, tables: dict[str, list[dict[str, Any]]]
) -> None:
    """`tables` are those of `FURTHER_SHEETS` that the run has, by name."""
    measures = [name for name in MEASURES if name in manifest["risk"]]
    areas = matrix.groupby("licence_area")["in_year_risk"].sum().nlargest(_MOST_AREA_SHEETS).index.sort_values()
    with Workbook(path) as book:
        has_more = matrix["licence_area"].nunique() > len(areas)
        note = has_more and f"Only the {_MOST_AREA_SHEETS} riskiest are here. risk_matrix.csv has all."
        more = {"Licence areas": note, "Prices of the plan's costs": (manifest["plan"] or {}).get("cost_price_year")}
        book.add_table("About", about(manifest, "CNAIM risk matrices", more))
        book.add_table(
            "Totals",
            [
                {"measure": MEASURE_NAMES[measure], "scenario": SCENARIO_NAMES[scenario], "risk": risk}
                for measure, risks in manifest["risk"].items()
                for scenario, risk in risks.items()
            ],
        )
        shown = matrix[matrix["licence_area"].isin(areas)]
        totals = shown.groupby([*GROUP, "scenario"], as_index=False)[["quantity", *measures]].sum()
        book.add_table("Totals by category", totals.to_dict("records"))
        for number, (area, cells) in enumerate(shown.groupby("licence_area"), 1):
            name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", f"{number} {area}")[:31].strip()
            _add_matrices(book, book.add_sheet(name), area, cells, measures)
        for name in sorted(tables, key=FURTHER_SHEETS.index):
            book.add_table(name, tables[name])
        add_provenance(book, manifest)


def _add_matrices(book: Workbook, sheet: Any, area: str, cells: pd.DataFrame, measures: list[str]) -> None:
    """Each category's scenarios go down the sheet, with quantity and each measure side by side."""
    health, criticality = list(cells["health_band"].unique()), list(cells["criticality_band"].unique())
    titles = {"quantity": "Quantity (assets, or km)", **{name: MEASURE_NAMES[name] for name in measures}}
    sheet.write(0, 0, area, book.bold)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, len(titles) * (len(health) + 1), 12.5)
    row = 2
    for category, own in cells.groupby("asset_register_category"):
        sheet.write(row, 0, category, book.bold)
        grids = {name: own[name].to_numpy().reshape(len(SCENARIOS), len(health), -1) for name in titles}
        for at, (name, title) in enumerate(titles.items()):
            column = 1 + at * (len(health) + 1)
            sheet.write(row, column, title, book.bold)
            for step, (scenario, grid) in enumerate(zip(SCENARIOS, grids[name], strict=True)):
                top = row + 1 + step * (len(criticality) + 1)
                sheet.write(top, 0, SCENARIO_NAMES[scenario], book.heading)
                sheet.write_column(top + 1, 0, criticality)
                sheet.write_row(top, column, health, book.band)
                for offset, values in enumerate(grid.T.tolist(), 1):
                    sheet.write_row(top + offset, column, values, None if name == "quantity" else book.money)
        row += len(SCENARIOS) * (len(criticality) + 1) + 2
