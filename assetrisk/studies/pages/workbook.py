"""A study's workbook, with every year's figures for every option, and a portfolio's."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assetrisk.render.spreadsheet import Workbook
from assetrisk.studies.keys import dotted
from assetrisk.studies.pages.formulas import add_live_sheets
from assetrisk.studies.result import Result
from assetrisk.studies.wording import test_lines, verdict

Row = dict[str, Any]
_MONEY = re.compile(
    r"^(risk|money|timing)[:_]|^(pv_|npv($|_at|_p|_mean))|_(cost|npv)($|\.)|regret$|^headline\.(pv_|npv)|^(now|without|amount|run|study)$|^removed\."
)
_SHEET_NAME_LETTERS = 31


def _add_table(book: Workbook, name: str, rows: Sequence[Row]) -> None:
    """Amounts carry no sign, since the currency is the study's own."""
    if not rows:
        return
    sheet, whole = book.add_sheet(name), book.book.add_format({"num_format": "#,##0"})
    heading = book.book.add_format({"bold": True, "bg_color": "#16324F", "font_color": "white", "text_wrap": True})
    columns = list(dict.fromkeys(column for row in rows for column in row))
    for at, column in enumerate(columns):
        values = [row.get(column) for row in rows]
        width = max(14, *(len(value) + 1 for value in [*values, *column.split()] if isinstance(value, str)))
        sheet.set_column(at, at, min(width + 1, 90), whole if _MONEY.search(column) else None)
        sheet.write(0, at, column, heading)
        # NaN is a figure that does not apply in that year.
        sheet.write_column(1, at, [value if value == value else None for value in values])
    sheet.set_row(0, 46 if any(" " in column for column in columns) else None)
    sheet.freeze_panes(1, 1)


def _flat(row: Row, *left_out: str) -> Row:
    return dotted({key: value for key, value in row.items() if key not in left_out})


def write_study_workbook(result: Result, path: Path) -> None:
    summary, options = result.summary, result.summary["options"]
    facts = [("title", summary["title"]), ("note", result.appraisal.study.note), ("recommended", verdict(summary))]
    facts += [
        (key, summary[key])
        for key in ("study", "currency", "price_year", "discount_rate", "cost_of_capital", "annualise")
    ]
    facts += [("investment test", line) for line in test_lines(summary)]
    facts += [("caution", line) for line in summary["cautions"]]
    facts += [(f"load: {each['kind']}", each["message"]) for each in summary["load_findings"]]
    scenarios = [
        {"scenario": row["name"], "weight": row["weight"], "option": name}
        | {key: row[key].get(name) for key in ("npv", "regret", "optimal_year")}
        for row in summary["scenarios"]
        for name in options
    ]
    draws = summary["monte_carlo"]["options"] if summary["monte_carlo"] else {}
    with Workbook(path) as book:
        add_live_sheets(book, result)
        _add_table(book, "Summary", [{"item": item, "value": value} for item, value in facts if value])
        _add_table(
            book, "Options", [{"option": name} | _flat(row, "steps", "risk_by_year") for name, row in options.items()]
        )
        for number, (name, table) in enumerate(result.yearly.items()):
            # The number keeps apart names that Excel's rules would make alike.
            sheet = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", f"{number} {name}")[:_SHEET_NAME_LETTERS]
            _add_table(book, sheet, table.reset_index().to_dict("records"))
        _add_table(book, "Scenarios", scenarios)
        _add_table(book, "Sensitivity", [_flat(row) for row in summary["sensitivity"]])
        _add_table(book, "Monte Carlo", [{"option": name} | row for name, row in draws.items()])
        if run := summary["from_run"]:
            _add_table(book, "Risk delivered", [_flat(row) for row in run["delivered"]])
            _add_table(book, "Against the run", run["checks"])
            _add_table(book, "From the plan to the NPV", run["bridge"])
        _add_table(book, "Inputs", summary["inputs"])


def write_portfolio_workbook(portfolio: Row, path: Path) -> None:
    with Workbook(path) as book:
        _add_table(book, "Portfolio", portfolio["studies"])
        _add_table(book, "Not ranked", portfolio["unusable"])
