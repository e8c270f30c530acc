"""A study's planning report, and the page of a portfolio."""

from collections import defaultdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from assetrisk.common.exports import write_json
from assetrisk.render.charts import bar_chart
from assetrisk.render.pages import NO_RUN, render
from assetrisk.studies import wording as words
from assetrisk.studies.consequences import outcomes, value_per_mwh
from assetrisk.studies.economics import CONVENTIONS
from assetrisk.studies.pages.charts import study_charts
from assetrisk.studies.pages.workbook import write_portfolio_workbook, write_study_workbook
from assetrisk.studies.references import References
from assetrisk.studies.result import Result
from assetrisk.studies.spec.assets import RATINGS, Likelihood, Seasons
from assetrisk.studies.spec.options import DO_NOTHING, Work
from assetrisk.studies.spec.study import RATE_KEYS
from assetrisk.studies.wording import Currency, significant
from assetrisk.studies.workings import state_name

Row = dict[str, Any]
REPORT, PORTFOLIO = "report.html", "index.html"


def write_study(result: Result, folder: Path, run: Row | None = None) -> Path:
    """`run` describes the pipeline's run, if the study is part of one."""
    summary, study = result.summary, result.appraisal.study
    money = Currency(study.currency)
    write_study_workbook(result, folder / "study.xlsx")
    write_json(summary, folder / "study.json")
    shown_years = sorted(
        {
            study.first_year,
            summary["year"] or study.first_year,
            min(study.first_year + 10, study.last_year),
            study.last_year,
        }
    )
    baseline = result.yearly[DO_NOTHING]
    states = [state_name(out) for out in range(len(study.supply.units) + 1)] if study.supply else []
    render(
        "studies/case.html" if study.from_run else "studies/study.html",
        folder / REPORT,
        run=(run or NO_RUN) | {"note": study.note},
        s=summary,
        study=study,
        cash=money,
        words=words,
        conventions=CONVENTIONS,
        charts=study_charts(result),
        assets=(assets := _assets(result)),
        consequence_names=list(dict.fromkeys(name for row in assets for name in row["consequences"])),
        scopes={
            name: [_scope(result.appraisal.work(step), money) for step in plan] for name, plan in result.plans.items()
        },
        vcr=study.vcr
        and _first(value_per_mwh(study.vcr, result.appraisal.years, study.first_year)) * study.factors.vcr,
        named=study.year_name,
        rates=[row for row in summary["inputs"] if row["key"].partition(".")[0] in RATE_KEYS],
        shown_years=shown_years,
        baseline=baseline.loc[shown_years].to_dict("list"),
        states=[name for name in states if f"chance: {name}" in baseline],
    )
    return folder / REPORT


def _first(yearly: Any) -> float:
    return float(np.ravel(yearly)[0])


def _route(likelihood: Likelihood, references: References) -> str:
    if model := references.model_of(likelihood):
        text = f"{model.curve.form.capitalize()} model: {model.source}"
    elif likelihood.asset_id is not None:
        text = references.published[likelihood.asset_id].source
    else:
        text = _given_route(likelihood)
    return text if likelihood.factor == 1 else f"{text}, × {likelihood.factor:g}"


def _given_route(likelihood: Likelihood) -> str:
    if likelihood.k is not None:
        return f"Health index, k {significant(likelihood.k, 6)}, c {likelihood.c:g}"
    if likelihood.shape is not None:
        return f"Weibull, shape {likelihood.shape:g}, scale {likelihood.scale_years:g} years"
    return "Constant rate"


def _assets(result: Result) -> list[Row]:
    study, references = result.appraisal.study, result.appraisal.site.references
    now, demand, rows = result.yearly[DO_NOTHING].iloc[0], result.appraisal.site.demand, []
    for name, asset in study.assets.items():
        modes: list[Row] = [
            {
                "name": key,
                "route": _route(mode.likelihood or asset.likelihood, references),  # type: ignore[arg-type]
                "rate": float(now[f"failures a year: {name} {key}"]),
                "repair_days": mode.repair_years and mode.repair_years * 365.0,
                "outcomes": [
                    (label, _first(cost), float(chance))
                    for label, _, cost, chance in outcomes(mode, demand, slice(0, 1))
                ],
            }
            for key, mode in asset.modes.items()
        ]
        health = now.get(f"health index: {name}")
        consequences: dict[str, float] = defaultdict(float)
        all_failures = sum(mode["rate"] for mode in modes)
        for mode in modes:
            for label, cost, chance in mode["outcomes"]:
                consequences[label] += cost * chance * (mode["rate"] / all_failures if all_failures else 1)
        rows.append(
            {"name": name, "asset": asset, "modes": modes, "health": None if health is None else float(health)}
            | {"consequences": consequences, "risk": all_failures * sum(consequences.values())}
        )
    return rows


def _rating(value: Any) -> str:
    return (
        f"{value.summer:g} MVA in summer and {value.winter:g} in winter"
        if isinstance(value, Seasons)
        else f"{value:g} MVA"
    )


def _scope(work: Work, money: Currency) -> str:
    """The planner's own words, and then what the study takes the work to do."""
    parts, names = [], ", ".join(work.assets)
    if work.assets:
        part = " and ".join(work.components) or (f"causes of {' and '.join(work.modes)} failure" if work.modes else "")
        parts.append(
            f"{'uprate' if work.action == 'augment' else work.action} {f'the {part} of ' if part else ''}{names}"
        )
    if work.adds:
        parts.append(f"add {', '.join(work.adds)}")
    if ratings := work.given(*RATINGS):
        parts.append(f"rated {_rating(getattr(work, ratings[0]))}")
    if work.spares:
        days = work.spares.repair_years * 365
        parts.append(
            f"hold {work.spares.count} spare for {', '.join(work.spares.assets)}, in service in {days:,.0f} days"
        )
    phrases = {
        "option": 'put off the option "{}"',
        "condition_score": "to condition {}",
        "rate_factor": "failure rates × {:g}",
        "years_younger": "as if {:g} years younger",
        "transfer_mw": "{:g} MW more of load transfer",
        "support_mw": "contract {:g} MW of support",
        "years": "for {} years",
    }
    parts += [text.format(value) for key, text in phrases.items() if (value := getattr(work, key, None)) is not None]
    if work.removes:
        parts.append(f"ends the risk of {' and '.join(words.KIND_NAMES[kind].lower() for kind in work.removes)}")
    if work.common_cause:
        parts.append(f"common-cause β {work.common_cause.beta:g}")
    if isinstance(work.yearly_cost, float):
        parts.append(f"{money.short(work.yearly_cost)} a year")
    text = "; ".join(parts)
    return f"{work.scope} {text[:1].upper()}{text[1:]}.".strip() if text else work.scope


def write_portfolio(portfolio: Row, summaries: list[Row], folder: Path, run: Row | None = None) -> Path:
    write_portfolio_workbook(portfolio, folder / "portfolio.xlsx")
    write_json(portfolio, folder / "portfolio.json")
    groups = []
    for code in dict.fromkeys(row["currency"] for row in portfolio["studies"]):
        spend: dict[int, float] = defaultdict(float)
        for summary in (each for each in summaries if each["currency"] == code):
            for step in summary["options"][summary["recommended"]]["steps"]:
                for year, amount in step.get("spend_by_year", {step["year"]: step["capital_cost"]}).items():
                    spend[int(year)] += amount
        money, years = Currency(code), np.arange(min(spend, default=0), max(spend, default=-1) + 1).tolist()
        amounts = {"": [spend[year] for year in years]}
        chart = bar_chart("Recommended capital, by year", years, amounts, y_format=money.short, width=1080, height=150)
        rows = [
            row | {"page": f"{quote(row['folder'])}/{REPORT}"}
            for row in portfolio["studies"]
            if row["currency"] == code
        ]
        groups.append({"code": code, "cash": money, "rows": rows, "chart": chart if any(amounts[""]) else ""})
    render(
        "studies/portfolio.html",
        folder / PORTFOLIO,
        run=run or NO_RUN,
        portfolio=portfolio,
        groups=groups,
        in_a_run=bool(run),
    )
    return folder / PORTFOLIO
