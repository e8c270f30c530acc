"""Runs a study, from its file to its recommendation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assetrisk import __version__
from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.studies import economics
from assetrisk.studies.agreement import Agreement
from assetrisk.studies.appraisal import Appraisal, Plan
from assetrisk.studies.cautions import cautions, investment_test, recommendation_cautions, spike_caution
from assetrisk.studies.keys import key_text, leaves
from assetrisk.studies.ledger import Case, case_of, figures, weighted_cases
from assetrisk.studies.reading import build_study, parse_tables
from assetrisk.studies.references import FindAsset, References, fetch_references
from assetrisk.studies.risk import Site
from assetrisk.studies.robustness import Robustness, Row, scenario_appraisals, year_or_none
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.spec.study import FORMAT_VERSION, NOT_INPUTS
from assetrisk.studies.spikes import find_spikes
from assetrisk.studies.varying import Variables
from assetrisk.studies.workings import australian_defaults, input_rows, yearly_figures

# Every figure is real, so one this large can only come from a slip in the inputs.
_ABSURD = 1e24


@dataclass(frozen=True)
class Result:
    """`summary` is what `--json` prints. `yearly` has each option's figures with the study's own inputs."""

    summary: dict[str, Any]
    yearly: dict[str, pd.DataFrame]
    appraisal: Appraisal
    plans: dict[str, Plan]
    cases: list[Case]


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
    if study.country == "GB" and (keys := australian_defaults(given)):
        raise InputError(
            "\n".join(f'{key}: give it, since its default is Australian and country is "GB".' for key in keys)
        )
    references = fetch_references(study, inputs, file, find_asset)
    appraisal = Appraisal(Site(study, references))
    _check_demand_thresholds(appraisal)
    yearly = {DO_NOTHING: yearly_figures(appraisal, [])}
    if len(absurd := yearly[DO_NOTHING].columns[~(yearly[DO_NOTHING].abs() < _ABSURD).all()]):
        raise InputError(f'"{absurd[-1]}" grows beyond any real figure. Check the inputs that it rests on.')
    plans = appraisal.plans()
    yearly |= {name: yearly_figures(appraisal, plan) for name, plan in plans.items() if plan}
    for name in study.options:
        steps = appraisal.phases(name)[0]
        timing = {"timing: benefit if done this year": appraisal.benefit(steps, [])}
        yearly[name] = yearly.get(name, yearly[DO_NOTHING]).assign(
            **timing, **{"timing: annualised cost": appraisal.annualised_cost(steps)}
        )
    variables = Variables(tables, study)
    robustness, varied = Robustness(variables, references, plans), scenario_appraisals(variables, references)
    scenarios, cases = robustness.scenarios(varied), weighted_cases(appraisal, varied, plans)
    own = cases[0] if cases[0].appraisal is appraisal else case_of(appraisal, plans)
    options = {name: _option(own, cases, name, plan, scenarios) for name, plan in plans.items()}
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
        "later_discount_rates": {str(start): rate for start, rate in sorted(study.later_discount_rates.items())},
        "cost_of_capital": study.cost_of_capital,
        "financial_year_starts": study.financial_year_starts,
        "annualise": study.annualise,
        "recommended": recommended,
        "recommended_by": measure,
        "headline_npv": options[recommended][measure],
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
        "from_run": study.from_run and Agreement(appraisal, plans, study.from_run).summary(),
    }
    warnings = list(recommendation_cautions(study, references, summary))
    if spikes := find_spikes(study, references):
        warnings.append(spike_caution(spikes, summary, *_choice(variables, spikes.without)))
    summary["recommendation_cautions"] = warnings
    summary["cautions"] = [*warnings, *cautions(study, references, summary, yearly[DO_NOTHING])]
    return Result(summary, yearly, appraisal, plans, cases)


def _check_demand_thresholds(appraisal: Appraisal) -> None:
    peak_mw = float(appraisal.site.demand.first_peak_mw[0])
    for key, value in leaves(appraisal.study):
        if key[-1] == "above_mw" and key[0] not in NOT_INPUTS and value >= peak_mw:
            raise InputError(f"{key_text(key)}: it must be below {peak_mw:g} MW, the peak that the cost is for.")


def _choice(variables: Variables, references: References) -> tuple[str, int | None, float]:
    """What would be recommended on other references, its year, and its NPV."""
    appraisal = Appraisal(Site(variables.study, references))
    plans = appraisal.plans()
    cases = weighted_cases(appraisal, scenario_appraisals(variables, references), plans)
    npv = {name: figures(cases, name, None)["npv"] for name in plans}
    best = max(npv, key=npv.__getitem__)
    return best, next(iter(_work_years(appraisal, plans[best])), None), npv[best]


def _work_years(appraisal: Appraisal, plan: Plan) -> list[int]:
    return [step.year for step in plan if str(appraisal.work(step).action) != "defer"]


def _option(own: Case, cases: list[Case], name: str, plan: Plan, scenarios: list[Row]) -> Row:
    appraisal, ledger = own.appraisal, own.ledgers[name]
    option, years = appraisal.study.options.get(name), _work_years(appraisal, plan)
    steps: list[Row] = [
        {
            "title": appraisal.work(step).title,
            "action": appraisal.work(step).action,
            "year": step.year,
            "capital_cost": float(appraisal.capital_cost(step)),
            "spend_by_year": {
                str(each.spent): float(each.amount)
                for each in appraisal.payments([step])
                if each.in_service == step.year
            },
        }
        for step in plan
    ]
    present = figures([own], name, max(years, default=None))
    weights = [row["weight"] for row in scenarios if row["weight"] is not None]
    in_scenarios = [row["npv"][name] for row in scenarios]
    return {
        "title": (option.title or name.replace("_", " ").capitalize()) if option else "Do nothing",
        "action": option.action if option else DO_NOTHING,
        "year": years[0] if years else None,
        "optimal_year": year_or_none(appraisal.optimal_year(name)) if option else None,
        "steps": steps,
        "capital_cost": sum(step["capital_cost"] for step in steps),
        "annualised_cost": {each: float(appraisal.annualised_cost(plan, each)) for each in economics.CONVENTIONS},
        **present,
        "benefit_cost_ratio": 1 + present["npv"] / present["pv_capital"] if present["pv_capital"] > 0 else None,
        "expected_npv": float(np.average(in_scenarios, weights=weights)) if weights else None,
        "max_regret": max((row["regret"][name] for row in scenarios), default=None),
        "risk_by_year": sum(ledger.risk.values(), np.zeros(len(appraisal.years))).tolist(),
        "headline": figures(cases, name, max(years, default=None)),
    }
