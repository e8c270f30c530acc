"""Holds a drafted study against its run and its plan, and says what risk each option delivers."""

from functools import cached_property
from math import isclose
from typing import Any

import numpy as np

from assetrisk.common.arrays import band_from
from assetrisk.common.wording import MEASURE_NAMES
from assetrisk.studies.appraisal import Appraisal, Plan
from assetrisk.studies.health import Values
from assetrisk.studies.likelihood import plant_health
from assetrisk.studies.spec.run import FromRun, PlanFigures

Row = dict[str, Any]
SUM_OVER_ASSETS, LONG_TERM = "sum_over_assets", "long_term_risk"
# A draft's numbers are written to ten figures.
_RELATIVE, _POUNDS = 1e-6, 0.5
_CHANGED = "The study has been changed since it was drafted, or the run is an earlier release's."


class Agreement:
    def __init__(self, appraisal: Appraisal, plans: dict[str, Plan], run: FromRun) -> None:
        self.appraisal, self.plans, self.run, self.study = appraisal, plans, run, appraisal.study
        self.horizon = run.horizon_year - self.study.first_year
        self.has_horizon = 0 <= self.horizon < self.study.years

    @cached_property
    def measures(self) -> list[str]:
        """The matrices' measures count only if every asset gives its risk in each band."""
        assets = self.study.assets.values()
        return [SUM_OVER_ASSETS, *(name for name in MEASURE_NAMES if all(name in each.band_risk for each in assets))]

    def risk(self, plan: Plan) -> dict[str, Values]:
        """By measure, and then by year."""
        site, risks = self.appraisal.site, {name: np.zeros(self.study.years) for name in self.measures}
        for running in self.appraisal.stretches(plan):
            risks[SUM_OVER_ASSETS][running.at] = sum(running.risk.values())
            for plant in running.layout.plant.values():
                if (score := plant_health(plant, site.years[running.at], self.study, site.references)) is not None:
                    bands = band_from(np.array(self.run.band_scores), score)
                    for name, by_band in plant.asset.band_risk.items():
                        if name in risks:
                            risks[name][running.at] += np.array(by_band)[bands]
        return risks

    @cached_property
    def _baseline(self) -> dict[str, Values]:
        return self.risk([])

    def delivered(self) -> list[Row]:
        """At the run's horizon, with no work and under each option."""
        left = {name: self.risk(plan) for name, plan in self.plans.items()} if self.has_horizon else {}
        return [
            {
                "measure": measure,
                "now": float(without[0]),
                "without": float(without[self.horizon]),
                "removed": {name: float((without - own[measure])[self.horizon]) for name, own in left.items()},
            }
            for measure, without in self._baseline.items()
            if left
        ]

    def checks(self) -> list[Row]:
        """Each figure that the run also gives."""
        run, without, year = self.run, self._baseline[SUM_OVER_ASSETS], self.study.year_name(self.run.horizon_year)
        pairs: list[tuple[str, float, Values]] = [("Risk now, summed over assets", run.risk_now, without[0])]
        pairs += [(f"Risk in {year}, with no work", run.risk_at_horizon_without, self._at_horizon(without))]
        if run.option:
            with_work = self._at_horizon(self.risk(self.plans[run.option])[SUM_OVER_ASSETS])
            pairs += [(f"Risk in {year}, with the run's work", run.risk_at_horizon, with_work)]
        if run.option and run.plan:
            steps = self._planned(run.plan)
            cost = sum(self.appraisal.capital_cost(step) for step in steps) / run.cost_factor
            pairs += [("Cost of the plan's work, at the unit costs' prices", run.plan.cost, cost)]
            pairs += [(self._benefit_name(run.plan), run.plan.benefit, self._benefit(run.plan, run.plan.measure))]
        rows = []
        for figure, theirs, ours in pairs:
            agrees = ours is not None and isclose(ours, theirs, rel_tol=_RELATIVE, abs_tol=_POUNDS)
            why = "" if agrees else "The study's years or measures do not cover it." if ours is None else _CHANGED
            study = None if ours is None else float(ours)
            rows.append({"figure": figure, "run": theirs, "study": study, "agrees": agrees, "why": why})
        return rows

    def _at_horizon(self, yearly: Values) -> Values:
        return yearly[self.horizon] if self.has_horizon else None

    def _planned(self, plan: PlanFigures) -> Plan:
        steps = self.plans[self.run.option or ""]
        return [step for step in steps if not set(self.appraisal.work(step).assets) & set(plan.fixed_assets)]

    def _benefit_name(self, plan: PlanFigures) -> str:
        name = f"The plan's benefit: {MEASURE_NAMES.get(plan.measure, plan.measure).lower()}"
        if plan.measure == LONG_TERM:
            return f"{name}, at the horizon"
        return f"{name}, {plan.years} years at {100 * plan.discount_rate:g}%"

    def _plan_weights(self, plan: PlanFigures) -> Values:
        years = np.arange(self.study.years)
        return np.where((years >= 1) & (years <= plan.years), (1 + plan.discount_rate) ** -years, 0)

    def _benefit(self, plan: PlanFigures, measure: str) -> Values:
        if measure not in self.measures:
            return None
        removed = self._baseline[measure] - self.risk(self._planned(plan))[measure]
        if measure == LONG_TERM:
            return self._at_horizon(removed)
        return removed @ self._plan_weights(plan) if self.study.years > plan.years else None

    def bridge(self) -> list[Row]:
        """From the plan's benefit to the NPV of its option. The amounts add up to that NPV."""
        appraisal, plan = self.appraisal, self.run.plan
        if not (plan and self.run.option):
            return []
        steps, weights = self.plans[self.run.option], self._plan_weights(plan)
        flow = appraisal.cash_flow(steps)
        saved = appraisal.baseline - flow.running
        planned = (appraisal.baseline - appraisal.running(self._planned(plan))) @ weights
        every_year = saved @ (1 + plan.discount_rate) ** -np.arange(self.study.years, dtype=float)
        as_spent = appraisal.present(flow.capital)
        is_same_measure = plan.measure == SUM_OVER_ASSETS
        lines = [
            (self._benefit_name(plan), plan.benefit),
            (
                "Inputs that differ from the run's"
                if is_same_measure
                else "The sum over assets, in place of the plan's measure",
                planned - plan.benefit,
            ),
            ("Work that was fixed before the plan, for which it claims nothing", saved @ weights - planned),
            (f"Risk removed outside the plan's {plan.years} years", every_year - saved @ weights),
            ("The study's discount rates, in place of the plan's", appraisal.present(saved) - every_year),
            ("Capital, discounted from the years in which it is spent", -as_spent),
            (
                "The capital's value after the study's last year"
                if self.study.cost_of_capital is None
                else "Annualising the capital at the cost of capital, over the years studied",
                as_spent - appraisal.present(flow.counted, -flow.residual),
            ),
        ]
        least = max(_POUNDS, _RELATIVE * abs(plan.benefit))
        return [
            {"step": words, "amount": float(amount)}
            for at, (words, amount) in enumerate(lines)
            if not at or abs(amount) > least
        ]

    def summary(self) -> Row:
        about = {key: getattr(self.run, key) for key in ("run", "methodology", "as_of", "horizon_year", "option")}
        checks = self.checks()
        return about | {
            "notes": self.run.notes,
            "agrees": all(row["agrees"] for row in checks),
            "checks": checks,
            "bridge": self.bridge(),
            "delivered": self.delivered(),
        }
