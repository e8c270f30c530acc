"""How a study's figures and findings are put for people, in the study's own currency."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from assetrisk.common import wording
from assetrisk.render.canvas import figure
from assetrisk.render.terminal import aligned
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.years import year_name

Row = dict[str, Any]
_SIGNS = {"GBP": "£", "EUR": "€", "AUD": "$", "NZD": "$", "USD": "$", "CAD": "$"}
_INPUT_NAMES = {
    "discount_rate": "Discount rate",
    "cost_of_capital": "Cost of capital",
    "vcr.per_mwh": "Value of customer reliability",
    "supply.common_cause.beta": "Common-cause β",
    "load.growth": "Demand growth",
    "factors.failure_rate": "Failure rates ×",
    "factors.repair_time": "Repair times ×",
    "factors.demand": "Demand ×",
    "factors.vcr": "Value of customer reliability ×",
    "factors.capital_cost": "Capital costs ×",
    "factors.operating_cost": "Operating costs ×",
    "factors.safety_cost": "Safety costs ×",
    "factors.environment_cost": "Environmental costs ×",
    "factors.consequences": "Consequences ×",
}
KIND_NAMES = {
    "financial": "Financial",
    "supply": "Lost supply",
    "generation": "Generator hire",
    "safety": "Safety",
    "fire": "Fire",
    "environment": "Environment",
    "noise": "Noise",
    "collateral": "Collateral damage",
    "repair": "Repair and replacement",
    "market": "Market impact",
    "incentive": "Incentive penalties",
    "network": "Network performance",
}


class Currency:
    def __init__(self, code: str) -> None:
        self.sign = _SIGNS.get(code.upper(), f"{code}\u00a0" if code.isalpha() else code)

    def __call__(self, amount: float | None) -> str:
        return wording.money(amount).replace("£", self.sign)

    def short(self, amount: float | None) -> str:
        return wording.short_money(amount).replace("£", self.sign)


def rate(fraction: float, digits: int = 4) -> str:
    return f"{significant(100.0 * fraction, digits)}%"


def source(text: str) -> str:
    """Without the name by which the file gave a printed figure."""
    return re.sub(r"(^|; )[a-z][a-z0-9]*(-[a-z0-9]+)+: ", r"\1", text)


def year_namer(summary: Row) -> Callable[[float], str]:
    return partial(year_name, is_financial=bool(summary.get("financial_year_starts")))


def input_name(key: str) -> str:
    if key.startswith("later_discount_rates."):
        return f"Discount rate from year {key.partition('.')[2]}"
    return _INPUT_NAMES.get(key, key.removeprefix("assets.").removeprefix("options.").replace(".modes.", "."))


def significant(value: Any, digits: int = 4) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return "–" if value is None else str(value)
    return figure(float(round(value)) if abs(value) >= 10**digits else float(f"{value:.{digits}g}"), 15)


def verdict(summary: Row) -> str:
    money, option = Currency(summary["currency"]), summary["options"][summary["recommended"]]
    if summary["recommended"] == DO_NOTHING:
        reason = "No option is worth its cost" if len(summary["options"]) > 1 else "No option is given"
        return f"Do nothing. {reason}, and the risk is {money.short(summary['risk_first_year'])} a year now."
    when = f", from {year_namer(summary)(option['year'])}" if option["year"] else ""
    measure = "an NPV weighted over the scenarios" if summary["recommended_by"] == "expected_npv" else "an NPV"
    return (
        f"{option['title']}{when}: {money.short(option['capital_cost'])} of capital, for {measure} of "
        f"{money.short(option[summary['recommended_by']])}."
    )


def test_lines(summary: Row) -> list[str]:
    money = Currency(summary["currency"])
    return [
        f'{test["name"]}: "{summary["options"][test["option"]]["title"]}" costs {money.short(test["cost"])}, which '
        f"{'passes' if test['passed'] else 'is below'} the threshold of {money.short(test['threshold'])}."
        + f" {test['meaning']}".rstrip()
        for test in summary["investment_test"]
    ] or [f"No investment test threshold is known in {summary['currency']}. Give the regulator's under [thresholds]."]


def study_lines(summary: Row) -> list[str]:
    money, draws = Currency(summary["currency"]), summary["monte_carlo"]
    is_weighted = summary["recommended_by"] == "expected_npv"
    rows = [
        ["Option", "Year", "Capital", "Weighted NPV" if is_weighted else "NPV", *(["Chance best"] if draws else [])]
    ]
    for name, option in summary["options"].items():
        year = year_namer(summary)(option["year"]) if option["year"] else "–"
        rows.append([option["title"], year, money(option["capital_cost"]), money(option["headline"]["npv"])])
        rows[-1] += [f"{draws['options'][name]['chance_best']:.1%}"] if draws else []
    warnings = summary["recommendation_cautions"]
    notes = [*summary["cautions"][len(warnings) :], *(f"Load: {each['message']}" for each in summary["load_findings"])]
    if run := summary["from_run"]:
        notes += [*run["notes"], *([f"The figures agree with run {run['run']}'s."] if run["agrees"] else [])]
    if derived := sum(row["origin"] == "derived" for row in summary["inputs"]):
        notes.append(f"Marked as derived: {wording.plural(derived, 'input')}.")
    if assumed := sum(row["origin"] == "assumed" for row in summary["inputs"]):
        notes.append(f"Marked as assumed: {wording.plural(assumed, 'input')}.")
    return [
        summary["title"],
        "",
        *aligned(rows, lambda column: column < 1),
        "",
        f"Recommended: {verdict(summary)}",
        *(f"Caution: {line}" for line in warnings),
        *(test_lines(summary) if summary["investment_test"] or not summary["from_run"] else []),
        *notes,
    ]


def portfolio_lines(rows: list[Row]) -> list[str]:
    table = [["Rank", "Study", "Currency", "Recommended", "Year", "Capital", "NPV"]]
    for row in rows:
        money = Currency(row["currency"])
        names = [str(row["rank"]), row["study"], row["currency"], row["recommended"]]
        table.append([*names, row["year_name"], money.short(row["capital_cost"]), money.short(row["npv"])])
    return [
        *aligned(table, lambda column: column < 4),
        *(f"Caution, {row['study']}: {row['caution']}" for row in rows if row["caution"]),
    ]
