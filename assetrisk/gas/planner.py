"""Plans a gas network's work: how much of each action on each cohort in each year. Lengths divide, so it is exact."""

import math
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import money
from assetrisk.gas.appraisal import benefit_factors
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.work import action_values
from assetrisk.optimise.config import Limit, Planning
from assetrisk.optimise.goal import Goal, yearly_budgets
from assetrisk.optimise.volumes import Volumes

MEASURE = "monetised_risk"
PLAN_COLUMNS = ["cohort_id", "year", "action", "quantity", "unit_cost"]
_CURVE_SHARES = (0, 0.5, 1, 1.5, 2)
_PROMISED_GAP, _CURVE_SECONDS, _BATCH_JOBS = 1e-3, 2, 20_000


class GasPlanner:
    """`fixed` is the checked work that is already planned. It takes its share of each budget and cohort."""

    def __init__(self, forecast: Forecast, fixed: pd.DataFrame, settings: Planning, last_year: int) -> None:
        self.forecast, self.network, self.settings = forecast, forecast.network, settings
        self.years = list(range(self.network.base_year + 1, last_year + 1))
        if not self.years:
            raise InputError("a plan needs a horizon of at least 1 year.")
        if settings.must_do:
            raise InputError(f"{FILE_NAME}, plan.must_do: for gas, put the work that must be done in cohort_work.")
        self.factors = benefit_factors(self.network.horizon, self.network.library.discount_rate)
        self.factors[0] = 0
        self.fixed = fixed
        self.without = forecast.risk_without - fixed["quantity"].to_numpy(float) @ forecast.savings(fixed)
        self.jobs = self._candidates()
        self.volumes = Volumes((self.network.units.loc[self.jobs["cohort_id"]] != "km").to_numpy())
        self._keep_within_cohorts()
        for number, limit in enumerate(settings.limits, 1):
            self._add_limit(limit, f"{FILE_NAME}, plan.limits, number {number}")

    def _candidates(self) -> pd.DataFrame:
        network, ids = self.network, self.network.cohorts.index
        for unknown in sorted(set(self.settings.must_not) - set(ids)):
            raise InputError(f'{FILE_NAME}, plan.must_not: "{unknown}" is not a cohort.')
        actions = [
            (name, key)
            for name, each in network.library.maps.items()
            for key, action in each.actions.items()
            if action.cost and action.effect != "removes"
        ]
        jobs = pd.DataFrame({"cohort_id": ids, "map": network.map_names.to_numpy()})[~ids.isin(self.settings.must_not)]
        jobs = jobs.merge(pd.DataFrame(actions, columns=["map", "action"]))
        jobs = jobs.merge(pd.DataFrame({"year": self.years}), "cross")
        jobs = jobs[action_values(network, jobs, "suits", is_required=True) > 0]
        jobs = jobs.assign(unit_cost=action_values(network, jobs, "cost", is_required=True))
        worth = np.zeros((2, len(jobs)))
        for first in range(0, len(jobs), _BATCH_JOBS):
            savings = self.forecast.savings(jobs.iloc[first : first + _BATCH_JOBS], warns=False)
            worth[:, first : first + _BATCH_JOBS] = savings @ self.factors, savings[:, len(self.years)]
        jobs = jobs.assign(unit_benefit=worth[0], unit_relief=worth[1])
        return jobs[worth.max(axis=0) > 1e-9].reset_index(drop=True)

    def _keep_within_cohorts(self) -> None:
        taken = self.fixed.groupby("cohort_id")["quantity"].sum()
        left = self.network.cohorts["quantity"].sub(taken, fill_value=0).clip(lower=0)
        for cohort_id, at in self.jobs.groupby("cohort_id").indices.items():
            self.volumes.limit(at, np.ones(len(at)), left[cohort_id])

    def _add_limit(self, limit: Limit, place: str) -> None:
        """A limit's category is a sub-group, and its licence area a zone."""
        cohorts, maps = self.network.cohorts, self.network.library.maps.values()
        wanted = {"sub_group": limit.category, "zone": limit.licence_area, "action": limit.action}
        known = {name: list(cohorts[name].dropna().unique()) for name in ("sub_group", "zone")}
        known["action"] = [name for each in maps for name in each.actions]
        for name, label in wanted.items():
            if label and label_key(label) not in map(label_key, known[name]):
                raise InputError(f'{place}: no cohort has the {name} "{label}".{did_you_mean(label, known[name])}')
        for year in sorted(set(limit.years) - set(self.years)):
            raise InputError(f"{place}: {year} is outside the plan, from {self.years[0]} to {self.years[-1]}.")

        def covered(work: pd.DataFrame, years: list[int]) -> np.ndarray:
            work = work.join(cohorts[["sub_group", "zone"]], on="cohort_id")
            tests = [work[name].fillna("").map(label_key) == label_key(each) for name, each in wanted.items() if each]
            return np.logical_and.reduce([work["year"].isin(years), *tests])

        years = limit.years or self.years
        for span in [[year] for year in years] if limit.per == "year" else [years]:
            at, fixed = np.flatnonzero(covered(self.jobs, span)), self.fixed[covered(self.fixed, span)]
            for most, used, weights in (
                (limit.max_volume, fixed["quantity"].sum(), np.ones(len(at))),
                (limit.max_spend, fixed["cost"].sum(), self.jobs["unit_cost"].to_numpy()[at]),
            ):
                if most is not None and used > most * (1 + 1e-9):
                    raise InputError(
                        f"{place}: the work that is already planned comes to {used:,.10g}, over {most:,.10g}."
                    )
                if most is not None:
                    self.volumes.limit(at, weights, max(most - used, 0))

    def _fixed_spend(self) -> Floats:
        return self.fixed.groupby("year")["cost"].sum().reindex(self.years, fill_value=0).to_numpy(float)

    def _spending(self, budgets: Floats) -> list[tuple[np.ndarray, Floats, float]]:
        costs, places = self.jobs["unit_cost"].to_numpy(), [np.flatnonzero(self.jobs["year"] == y) for y in self.years]
        return [(at, costs[at], room) for at, room in zip(places, budgets - self._fixed_spend(), strict=True)]

    def _best(self, budgets: Floats, seconds: float, *more: Any, start: Floats | None = None) -> tuple[Floats, float]:
        benefit = self.jobs["unit_benefit"].to_numpy()
        return self.volumes.maximise(benefit, [*self._spending(budgets), *more], seconds, start)

    def plan(self, goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The chosen jobs, and the figures of `plan.json`."""
        if goal.measure != "sum_over_assets":
            raise InputError("--measure: a gas network has one measure, monetised risk. Leave the flag out.")
        target = float(self.without[0]) if goal.hold_risk else goal.target_risk
        seconds, figures = self.settings.time_limit_seconds, dict[str, Any]()
        if target is None:
            budgets = yearly_budgets(goal, self.years, self.settings.budgets)
            for year, spend in zip(self.years, self._fixed_spend(), strict=True):
                if spend > budgets[year - self.years[0]]:
                    raise InputError(
                        f"the work already planned for {year} costs {money(spend)}, over that year's budget."
                    )
            volumes, bound = self._best(budgets, seconds)
        else:
            start, least, reach = self._least_budget(target, seconds)
            spend = self._fixed_spend() + [costs @ start[at] for at, costs, _ in self._spending(self._fixed_spend())]
            budgets = np.full(len(self.years), math.ceil(spend.max() * 100) / 100)
            volumes, bound = self._best(budgets, seconds / 8, reach, start=start)
            figures = {"target_risk": target, "budget_bound": least}
        jobs = self.jobs.assign(quantity=volumes)[volumes > 0].sort_values(["year", "cohort_id", "action"])
        jobs = jobs.assign(cost=jobs["quantity"] * jobs["unit_cost"], benefit=jobs["quantity"] * jobs["unit_benefit"])
        without, value = float(self.without @ self.factors), float(jobs["benefit"].sum())
        gap = max(bound - value, 0) / bound if bound > 0 else 0.0
        return jobs[[*PLAN_COLUMNS, "cost", "benefit"]].reset_index(drop=True), {
            "goal": "hold_risk" if goal.hold_risk else "budget" if target is None else "target_risk",
            "measure": MEASURE,
            "budget": float(budgets.max()),
            "budgets": dict(zip(map(str, self.years), budgets.tolist(), strict=True)),
            **figures,
            "jobs": len(jobs),
            "spend": float(jobs["cost"].sum()),
            "risk_pv": without - value,
            "risk_pv_without": without,
            "risk_pv_bound": without - max(bound, value),
            "gap_pct": 100 * gap,
            "is_proven": bool(
                gap <= _PROMISED_GAP if target is None else budgets[0] <= least * (1 + _PROMISED_GAP) + 1
            ),
            "risk_now": float(self.without[0]),
            "risk_in_last_year_without": float(self.without[len(self.years)]),
            "risk_in_last_year": float(self.without[len(self.years)] - volumes @ self.jobs["unit_relief"]),
            "curve": self._curve(budgets, value),
        }

    def _least_budget(self, target: float, seconds: float) -> tuple[Floats, float, tuple[np.ndarray, Floats, float]]:
        """A plan that reaches the target, a bound on the budget, and the target as a limit."""
        relief, without = self.jobs["unit_relief"].to_numpy(), self.without[len(self.years)]
        utmost, _ = self.volumes.maximise(relief, [], seconds)
        if without - utmost @ relief > target:
            raise InputError(
                f"the target of {money(target)} cannot be reached by {self.years[-1]}. The lowest that any budget "
                f"reaches, with the actions that have a cost and within the limits, is "
                f"£{math.ceil(100 * (without - utmost @ relief)) / 100:,.2f}."
            )
        # A little beyond the target, since the solver's answer is rounded down.
        needed = min(without - target + 1e-7 * without, utmost @ relief) if without > target else 0.0
        reach = (np.arange(len(relief)), -relief, -needed)
        start, least = self.volumes.least_ceiling(self._spending(np.zeros(len(self.years))), reach, seconds, utmost)
        return start, least, (reach[0], reach[1], max(-needed, -float(start @ relief)))

    def _curve(self, budgets: Floats, chosen: float) -> list[dict[str, float]]:
        """The discounted risk that other budgets would remove."""
        curve = []
        for share in (each for each in _CURVE_SHARES if (each * budgets >= self._fixed_spend()).all()):
            best = chosen if share == 1 else self._best(share * budgets, _CURVE_SECONDS)[0] @ self.jobs["unit_benefit"]
            curve.append({"budget": share * float(budgets.mean()), "benefit": float(best)})
        return curve


def with_plan(forecast: Forecast, strategies: dict[str, pd.DataFrame], jobs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From here on the plan is work like any other: a new strategy to publish, on top of the one that was."""
    name, fixed = next(iter(strategies.items()))
    title = f"{name} and the plan" if len(fixed) else "The plan"
    work = pd.concat([fixed, jobs.assign(origin="the plan")]).assign(strategy=title)
    return {title: forecast.checked(work)} | {
        key: each for key, each in strategies.items() if len(each) and key != title
    }
