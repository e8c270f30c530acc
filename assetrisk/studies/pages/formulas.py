"""The workbook's live sheets: the NPVs as formulas, from the rates, the capital and each year's risk.

Each formula is saved with its value, for readers that do not calculate.
"""

from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name as letters

from assetrisk.render.spreadsheet import Workbook
from assetrisk.studies.appraisal import Payment
from assetrisk.studies.ledger import Case
from assetrisk.studies.result import Result
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.wording import KIND_NAMES

# Columns: the label, a present value or an input, a payment's years and life, the residual value, and then the years.
_VALUE, _SPENT, _IN_SERVICE, _LIFE, _RESIDUAL, _FIRST_YEAR = range(1, 7)
_FIGURES = {
    "pv_capital": "Capital",
    "pv_operating": "Operating",
    "pv_risk": "Risk",
    "pv_cost": "Whole cost",
    "npv": "NPV",
}
_HOW = (
    "Blue cells are inputs, and black ones are formulas. Risk in each year comes from the study's model, so to move "
    "work to another year, change the study's file and run it again."
)


def _cell(row: int, column: int = _VALUE) -> str:
    return f"${letters(column)}${row + 1}"


class _Styles:
    def __init__(self, book: Workbook) -> None:
        def style(number: str, **more: Any) -> Any:
            return book.book.add_format({"num_format": number, **more})

        self.heading, self.band, self.bold = book.heading, book.band, book.bold
        self.money, self.total, self.factor = style("#,##0"), style("#,##0", bold=True, top=1), style("0.0000")
        self.rate, self.plain = style("0.00%"), style("General")
        self.given_money, self.given_rate = style("#,##0", font_color="#0000FF"), style("0.00%", font_color="#0000FF")
        self.given = style("General", font_color="#0000FF")
        self.prose = style("General", text_wrap=True, valign="top")


class _CashFlow:
    """One case's sheet. `cells` has the address of each option's figures."""

    def __init__(self, sheet: Any, styles: _Styles, case: Case, result: Result) -> None:
        self.sheet, self.styles, self.case, self.result = sheet, styles, case, result
        self.study, self.years, self.row = case.appraisal.study, case.appraisal.years, 0
        self.columns = [letters(_FIRST_YEAR + at) for at in range(len(self.years))]
        self.cells: dict[str, dict[str, str]] = {}
        sheet.set_column(0, 0, 58)
        sheet.set_column(1, _FIRST_YEAR + len(self.years), 12)
        sheet.freeze_panes(1, 2)
        sheet.fit_to_pages(0, 0)
        sheet.repeat_columns(0)
        sheet.repeat_rows(0)
        self._years()
        self._settings()
        self._discounting()
        for name in case.ledgers:
            self._option(name)

    def _line(self, label: str, style: Any = None) -> int:
        self.row += 1
        self.sheet.write(self.row, 0, label, style)
        return self.row

    def _across(self, row: int, formula: str, values: Any, style: Any) -> None:
        """`@` stands for each year's column."""
        for at, (column, value) in enumerate(zip(self.columns, values, strict=True)):
            self.sheet.write_formula(row, _FIRST_YEAR + at, formula.replace("@", column), style, float(value))

    def _span(self, row: int) -> str:
        return f"${self.columns[0]}${row + 1}:${self.columns[-1]}${row + 1}"

    def _years(self) -> None:
        self.sheet.write(
            0, 0, "Financial year, by its end" if self.study.financial_year_starts else "Year", self.styles.heading
        )
        self.sheet.write_row(0, 1, ["Value", "Spent in", "In service", "Life, years", "Residual"], self.styles.band)
        self.sheet.write_row(0, _FIRST_YEAR, self.years.tolist(), self.styles.band)

    def _setting(self, label: str, value: float, style: Any, key: str = "") -> str:
        self.sheet.write(self._line(label), _VALUE, float(value), style)
        # A scenario's own value does not come from the study's source.
        is_own = key not in {
            each
            for row in self.result.summary["scenarios"]
            if row["title"] == self.case.title
            for each in row["changes"]
        }
        sources = [row["source"] for row in self.result.summary["inputs"] if row["key"] == key and is_own]
        self.sheet.write(self.row, _SPENT, "".join(sources))
        return _cell(self.row)

    def _settings(self) -> None:
        study, styles = self.study, self.styles
        self.rate = self._setting("Discount rate", study.discount_rate, styles.given_rate, "discount_rate")
        self.later = {
            start: self._setting(
                f"Discount rate from year {start}", rate, styles.given_rate, f"later_discount_rates.{start}"
            )
            for start, rate in sorted(study.later_discount_rates.items())
        }
        self.financing = self.rate
        if study.cost_of_capital is not None:
            self.financing = self._setting(
                "Cost of capital", study.cost_of_capital, styles.given_rate, "cost_of_capital"
            )
        self.capital_scale = self._setting("Capital costs ×", 1, styles.given)
        self.rate_scale = self._setting("All risk ×", 1, styles.given)
        kinds = {kind for ledger in self.case.ledgers.values() for kind in ledger.risk}
        self.scales = {
            kind: self._setting(f"{name} ×", 1, styles.given) for kind, name in KIND_NAMES.items() if kind in kinds
        }

    def _rate_in(self, offset: int) -> tuple[str, float]:
        start = max((start for start in self.later if start <= offset), default=0)
        return (
            (self.later[start], self.study.later_discount_rates[start])
            if start
            else (self.rate, self.study.discount_rate)
        )

    def _discounting(self) -> None:
        self.row += 1
        rates, self.factors = self._line("Discount rate in the year"), self._line("Discount factor")
        discount, write = self.case.appraisal.discount, self.sheet.write_formula
        self.sheet.write(self.factors, _FIRST_YEAR, 1, self.styles.factor)
        for at in range(1, len(self.years)):
            cell, rate = self._rate_in(at)
            write(rates, _FIRST_YEAR + at, f"={cell}", self.styles.rate, float(rate))
            formula = f"={self.columns[at - 1]}{self.factors + 1}/(1+{self.columns[at]}{rates + 1})"
            write(self.factors, _FIRST_YEAR + at, formula, self.styles.factor, float(discount[at]))
        formula = f"={self.columns[-1]}{self.factors + 1}/(1+{self._rate_in(len(self.years))[0]})"
        write(self.factors, _RESIDUAL, formula, self.styles.factor, float(discount[-1]))

    def _present(self, row: int, value: float, less: str = "") -> str:
        formula = f"=SUMPRODUCT({self._span(row)},{self._span(self.factors)}){less}"
        self.sheet.write_formula(row, _VALUE, formula, self.styles.total, value)
        return _cell(row)

    def _option(self, name: str) -> None:
        ledger, values, styles = self.case.ledgers[name], self.case.present_values(name), self.styles
        self.row += 1
        self._line(self.result.summary["options"][name]["title"], styles.heading)
        self.sheet.write(self.row, _VALUE, "", styles.heading)
        terms = []
        for kind, amounts in ledger.risk.items():
            self.sheet.write_row(
                self._line(f"Risk: {KIND_NAMES[kind].lower()}"), _FIRST_YEAR, amounts.tolist(), styles.given_money
            )
            terms.append(f"@{self.row + 1}*{self.scales[kind]}")
        total = sum(ledger.risk.values(), np.zeros(len(self.years)))
        self._across(
            self._line("Risk, and its present value", styles.bold),
            f"={self.rate_scale}*({'+'.join(terms) or 0})",
            total,
            styles.total,
        )
        cells = self.cells[name] = {"pv_risk": self._present(self.row, values["pv_risk"])}
        operating = self._line("Operating cost, and its present value", styles.bold)
        self.sheet.write_row(operating, _FIRST_YEAR, ledger.operating.tolist(), styles.given_money)
        cells["pv_operating"] = self._present(operating, values["pv_operating"])
        for payment in self.case.appraisal.payments(self.result.plans[name]):
            self._payment(payment)
        first, last = operating + 2, self.row + 1
        summed = f"=SUM(@{first}:@{last})" if last >= first else "=0"
        how = "as spent" if self.study.cost_of_capital is None else "annualised"
        row = self._line(f"Capital {how}, and its present value", styles.bold)
        self._across(row, summed, ledger.flow.counted, styles.total)
        self.sheet.write_formula(
            row, _RESIDUAL, summed.replace("@", letters(_RESIDUAL)), styles.total, float(ledger.flow.residual)
        )
        less = f"-{_cell(row, _RESIDUAL)}*{_cell(self.factors, _RESIDUAL)}"
        cells["pv_capital"] = self._present(row, values["pv_capital"], less)
        whole = "=" + "+".join(cells.values())
        self.sheet.write_formula(self._line("Whole cost", styles.bold), _VALUE, whole, styles.total, values["pv_cost"])
        cells["pv_cost"] = _cell(self.row)
        saving = f"={self.cells[DO_NOTHING]['pv_cost']}-{cells['pv_cost']}"
        self.sheet.write_formula(
            self._line("NPV, against doing nothing", styles.bold), _VALUE, saving, styles.total, values["npv"]
        )
        cells["npv"] = _cell(self.row)

    def _payment(self, payment: Payment) -> None:
        appraisal, styles = self.case.appraisal, self.styles
        work, (yearly, residual) = appraisal.work(payment.step), appraisal.counted(payment)
        row = self._line(f"Capital: {work.title or ' '.join([work.action, ', '.join(work.assets)]).strip()}")
        self.sheet.write(row, _VALUE, float(payment.amount), styles.given_money)
        self.sheet.write_row(row, _SPENT, [payment.spent, payment.in_service, work.lasts_years], styles.plain)
        spent, start, life = (_cell(row, column) for column in (_SPENT, _IN_SERVICE, _LIFE))
        amount, rate, end = f"{_cell(row)}*{self.capital_scale}", self.financing, f"(${self.columns[-1]}$1+1)"
        charge = f"PMT({rate},{life},-{amount}*(1+{rate})^({start}-{spent}),0,1)"
        if self.study.cost_of_capital is not None:
            self._across(row, f"=IF(AND(@$1>={start},@$1<{start}+{life}),{charge},0)", yearly, styles.money)
            return
        self._across(row, f"=IF(@$1={spent},{amount},0)", yearly, styles.money)
        left = f"IF({start}+{life}>{end},PV({rate},{start}+{life}-{end},-{charge},0,1),0)"
        still_to_pay = f"IF({spent}>={end},{amount}*(1+{rate})^({end}-{spent}),0)"
        self.sheet.write_formula(row, _RESIDUAL, f"={left}-{still_to_pay}", styles.money, float(residual))


def add_live_sheets(book: Workbook, result: Result) -> None:
    summary, styles, sheet = result.summary, _Styles(book), book.add_sheet("NPV")
    names = [f"Cash flow {number}" for number in range(1, len(result.cases) + 1)] if result.cases[1:] else ["Cash flow"]
    flows = [
        _CashFlow(book.add_sheet(name), styles, case, result) for name, case in zip(names, result.cases, strict=True)
    ]
    sheet.set_column(0, 0, 46)
    sheet.set_column(1, len(_FIGURES), 15)
    sheet.write(0, 0, summary["title"], styles.bold)
    sheet.write(1, 0, f"Present values in {summary['currency']}")
    sheet.write(3, 0, "Option", styles.heading)
    sheet.write_row(3, 1, list(_FIGURES.values()), styles.band)
    last = 4 + len(summary["options"])
    weights = [f"{_cell(last + 4 + at)}*" for at in range(len(flows))] if flows[1:] else [""]
    for row, (name, option) in enumerate(summary["options"].items(), 4):
        sheet.write(row, 0, option["title"])
        for column, key in enumerate(_FIGURES, 1):
            parts = (
                f"{weight}'{own}'!{flow.cells[name][key]}"
                for weight, own, flow in zip(weights, names, flows, strict=True)
            )
            sheet.write_formula(row, column, "=" + "+".join(parts), styles.money, option["headline"][key])
    npvs = f"{_cell(4, len(_FIGURES))}:{_cell(last - 1, len(_FIGURES))}"
    best = f"=INDEX($A$5:$A${last},MATCH(MAX({npvs}),{npvs},0))"
    sheet.write(last + 1, 0, "Highest NPV", styles.bold)
    sheet.write_formula(last + 1, 1, best, styles.bold, summary["options"][summary["recommended"]]["title"])
    if flows[1:]:
        sheet.write_row(last + 3, 0, ["Scenario", "Weight", "Sheet"], styles.heading)
        for row, (name, case) in enumerate(zip(names, result.cases, strict=True), last + 4):
            sheet.write(row, 0, case.title)
            sheet.write(row, 1, case.weight, styles.given_rate)
            sheet.write(row, 2, name)
    note = last + 5 + len(flows) if flows[1:] else last + 3
    sheet.merge_range(note, 0, note + 1, len(_FIGURES), _HOW, styles.prose)
