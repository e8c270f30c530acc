"""The figures that the recommendation rests on: those of the study's own inputs, or of its weighted scenarios."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from assetrisk.studies import economics
from assetrisk.studies.appraisal import Appraisal, CashFlow, Plan, joined
from assetrisk.studies.health import Values
from assetrisk.studies.robustness import year_or_none
from assetrisk.studies.spec.effects import Kind


@dataclass(frozen=True)
class Ledger:
    """One option's money by year, undiscounted."""

    risk: dict[str, Values]
    operating: Values
    flow: CashFlow

    @classmethod
    def of(cls, appraisal: Appraisal, plan: Plan) -> "Ledger":
        stretches = list(appraisal.stretches(plan))
        risk = {
            kind: joined([each.risk.get(kind, 0 * each.unserved_mwh) for each in stretches])
            for kind in get_args(Kind)
            if any(kind in each.risk for each in stretches)
        }
        return cls(risk, joined([each.operating_cost for each in stretches]), appraisal.cash_flow(plan))


@dataclass(frozen=True)
class Case:
    """A scenario with its weight, or else the study's own inputs with all of it."""

    title: str
    weight: float
    appraisal: Appraisal
    ledgers: dict[str, Ledger]

    def net_benefit(self, option: str) -> Values:
        """By year, discounted, and before any residual value."""
        flow = self.ledgers[option].flow
        return (self.appraisal.baseline - flow.running - flow.counted) * self.appraisal.discount[:-1]

    def present_values(self, option: str) -> dict[str, float]:
        ledger, present = self.ledgers[option], self.appraisal.present
        values = {
            "pv_capital": float(present(ledger.flow.counted, -ledger.flow.residual)),
            "pv_operating": float(present(ledger.operating)),
            "pv_risk": float(present(sum(ledger.risk.values()))),
        }
        npv = float(self.appraisal.npv_of(ledger.flow))
        return values | {"pv_cost": sum(values.values()), "npv": npv}


def weighted_cases(own: Appraisal, scenarios: dict[str, Appraisal], plans: dict[str, Plan]) -> list[Case]:
    weighted = {name: each for name, each in own.study.scenarios.items() if each.weight is not None}
    total = sum(each.weight or 0 for each in weighted.values())
    parts = [(each.title or name, (each.weight or 0) / total, scenarios[name]) for name, each in weighted.items()]
    return [case_of(appraisal, plans, title, weight) for title, weight, appraisal in parts or [("", 1.0, own)]]


def case_of(appraisal: Appraisal, plans: dict[str, Plan], title: str = "", weight: float = 1.0) -> Case:
    return Case(title, weight, appraisal, {name: Ledger.of(appraisal, plan) for name, plan in plans.items()})


def cumulative(cases: list[Case], option: str) -> Values:
    return np.cumsum(sum(case.weight * case.net_benefit(option) for case in cases))


def figures(cases: list[Case], option: str, last_work_year: int | None) -> dict[str, Any]:
    """The present values and the year of breakeven."""
    values, years = [case.present_values(option) for case in cases], cases[0].appraisal.years
    # What is saved before the last stage is paid for may be spent again on that stage.
    is_repaid = (cumulative(cases, option) > 1e-6) & (years >= (last_work_year or np.inf))
    means = {key: sum(case.weight * own[key] for case, own in zip(cases, values, strict=True)) for key in values[0]}
    return means | {"breakeven_year": year_or_none(economics.first_year(is_repaid, years))}
