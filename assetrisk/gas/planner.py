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
from assetrisk.gas.appraisal import benefit_factors, spend_factors
from assetrisk.gas.files import FROM_THE_PLAN, MEASURE, USED_UP
from assetrisk.gas.forecast import Forecast, movements
from assetrisk.gas.services import carried_relays
from assetrisk.gas.tranches import alike
from assetrisk.gas.work import action_values, costed
from assetrisk.optimise.config import Limit, Planning
from assetrisk.optimise.goal import Goal, yearly_budgets
from assetrisk.optimise.volumes import Row, Volumes

PLAN_COLUMNS = ["cohort_id", "year", "action", "quantity", "unit_cost"]
_CURVE_SHARES = (0, 0.5, 1, 1.5, 2)
_PROMISED_GAP, _CURVE_SECONDS, _BATCH_JOBS = 1e-3, 2, 20_000
SHORTEST_JOB_KM = 0.005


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
        self._fixed_spend = fixed.groupby("year")["cost"].sum().reindex(self.years, fill_value=0).to_numpy(float)
        self.without = forecast.risk_without - fixed["quantity"].to_numpy(float) @ forecast.savings(fixed)
        self.moves = movements(self.network, fixed)
        self.jobs, self.parts = self._valued(self._candidates())
        self.volumes = Volumes((self.network.units.loc[self.jobs["from_cohort"]] != "km").to_numpy())
        self._keep_within_cohorts()
        self._titles = [USED_UP] * len(self.volumes.rows)
        for number, limit in enumerate(settings.limits, 1):
            self._add_limit(limit, f"{FILE_NAME}, plan.limits, number {number}")
            self._titles += [f"plan.limits {number}"] * (len(self.volumes.rows) - len(self._titles))
        # The volumes and the budgets of the last plan made.
        self.chosen, self._budgets = np.zeros(len(self.jobs)), self._fixed_spend

    def limits(self) -> list[tuple[str, Row]]:
        """Those of the last plan made, by title."""
        titles = [*self._titles, *(f"the budget for {year}" for year in self.years)]
        return list(zip(titles, [*self.volumes.rows, *self._spending(self._budgets)], strict=True))

    def _candidates(self) -> pd.DataFrame:
        network, ids = self.network, self.network.cohorts.index
        if unknown := set(self.settings.must_not) - set(ids):
            raise InputError(f'{FILE_NAME}, plan.must_not: "{min(unknown)}" is not a cohort.')
        actions = [
            (name, key, action.effect)
            for name, each in network.library.maps.items()
            for key, action in each.actions.items()
            if action.cost and action.effect != "removes"
        ]
        jobs = pd.DataFrame({"cohort_id": ids, "from_cohort": ids, "earlier_work": "", "since": 0})
        jobs = pd.concat([jobs, self._altered_cohorts()], ignore_index=True)
        jobs = jobs.assign(map=network.maps_of(jobs["from_cohort"]))
        jobs = jobs[~jobs["from_cohort"].isin(self.settings.must_not)]
        jobs = jobs.merge(pd.DataFrame(actions, columns=["map", "action", "effect"]))
        jobs = jobs.merge(pd.DataFrame({"year": self.years}), "cross")
        jobs = jobs[(jobs["year"] > jobs["since"]) & ((jobs["earlier_work"] == "") | (jobs["effect"] == "renews"))]
        jobs = jobs[action_values(network, jobs, "suits", is_required=True) > 0].drop(columns=["since", "effect"])
        return jobs.assign(unit_cost=action_values(network, jobs, "cost", is_required=True)).reset_index(drop=True)

    def _altered_cohorts(self) -> pd.DataFrame:
        """Those that planned work makes, which the plan may renew if all their tranches are worth alike."""
        made = self.moves[self.moves["quantity"] > 0].sort_values("year", kind="stable").drop_duplicates("cohort_id")
        is_even = np.zeros(len(made), bool)
        for each in alike(self.network, made["from_cohort"], made["history"]):
            is_even[each.at] = not (each.renewals or self.network.restarts_clock)
        made = made[is_even].rename(columns={"history": "earlier_work", "year": "since"})
        return made[["cohort_id", "from_cohort", "earlier_work", "since"]]

    def _worth(self, jobs: pd.DataFrame) -> Floats:
        """For one km or asset of each: the discounted risk removed, and the risk removed in the plan's last year."""
        worth = np.zeros((2, len(jobs)))
        for first in range(0, len(jobs), _BATCH_JOBS):
            savings = self.forecast.savings(jobs.iloc[first : first + _BATCH_JOBS], warns=False)
            worth[:, first : first + _BATCH_JOBS] = savings @ self.factors, savings[:, len(self.years)]
        return worth

    def _valued(self, jobs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The jobs that gain anything, and the parts of one km or asset of each: itself, and its services' relays."""
        jobs = jobs.assign(quantity=1.0)
        relays, keys = carried_relays(self.network, jobs), ["cohort_id", "year", "action"]
        kinds = costed(self.network, relays.drop_duplicates(keys))
        at = pd.MultiIndex.from_frame(kinds[keys]).get_indexer(pd.MultiIndex.from_frame(relays[keys]))
        relays = relays.assign(unit_cost=kinds["unit_cost"].to_numpy()[at], from_cohort=relays["cohort_id"])
        parts = pd.concat([jobs.assign(job=jobs.index), relays], ignore_index=True)
        parts = parts.assign(cost=parts["quantity"] * parts["unit_cost"])
        worth = np.hstack([self._worth(jobs), self._worth(kinds)[:, at]]) * parts["quantity"].to_numpy(float)
        cost, benefit, relief = (
            np.bincount(parts["job"].to_numpy(int), each, len(jobs)) for each in (parts["cost"].to_numpy(float), *worth)
        )
        jobs = jobs.drop(columns="quantity").assign(whole_unit_cost=cost, unit_benefit=benefit, unit_relief=relief)
        jobs = jobs[np.maximum(benefit, relief) > 1e-9]
        parts = parts.assign(job=jobs.index.get_indexer(parts["job"]))
        return jobs.reset_index(drop=True), parts[parts["job"] >= 0].reset_index(drop=True)

    def _limit_parts(self, parts: pd.DataFrame, column: str, most: float) -> None:
        weights = parts.groupby("job")[column].sum()
        self.volumes.limit(weights.index.to_numpy(int), weights.to_numpy(float), max(most, 0))

    def _keep_within_cohorts(self) -> None:
        held, taken = self.network.cohorts["quantity"], self.fixed.groupby("cohort_id")["quantity"].sum()
        jobs, quantities = self.parts["job"].to_numpy(int), self.parts["quantity"].to_numpy(float)
        for cohort_id, at in self.parts.groupby("cohort_id").indices.items():
            if cohort_id in held.index:
                self.volumes.limit(jobs[at], quantities[at], max(held[cohort_id] - taken.get(cohort_id, 0), 0))
                continue
            # A cohort that work makes fills and empties, so each year has its own limit.
            parts, moves = self.parts.iloc[at], self.moves[self.moves["cohort_id"] == cohort_id]
            for year in sorted({*parts["year"], *moves["year"]}):
                holds = moves["quantity"][moves["year"] <= year].sum()
                self._limit_parts(parts[parts["year"] <= year], "quantity", holds)

    def _add_limit(self, limit: Limit, place: str) -> None:
        """A limit's category is a sub-group, and its licence area a zone."""
        cohorts, maps = self.network.cohorts, self.network.library.maps.values()
        wanted = {"sub_group": limit.category, "zone": limit.licence_area, "action": limit.action}
        known = {name: list(cohorts[name].dropna().unique()) for name in ("sub_group", "zone")}
        known["action"] = [name for each in maps for name in each.actions]
        for name, label in wanted.items():
            if label and label_key(label) not in map(label_key, known[name]):
                raise InputError(f'{place}: no cohort has the {name} "{label}".{did_you_mean(label, known[name])}')
        if outside := set(limit.years) - set(self.years):
            raise InputError(f"{place}: {min(outside)} is outside the plan, from {self.years[0]} to {self.years[-1]}.")

        def covered(work: pd.DataFrame, years: list[int]) -> np.ndarray:
            work = work.join(cohorts[["sub_group", "zone"]], on="from_cohort")
            tests = [work[name].fillna("").map(label_key) == label_key(each) for name, each in wanted.items() if each]
            return np.logical_and.reduce([work["year"].isin(years), *tests])

        years = limit.years or self.years
        for span in [[year] for year in years] if limit.per == "year" else [years]:
            parts, fixed = (each[covered(each, span)] for each in (self.parts, self.fixed))
            if not limit.category and not limit.action:
                # Else a limit on a zone's km would count the services on them too.
                counted = [each[each["main_cohort_id"].isna()] for each in (parts, fixed)]
            else:
                counted = [parts, fixed]
            for column, most, (own, planned) in (
                ("quantity", limit.max_volume, counted),
                ("cost", limit.max_spend, (parts, fixed)),
            ):
                if most is None:
                    continue
                if (used := planned[column].sum()) > most * (1 + 1e-9):
                    raise InputError(
                        f"{place}: the work that is already planned comes to {used:,.10g}, over {most:,.10g}."
                    )
                self._limit_parts(own, column, most - used)

    def _spending(self, budgets: Floats) -> list[tuple[np.ndarray, Floats, float]]:
        costs = self.jobs["whole_unit_cost"].to_numpy()
        places = [np.flatnonzero(self.jobs["year"] == year) for year in self.years]
        return [(at, costs[at], room) for at, room in zip(places, budgets - self._fixed_spend, strict=True)]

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
            for year, spend in zip(self.years, self._fixed_spend, strict=True):
                if spend > budgets[year - self.years[0]]:
                    raise InputError(
                        f"the work already planned for {year} costs {money(spend)}, over that year's budget."
                    )
            volumes, bound = self._best(budgets, seconds)
            volumes = self._without_slivers(volumes, bound)
        else:
            start, least, reach = self._least_budget(target, seconds)
            spend = self._fixed_spend + [costs @ start[at] for at, costs, _ in self._spending(self._fixed_spend)]
            budgets = np.full(len(self.years), math.ceil(spend.max() * 100) / 100)
            volumes, bound = self._best(budgets, seconds / 8, reach, start=start)
            figures = {"target_risk": target, "budget_bound": least}
        self.chosen, self._budgets = volumes, budgets
        jobs = self.jobs.assign(quantity=volumes)[volumes > 0].sort_values(["year", "cohort_id", "action"])
        rate, cost = self.network.library.discount_rate, jobs["quantity"] * jobs["whole_unit_cost"]
        jobs = jobs.assign(
            cost=cost,
            benefit=jobs["quantity"] * jobs["unit_benefit"],
            discounted_cost=cost * spend_factors(len(self.years), rate)[jobs["year"] - self.network.base_year],
            services_cost=cost - jobs["quantity"] * jobs["unit_cost"],
        )
        by_year = jobs.groupby("year")["cost"].sum().reindex(self.years, fill_value=0).to_numpy(float)
        without, value = float(self.without @ self.factors), float(jobs["benefit"].sum())
        gap = max(bound - value, 0) / bound if bound > 0 else 0.0
        return jobs[[*PLAN_COLUMNS, "cost", "benefit", "discounted_cost", "services_cost"]].reset_index(drop=True), {
            "goal": "hold_risk" if goal.hold_risk else "budget" if target is None else "target_risk",
            "measure": MEASURE,
            "budget": float(budgets.max()),
            "budgets": dict(zip(map(str, self.years), budgets.tolist(), strict=True)),
            **figures,
            "jobs": len(jobs),
            "spend": float(jobs["cost"].sum()),
            "spend_by_year": dict(zip(map(str, self.years), by_year.tolist(), strict=True)),
            "fixed_spend_by_year": dict(zip(map(str, self.years), self._fixed_spend.tolist(), strict=True)),
            "discount_rate": rate,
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

    def _without_slivers(self, volumes: Floats, bound: float) -> Floats:
        """A budget's last pounds buy a few centimetres. Those go, as far as the plan stays within its promised gap."""
        gains = volumes * self.jobs["unit_benefit"].to_numpy()
        slivers = np.flatnonzero((volumes > 0) & (volumes < SHORTEST_JOB_KM))
        slivers = slivers[np.argsort(gains[slivers], kind="stable")]
        is_spared = bound - gains.sum() + gains[slivers].cumsum() < _PROMISED_GAP * bound
        return np.where(np.isin(np.arange(len(volumes)), slivers[is_spared]), 0, volumes)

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
        for share in (each for each in _CURVE_SHARES if (each * budgets >= self._fixed_spend).all()):
            best = chosen if share == 1 else self._best(share * budgets, _CURVE_SECONDS)[0] @ self.jobs["unit_benefit"]
            curve.append({"budget": share * float(budgets.mean()), "benefit": float(best)})
        return curve


def with_plan(forecast: Forecast, strategies: dict[str, pd.DataFrame], jobs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From here on the plan is work like any other: a new strategy to publish, on top of the one that was."""
    name, fixed = next(iter(strategies.items()))
    title = f"{name} and the plan" if len(fixed) else "The plan"
    work = pd.concat([fixed, jobs.assign(origin=FROM_THE_PLAN)]).assign(strategy=title)
    return {title: forecast.checked(work)} | {
        key: each for key, each in strategies.items() if len(each) and key != title
    }
