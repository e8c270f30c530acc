"""A gas run as an Excel workbook, to fill the regulator's return from."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.exports import plain_rows
from assetrisk.gas.measures import REPORTED
from assetrisk.gas.outputs import Outcome
from assetrisk.gas.pages.report import SCENARIO_TITLES
from assetrisk.render.provenance import about, add_provenance
from assetrisk.render.spreadsheet import Workbook

# The sheets that do not follow from the cohorts' risk alone, in their order.
FURTHER_SHEETS = ("Work", "Plan", "Failure rates", "Data library")
_MOST_ROWS = 50_000


def write_workbook(path: Path, manifest: dict[str, Any], outcome: Outcome, jobs: pd.DataFrame | None) -> None:
    further = {
        "Work": outcome.work,
        **({} if jobs is None else {"Plan": jobs}),
        "Failure rates": outcome.failure_rates.astype({"first_day": str, "last_day": str}),
        "Data library": outcome.data_library,
    }
    results = (outcome.cohort_risk, outcome.measures, outcome.histograms, outcome.appraisals)
    write_results(path, manifest, outcome.years_shown, *results, further)


def write_results(
    path: Path,
    manifest: dict[str, Any],
    years_shown: list[int],
    cohort_risk: pd.DataFrame,
    measures: pd.DataFrame,
    histograms: pd.DataFrame,
    appraisals: pd.DataFrame,
    further: dict[str, pd.DataFrame],
) -> None:
    def of_years_shown(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["year"].isin(years_shown)]

    gas = manifest["gas"]
    more = {"Strategy with investment": gas["strategy"], "Clock": gas["clock"]}
    more |= {f"Warning {number}": text for number, text in enumerate(gas["warnings"], 1)}
    sheets = {
        "Measures": measures,
        "Histograms": of_years_shown(histograms),
        "Cohorts": of_years_shown(cohort_risk),
        "Strategies": pd.DataFrame(gas["strategies"]),
        "Strategies by year": appraisals,
        **{name: further[name] for name in sorted(further, key=FURTHER_SHEETS.index)},
    }
    with Workbook(path) as book:
        book.add_table("About", about(manifest, "NOMs health and risk measures", more))
        _add_table_18(book, "Normalised", of_years_shown(measures), "_per_unit")
        _add_table_18(book, "Absolute", of_years_shown(measures), "")
        for name, table in sheets.items():
            note = [{"note": f"{len(table) - _MOST_ROWS:,} more rows are in the run's files."}]
            book.add_table(name, plain_rows(table.head(_MOST_ROWS)) + (note if len(table) > _MOST_ROWS else []))
        add_provenance(book, manifest)


def _add_table_18(book: Workbook, name: str, measures: pd.DataFrame, suffix: str) -> None:
    """Sub-groups and scenarios go down the sheet, and each year's six measures across it."""
    sheet, per = book.add_sheet(name), " per km or asset" if suffix else ""
    columns = {"asset_count": "Asset count", "length_km": "Length (km)"}
    columns |= {
        key + suffix: f"{title} ({'failures' if key == 'failures' else '£'}{per})" for key, title in REPORTED.items()
    }
    looks = ["#,##0", "#,##0.0", "0.0000" if suffix else "#,##0.0", *["£#,##0.00" if suffix else "£#,##0"] * 4]
    heading = book.book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "align": "right"})
    sheet.write_row(1, 0, ["Primary asset", "Secondary asset", "Scenario"], book.heading)
    sheet.set_column(0, 2, 24)
    sheet.set_row(1, 48)
    sheet.freeze_panes(2, 3)
    measures = measures.assign(length_km=measures["quantity"].where(measures["unit"] == "km"))
    for number, (year, rows) in enumerate(measures.groupby("year")):
        left = 3 + number * len(columns)
        sheet.merge_range(0, left, 0, left + len(columns) - 1, int(year), book.heading)
        sheet.write_row(1, left, list(columns.values()), heading)
        for at, look in enumerate(looks, left):
            sheet.set_column(at, at, 15, book.book.add_format({"num_format": look}))
        for at, row in enumerate(plain_rows(rows), 2):
            sheet.write_row(at, 0, [row["primary_group"], row["sub_group"], SCENARIO_TITLES[row["scenario"]]])
            sheet.write_row(at, left, [row[key] for key in columns])
