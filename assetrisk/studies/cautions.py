"""What a reviewer should know beside the figures: the regulatory test, and where the answer is weak."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from assetrisk.common.wording import plural
from assetrisk.studies.references import References
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.spec.study import Study
from assetrisk.studies.tables import printed

Row = dict[str, Any]


def investment_test(study: Study, options: dict[str, Row], recommended: str) -> list[Row]:
    """The study's own thresholds, or else the RIT-T's. There are none for a currency that cannot be converted."""
    dearest = max(options, key=lambda name: options[name]["capital_cost"])
    tests = [(name, amount, dearest, "given", "", "") for name, amount in study.thresholds.items()]
    if not tests and study.per_aud:
        test, draft = (study.look_up(f"rit-t-{name}", "AUD") for name in ("threshold", "draft-report-threshold"))
        exemption = "The draft report may be skipped, if no option has a material market benefit."
        tests = [
            ("RIT-T", test, dearest, test.source, "The test applies.", "The test does not apply."),
            ("RIT-T draft report", draft, recommended, draft.source, "A draft report (PADR) is needed.", exemption),
        ]
        tests = tests[: 1 + (options[dearest]["capital_cost"] >= test)]
    rows = []
    for name, amount, option, source, if_passed, if_not in tests:
        cost = options[option]["capital_cost"]
        outcome = {"passed": cost >= amount, "meaning": if_passed if cost >= amount else if_not}
        rows.append(
            {"name": name, "threshold": float(amount), "option": option, "cost": cost, **outcome, "source": source}
        )
    return rows


def cautions(study: Study, references: References, summary: Row, baseline: pd.DataFrame) -> Iterator[str]:
    options, recommended = summary["options"], summary["recommended"]
    chosen = options[recommended]
    if not study.options:
        yield "The study has no options, so it gives only the risk of doing nothing."
    if recommended != summary["best_in_central_case"]:
        yield f'In the central case alone, "{options[summary["best_in_central_case"]]["title"]}" is best.'
    if summary["least_regret"] not in (None, recommended):
        yield f'The option of least regret is "{options[summary["least_regret"]]["title"]}".'
    if recommended != DO_NOTHING and chosen["year"]:
        long_years = printed("long-breakeven-years")
        if (chosen["breakeven_year"] or study.last_year + 1) - chosen["year"] > long_years:
            yield f"The work takes over {long_years:g} years to break even, so it rests on distant forecasts."
    for name, option in study.options.items():
        if not (options[name]["optimal_year"] or option.option or option.works[0].year):
            year = options[name]["year"]
            yield f'"{options[name]["title"]}" pays in no year up to {study.last_year}, and is shown as done in {year}.'
        if (undone := len(option.stages) - len(options[name]["steps"])) > 0:
            yield f'"{options[name]["title"]}" leaves {plural(undone, "stage")} undone: not due by {study.last_year}.'
    if study.supply and study.supply.energy_at_risk_mwh:
        yield "Energy at risk is given in MWh, so changes in demand do not move it."
    if len(references.profiles) == 1 and study.load.poe10_peak_mw is None:
        yield "No 10% demand year is given, so energy at risk is that of the 50% year alone."
    peaks = baseline.filter(like="peak MW: ")
    if (is_low := (peaks.diff(axis=1) < 0).any(axis=1)).any():
        yield f"In {is_low.idxmax()}, the 10% year's peak is below the 50% year's. It should be the higher."
    if "unserved MWh: N" in baseline and (is_over := baseline["unserved MWh: N"] > 0).any():
        yield f"From {is_over.idxmax()}, demand passes the station's capacity with every unit in service."
    if (is_high := (baseline.filter(like="failures a year: ") > 1).any(axis=1)).any():
        yield f"From {is_high.idxmax()}, doing nothing means more than one failure a year of one asset."
    for model in references.models.values():
        if model.per != "asset-year":
            yield f'A model gives failures per unit of "{model.per}". Its likelihood\'s factor is the quantity.'
