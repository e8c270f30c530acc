"""Runs a study, from its file to its recommendation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assetrisk import __version__
from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.studies import economics
from assetrisk.studies.appraisal import Appraisal, Plan
from assetrisk.studies.cautions import cautions, investment_test
from assetrisk.studies.reading import build_study, parse_tables
from assetrisk.studies.references import FindAsset, fetch_references
from assetrisk.studies.risk import Site
from assetrisk.studies.robustness import Robustness, Row, year_or_none
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.spec.study import FORMAT_VERSION
from assetrisk.studies.varying import Variables
from assetrisk.studies.workings import input_rows, yearly_figures

# Every figure is real, so one this large can only come from a slip in the inputs.
_ABSURD = 1e24


@dataclass(frozen=True)
class Result:
    """`summary` is what `--json` prints. `yearly` has each option's figures in the central case."""

    summary: dict[str, Any]
    yearly: dict[str, pd.DataFrame]
    appraisal: Appraisal
    plans: dict[str, Plan]


def run_study(inputs: Inputs, file: str, find_asset: FindAsset) -> Result:
    content = inputs.open(file).read_bytes()
    try:
        with np.errstate(over="ignore"):
            return _run(content, inputs, file, find_asset)
    except InputError as error:
        raise InputError("\n".join(f"{file}, {line}" for line in str(error).splitlines())) from None


def _run(content: bytes, inputs: Inputs, file: str, find_asset: FindAsset) -> Result:
    tables = parse_tables(content)
    study = build_study(tables)
    given = input_rows(tables, study)
    references = fetch_references(study, inputs, file, find_asset)
    appraisal = Appraisal(Site(study, references))
    yearly = {DO_NOTHING: yearly_figures(appraisal, [])}
    for column in yearly[DO_NOTHING].columns[~(yearly[DO_NOTHING].abs() < _ABSURD).all()][-1:]:
        raise InputError(f'"{column}" grows beyond any real figure. Check the inputs that it rests on.')
    plans = appraisal.plans()
    yearly |= {name: yearly_figures(appraisal, plan) for name, plan in plans.items() if plan}
    for name in study.options:
        steps = appraisal.phases(name)[0]
        timing = {"timing: benefit if done this year": appraisal.benefit(steps, [])}
        yearly[name] = yearly[name].assign(**timing, **{"timing: annualised cost": appraisal.annualised_cost(steps)})
    robustness = Robustness(Variables(tables, study), references, plans)
    scenarios = robustness.scenarios()
    options = {name: _option(appraisal, name, plan, yearly[name], scenarios) for name, plan in plans.items()}
    is_weighted = any(row["weight"] is not None for row in scenarios)
    measure = "expected_npv" if is_weighted else "npv"
    best, recommended = (max(options, key=lambda name: options[name][key]) for key in ("npv", measure))
    # Where doing nothing wins, the robustness of the nearest rival is what a reviewer wants to see.
    examined = max(study.options, key=lambda name: options[name][measure], default=None)
    summary = {
        "format_version": FORMAT_VERSION,
        "assetrisk": __version__,
        "study": file,
        **{key: getattr(study, key) for key in ("title", "currency", "price_year", "first_year", "last_year")},
        "discount_rate": study.discount_rate,
        "annualise": study.annualise,
        "recommended": recommended,
        "recommended_by": measure,
        **{key: options[recommended][key] for key in ("year", "npv", "expected_npv", "capital_cost")},
        "best_in_central_case": best,
        "least_regret": min(options, key=lambda name: options[name]["max_regret"]) if scenarios else None,
        "risk_first_year": options[DO_NOTHING]["risk_by_year"][0],
        "investment_test": investment_test(study, options, recommended),
        "options": options,
        "scenarios": scenarios,
        "examined_option": examined,
        "timed_option": examined and (study.options[examined].option or examined),
        "sensitivity": robustness.sensitivity(examined, best) if examined else [],
        "monte_carlo": robustness.monte_carlo(examined) if examined else None,
        "load_findings": references.load_findings,
        "inputs": given,
    }
    summary["cautions"] = list(cautions(study, references, summary, yearly[DO_NOTHING]))
    return Result(summary, yearly, appraisal, plans)


def _option(appraisal: Appraisal, name: str, plan: Plan, yearly: pd.DataFrame, scenarios: list[Row]) -> Row:
    option, flow = appraisal.study.options.get(name), appraisal.cash_flow(plan)
    steps: list[Row] = [
        {
            "title": appraisal.work(step).title,
            "action": appraisal.work(step).action,
            "year": step.year,
            "capital_cost": float(appraisal.capital_cost(step)),
        }
        for step in plan
    ]
    works = [step for step in steps if step["action"] != "defer"]
    present = {
        "pv_capital": float(appraisal.present(flow.capital, -flow.residual)),
        "pv_operating": float(appraisal.present(yearly["money: operating cost"].to_numpy())),
        "pv_risk": float(appraisal.present(yearly["money: total risk"].to_numpy())),
    }
    npv, weights = float(appraisal.npv(plan)), [row["weight"] for row in scenarios if row["weight"] is not None]
    in_scenarios = [row["npv"][name] for row in scenarios]
    is_repaid = yearly["money: cumulative, before residual value"].to_numpy() > 1e-6
    # What is saved before the last stage is paid for may be spent again on that stage.
    is_repaid = is_repaid & (appraisal.years >= (works[-1]["year"] if works else np.inf))
    return {
        "title": (option.title or name.replace("_", " ").capitalize()) if option else "Do nothing",
        "action": option.action if option else DO_NOTHING,
        "year": works[0]["year"] if works else None,
        "optimal_year": year_or_none(appraisal.optimal_year(name)) if option else None,
        "steps": steps,
        "capital_cost": sum(step["capital_cost"] for step in steps),
        "annualised_cost": {each: float(appraisal.annualised_cost(plan, each)) for each in economics.CONVENTIONS},
        **present,
        "pv_cost": sum(present.values()),
        "npv": npv,
        "benefit_cost_ratio": 1 + npv / present["pv_capital"] if present["pv_capital"] > 0 else None,
        "breakeven_year": year_or_none(economics.first_year(is_repaid, appraisal.years)),
        "expected_npv": float(np.average(in_scenarios, weights=weights)) if weights else None,
        "max_regret": max((row["regret"][name] for row in scenarios), default=None),
        "risk_by_year": yearly["money: total risk"].astype(float).tolist(),
    }
