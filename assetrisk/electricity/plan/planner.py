"""Plans for a goal: the most risk removed for a budget, or the least budget for a target."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import money
from assetrisk.electricity.plan.candidates import Candidates, action_and_new_category
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.optimise.config import Planning
from assetrisk.optimise.goal import Goal, yearly_budgets
from assetrisk.optimise.least_budget import LeastBudget, least_budget
from assetrisk.optimise.obstacles import obstacles
from assetrisk.optimise.problem import Jobs, Plan, Problem, Row
from assetrisk.optimise.required_work import least_plan, required_work
from assetrisk.optimise.rules_of_thumb import plan_by_rank
from assetrisk.optimise.solver import FULL, MODEST, SLIGHT, solve

RULES = {"Oldest first": "age_years", "Worst health first": "health_score", "Highest risk first": "asset_risk"}
CURVE_SHARES, CURVE_GAP = (0, 0.25, 0.5, 0.75, 1.5, 2), 0.01
PROMISED_GAP = 1e-3


class Planner:
    """After `plan`, `chosen` is its choice for each asset."""

    def __init__(self, candidates: Candidates, constraints: Constraints, settings: Planning) -> None:
        self.assets, self.constraints, self.settings = candidates.assets, constraints, settings
        jobs = candidates.jobs
        action, _ = action_and_new_category(jobs.action, constraints.calibration)
        kinds = constraints.kinds[self.assets["base_row"].to_numpy()[jobs.asset], action]
        self.unbudgeted = Problem(replace(jobs, kind=kinds), self._required(jobs.asset), list(constraints.limit_rows()))
        self.without = self.assets[["risk_now", "risk_at_horizon", "risk_pv"]].sum()
        self.chosen, self._problem = self.unbudgeted.nothing(), self.unbudgeted

    def _required(self, assets_with_jobs: np.ndarray) -> Flags:
        """Work that is already fixed meets a demand for work."""
        required = self.assets["asset_id"].isin(self.settings.must_do) & ~self.assets["asset_id"].isin(
            self.constraints.fixed["asset_id"]
        )
        if len(jobless := np.flatnonzero(required & ~self.assets.index.isin(assets_with_jobs))):
            asset_id = self._asset_name(jobless[0])
            raise InputError(
                f'{FILE_NAME}, plan.must_do: there is no job for asset "{asset_id}". No action for its category has '
                "a unit cost, or it has a row in interventions that was set aside."
            )
        return required.to_numpy()

    def _asset_name(self, asset: int) -> str:
        return self.assets["asset_id"].iloc[asset]

    def _budgeted(self, budgets: Floats) -> Problem:
        return replace(self.unbudgeted, rows=[*self.constraints.budget_rows(budgets), *self.unbudgeted.rows])

    def plan(self, goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The chosen jobs, and the figures of `plan.json`."""
        target = float(self.without["risk_now"]) if goal.hold_risk else goal.target_risk
        seconds, figures = self.settings.time_limit_seconds, {}
        if target is None:
            budgets = yearly_budgets(goal, self.constraints.years, self.settings.budgets)
            problem = self._budgeted(budgets)
            start = least_plan(problem, self._asset_name)
        else:
            least, target_row = self._least_budget(target)
            budgets, start = np.full(self.unbudgeted.years, math.ceil(round(least.budget * 100, 6)) / 100), least.plan
            problem = replace(self.unbudgeted, rows=[*self._budgeted(budgets).rows, target_row])
            figures = {"target_risk": target, "budget_bound": least.bound}
        # At the least budget there is little left to choose, and the budget is what is proven.
        best = solve(problem, start, seconds, effort=FULL if target is None else MODEST)
        self.chosen, self._problem = best.plan, problem

        by_budget = self._budgeted(budgets)
        required = start if target is None else least_plan(by_budget)
        ranked = {name: plan_by_rank(by_budget, self.assets[key].to_numpy(), required) for name, key in RULES.items()}
        return self._job_rows(self.unbudgeted.jobs, *self._parts(best.plan)), {
            "goal": "hold_risk" if goal.hold_risk else "budget" if target is None else "target_risk",
            **self._common(goal, budgets),
            **figures,
            **self._outcome(best.plan),
            "risk_pv_bound": float(self.without["risk_pv"] - best.bound),
            "gap_pct": 100 * (best.bound - best.value) / abs(best.bound) if best.bound else 0.0,
            "is_proven": best.is_within(PROMISED_GAP)
            if target is None
            else least.budget <= least.bound * (1 + PROMISED_GAP),
            "promised_gap_pct": 100 * PROMISED_GAP,
            "time_limit_reached": best.ran_out_of_time or (target is not None and least.ran_out_of_time),
            "marginal_values": [
                {"limit": row.title, "kind": "budget" if row.is_budget else "limit", "year": row.year, "value": price}
                for row, price in zip(problem.rows, best.prices.tolist(), strict=True)
                if row.of != "relief"
            ],
            "rules_of_thumb": {name: self._outcome(plan) for name, plan in ranked.items()},
            "curve": self._curve(budgets, best.plan),
        }

    def _common(self, goal: Goal, budgets: Floats) -> dict[str, Any]:
        """The figures that do not depend on the jobs."""
        return {
            "measure": goal.measure,
            "budget": float(budgets.max()),
            "budgets": dict(zip(map(str, self.constraints.years), budgets.tolist(), strict=True)),
            "risk_pv_without": float(self.without["risk_pv"]),
            "risk_now": float(self.without["risk_now"]),
            "risk_at_horizon_without": float(self.without["risk_at_horizon"]),
            "uncosted": self._uncosted(),
        }

    def obstacles(self) -> tuple[Codes, list[str]]:
        """By job and year: a limit that it would break if it were put into the plan, or NONE; and the titles."""
        return obstacles(self._problem, self.chosen)

    def _relief_needed(self, target: float) -> float:
        # The target itself may have been rounded in its last digits.
        return float(self.without["risk_at_horizon"]) - target - 1e-12 * target

    def _out_of_reach(self, target: float, most_relief: float) -> InputError:
        lowest = math.ceil(100 * (self.without["risk_at_horizon"] - most_relief)) / 100
        return InputError(
            f"the target of {money(target)} cannot be reached by {self.constraints.years[-1]}. The lowest that "
            f"any budget reaches, with the actions that have a cost and within the limits, is £{lowest:,.2f}."
        )

    def _least_budget(self, target: float) -> tuple[LeastBudget, Row]:
        needed, seconds = self._relief_needed(target), self.settings.time_limit_seconds
        jobs = self.unbudgeted.jobs
        utmost = replace(self.unbudgeted, jobs=replace(jobs, benefit=jobs.relief))
        reach = solve(utmost, least_plan(utmost, self._asset_name), seconds)
        if reach.value < needed <= reach.bound:
            reach = solve(utmost, reach.plan, seconds, 0, needed)
        if reach.value < needed:
            raise self._out_of_reach(target, reach.value)

        def at_budget(budget: float) -> Problem:
            return replace(utmost, rows=self._budgeted(np.full(utmost.years, budget)).rows)

        least = least_budget(at_budget, needed, reach.plan, seconds)
        least = replace(least, ran_out_of_time=least.ran_out_of_time or reach.ran_out_of_time)
        return least, self.constraints.target_row(needed)

    def _outcome(self, plan: Plan) -> dict[str, Any]:
        return self._totals(self.unbudgeted.jobs, *self._parts(plan))

    def _parts(self, plan: Plan) -> tuple[Codes, Codes]:
        return np.divmod(plan[plan != NONE], self.unbudgeted.years)

    def _totals(self, jobs: Jobs, job: Codes, year: Codes) -> dict[str, Any]:
        return {
            "jobs": len(job),
            "spend": float(jobs.cost[job].sum()),
            "risk_pv": float(self.without["risk_pv"] - jobs.benefit[job, year].sum()),
            "risk_at_horizon": float(self.without["risk_at_horizon"] - jobs.relief[job, year].sum()),
        }

    def _curve(self, budgets: Floats, chosen: Plan) -> list[dict[str, Any]]:
        """Real plans at other budgets, less finely solved. A budget too small for the required work has none."""
        plans = {1.0: chosen}
        for share in CURVE_SHARES if budgets.any() else ():
            problem = self._budgeted(share * budgets)
            if (least := required_work(problem)) is not None:
                start = max([least, *plans.values()], key=problem.value)
                plans[share] = solve(problem, start, self.settings.time_limit_seconds, CURVE_GAP, effort=SLIGHT).plan
        return [
            {"share": share, "budget": share * float(budgets.mean()), **self._outcome(plans[share])}
            for share in sorted(plans)
        ]

    def _job_rows(self, jobs: Jobs, job: Codes, year: Codes, **more: Any) -> pd.DataFrame:
        assets, calibration = self.assets.iloc[jobs.asset[job]], self.constraints.calibration
        action, new_category = action_and_new_category(jobs.action[job], calibration)
        chosen = {
            "asset_id": assets["asset_id"].array,
            "year": np.array(self.constraints.years)[year],
            "action": calibration.effects.names[action],
            "cost": jobs.cost[job],
            "benefit": jobs.benefit[job, year],
            **{
                name: self.constraints.bases[name].to_numpy()[assets["base_row"]]
                for name in ("licence_area", "asset_register_category")
            },
            "new_category": pd.array([*calibration.category_names, None], "str")[new_category],
            "site": assets["site"].array if "site" in assets else None,
            **more,
        }
        return pd.DataFrame(chosen).sort_values(["year", "asset_id"], ignore_index=True)

    def _uncosted(self) -> list[dict[str, Any]]:
        left = self.assets[~self.assets["is_costed"]]
        category = self.constraints.bases["asset_register_category"].to_numpy()[left["base_row"]]
        sums = left.groupby(category).agg(
            assets=("asset_id", "size"), risk_at_horizon=("risk_at_horizon", "sum"), risk_pv=("risk_pv", "sum")
        )
        return (
            sums.sort_values("risk_pv", ascending=False)
            .rename_axis("asset_register_category")
            .reset_index()
            .to_dict("records")
        )
