"""Plans a programme for any goal."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.wording import money
from assetrisk.electricity.plan.candidates import Candidates
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.counting import Counting
from assetrisk.electricity.plan.planner import CURVE_GAP, CURVE_SHARES, PROMISED_GAP, RULES, Planner
from assetrisk.electricity.plan.programme.figures import Account, demand_codes, marginal_values
from assetrisk.electricity.plan.programme.model import BUDGET, Programme
from assetrisk.electricity.plan.programme.tables import Tables
from assetrisk.electricity.plan.programme.targets import Targets
from assetrisk.optimise.config import Planning
from assetrisk.optimise.conflicts import Conflict
from assetrisk.optimise.goal import Goal, yearly_budgets
from assetrisk.optimise.programme.building import RULE, TARGET, Limit
from assetrisk.optimise.programme.conflicts import any_plan, find_clash, most_credit
from assetrisk.optimise.programme.model import Choice, Model
from assetrisk.optimise.programme.obstacles import broken_rows
from assetrisk.optimise.programme.relaxation import Relaxation
from assetrisk.optimise.programme.rules_of_thumb import programme_by_rank
from assetrisk.optimise.programme.search import Outcome, estimate, search
from assetrisk.optimise.solver import SLIGHT

# With visits or projects. Each search aims a little inside what is promised.
_PROMISED_WIDER_GAP, _AIM = 0.01, 0.9
# Beyond this, the curve would take longer than the plan.
_MOST_SITES_FOR_A_CURVE = 10_000
_MOST_DEMANDS_NAMED = 200


class ProgrammePlanner(Planner):
    def __init__(
        self,
        candidates: Candidates,
        constraints: Constraints,
        settings: Planning,
        tables: Tables,
        project_options: pd.DataFrame,
        counting: Counting | None,
    ) -> None:
        super().__init__(candidates, constraints, settings)
        jobs, required = self.unbudgeted.jobs, self.unbudgeted.required
        self.programme = Programme(self.assets, jobs, required, constraints, settings, tables, project_options)
        self.counting, self.seconds = counting, settings.time_limit_seconds
        is_wider = self.programme.visits.are_charged or self.programme.projects.names
        self.promised_gap = _PROMISED_WIDER_GAP if is_wider else PROMISED_GAP
        self.gap = _AIM * self.promised_gap

    def plan(self, goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        if goal.meet_targets:
            return self._for_targets(goal)
        programme, figures, is_late = self.programme, dict[str, Any](), False
        target = float(self.without["risk_now"]) if goal.hold_risk else goal.target_risk
        if target is None:
            budgets = yearly_budgets(goal, programme.years, self.settings.budgets)
            model, limits = programme.model(budgets)
            model = programme.aiming_at(model, programme.jobs.benefit)
            relaxation = Relaxation(model)
            best = self._solved(model, limits, relaxation)
            is_proven = best.is_within(self.promised_gap)
        else:
            model, limits, least = self._least_yearly(target)
            is_budget, lowest = (limits["kind"] == BUDGET).to_numpy(), programme.fixed_spend.max()
            budget = math.ceil(round((lowest - least.value) * 100, 6)) / 100
            budgets, figures = (
                np.full(model.years, budget),
                {"target_risk": target, "budget_bound": lowest - least.bound},
            )
            model = replace(model, most=model.most + is_budget * (budget - lowest), ceiling=np.zeros_like(is_budget))
            model = programme.aiming_at(model, programme.jobs.benefit)
            # At the least budget there is little left to choose, and the budget is what is proven.
            best, relaxation = search(model, self.gap, self.seconds, least.choice, SLIGHT), None
            is_proven = budget <= figures["budget_bound"] * (1 + self.promised_gap) + 0.01
            is_late = least.ran_out_of_time

        account, best = self._settle(model, limits, best)
        is_kept = (limits["kind"] != TARGET).to_numpy()
        by_budget = model if is_kept.all() else replace(model.with_rows(is_kept), credit=None)
        is_budget = (limits["kind"] == BUDGET).to_numpy()[is_kept]
        jobs, published = self._published(goal, account, limits, best, budgets, best.bound)
        return jobs, published | figures | {
            "goal": "hold_risk" if goal.hold_risk else "budget" if target is None else "target_risk",
            "is_proven": bool(is_proven),
            "time_limit_reached": is_late or best.ran_out_of_time,
            "marginal_values": marginal_values(limits[is_kept], best.prices[is_kept]),
            "rules_of_thumb": self._by_rank(by_budget),
            "curve": self._programme_curve(by_budget, is_budget, budgets, account.choice, relaxation),
        }

    def _least_yearly(self, target: float) -> tuple[Model, pd.DataFrame, Outcome]:
        """The outcome is minus what the budget must be above the dearest year of fixed work."""
        programme, jobs = self.programme, self.programme.jobs
        reach = Limit(f"the target of {money(target)}", TARGET, -self._relief_needed(target))
        budgets = np.full(len(programme.years), programme.fixed_spend.max())
        model, limits = programme.model(budgets, (jobs.relief, np.zeros(len(jobs.asset), int), [reach]))
        model = programme.aiming_at(replace(model, ceiling=(limits["kind"] == BUDGET).to_numpy()), np.zeros(1))
        least = search(model, self.gap, self.seconds)
        if least.choice is None:
            unbudgeted = model.with_rows(~model.ceiling), limits[~model.ceiling].reset_index(drop=True)
            raise self._no_plan(*unbudgeted, least.bound == -np.inf, target)
        return model, limits, least

    def _for_targets(self, goal: Goal) -> tuple[pd.DataFrame, dict[str, Any]]:
        programme, jobs = self.programme, self.programme.jobs
        assert self.counting and goal.delivered and jobs.delivery is not None
        targets = Targets(self.counting, goal.delivered, self.assets, self.constraints.bases)
        given = yearly_budgets(goal, programme.years, self.settings.budgets) if self.settings.budgets else None
        model, limits = programme.model(given, (jobs.delivery, targets.of_asset[jobs.asset], targets.limits()))
        model = programme.for_least_spend(model)
        best = self._solved(model, limits, Relaxation(model))
        account, best = self._settle(model, limits, best)
        budgets = account.by_year["total"].to_numpy() if given is None else given
        # The most risk that the same money could remove, were there no targets.
        same_money = programme.aiming_at(programme.model(budgets)[0], jobs.benefit)
        bound = Relaxation(same_money).solve(same_money, self.gap / 10)
        delivery = jobs.delivery[account.job, account.year]
        rows, published = self._published(goal, account, limits, best, budgets, bound)
        return rows, published | {
            "goal": "meet_targets",
            "spend_bound": max(-best.bound, 0.0),
            "is_proven": best.is_within(self.promised_gap),
            "time_limit_reached": best.ran_out_of_time,
            "marginal_values": marginal_values(limits, best.prices),
            "delivery": targets.figures(account.asset, account.year, delivery, programme.years),
            "rules_of_thumb": {},
            "curve": [{"share": 1.0, "budget": float(budgets.mean()), **self._sums(model, account.choice)}],
        }

    def _solved(self, model: Model, limits: pd.DataFrame, relaxation: Relaxation) -> Outcome:
        has_targets = (limits["kind"] == TARGET).any()
        start, is_certain = (None, False) if has_targets else any_plan(model, self.seconds)
        if start is None and is_certain:
            raise self._no_plan(model, limits, True)
        best = search(model, self.gap, self.seconds, start, relaxation=relaxation)
        if best.choice is None:
            raise self._no_plan(model, limits, best.bound == -np.inf)
        return best

    def _no_plan(self, model: Model, limits: pd.DataFrame, is_proven: bool, risk: float | None = None) -> InputError:
        if not is_proven:
            return InputError(
                "the search found no plan within every limit, and did not show that there is none. Loosen a limit, or "
                "raise time_limit_seconds under [plan]."
            )
        demand, titles = demand_codes(limits)
        # Outage years bind projects through rows, and other jobs through windows. Both are one demand.
        outages = self.programme.outages
        of_window = np.append(len(titles) + np.arange(len(outages.table)), NONE)
        for window in np.setdiff1d(outages.windows[:, self.programme.rules.jobs.asset], [NONE]):
            if outages.title(window) in titles:
                of_window[window] = titles.index(outages.title(window))
        clash = find_clash(model, demand, of_window, self.seconds)
        rows = limits[np.isin(demand, clash.demands)].drop_duplicates("title")
        named = [f'plan.must_do for asset "{self._asset_name(asset)}"' for asset in clash.assets]
        for row in rows.itertuples():
            size = "" if row.kind in (RULE, TARGET) else f" ({row.available - row.fixed:,.2f} after fixed work)"
            named.append(row.title + size)
        named += [outages.title(each - len(titles)) for each in clash.demands if each >= len(titles)]
        lines = [f"  - {each}" for each in named[:_MOST_DEMANDS_NAMED]]
        if len(named) > len(lines):
            lines.append(f"  - and {len(named) - len(lines):,} more")
        if len(named) > 1:
            lines.append(
                "Without any one of them, the others here could be met."
                if clash.is_irreducible
                else "Time ran out before each was shown to be needed, so some may be no part of the conflict."
            )
        if len(targets := rows.index[rows["kind"] == TARGET]) == 1:
            found, bound = most_credit(model, targets[0], self.gap, self.seconds)
            if found > -np.inf and risk is not None:
                lines.append(f"So {self._out_of_reach(risk, found)}")
            elif found > -np.inf:
                lines.append(
                    f"Within the limits, a plan can deliver {money(found)} there, and none over {money(bound)}."
                )
        return Conflict("\n".join(["no plan meets all of these:", *lines]))

    def _settle(self, model: Model, limits: pd.DataFrame, best: Outcome) -> tuple[Account, Outcome]:
        assert best.choice is not None
        account = Account(self.programme, model, best.choice)
        self._solution, self.chosen = (model, limits, best.choice), self.unbudgeted.nothing()
        own = np.append(np.arange(self.programme.loose), self.programme.rules.candidate)[account.job]
        self.chosen[account.asset] = own * model.years + account.year
        # Fractions of sites can fill an outage group that the plan itself leaves room in.
        has_room = (limits["kind"] == "outage").to_numpy() & (model.most - model.used(best.choice) >= 1)
        return account, replace(best, prices=np.where(has_room, 0.0, best.prices))

    def _published(
        self, goal: Goal, account: Account, limits: pd.DataFrame, best: Outcome, budgets: Floats, most_benefit: float
    ) -> tuple[pd.DataFrame, dict[str, Any]]:
        jobs, sums = self.programme.jobs, self._sums(account.model, account.choice)
        more = {
            "project": pd.array([*self.programme.projects.names, None], "str")[account.project],
            "visit_cost": account.visit_share,
        }
        if jobs.delivery is not None and goal.meet_targets:
            more["delivery"] = jobs.delivery[account.job, account.year]
        figures = {
            "goal": None,
            **self._common(goal, budgets),
            **sums,
            "risk_pv_bound": min(float(self.without["risk_pv"] - most_benefit), sums["risk_pv"]),
            "gap_pct": 100 * (best.bound - best.value) / max(abs(best.bound), abs(best.value), 1e-9),
            "promised_gap_pct": 100 * self.promised_gap,
            "programme": account.figures(budgets, limits, best.prices),
        }
        return self._job_rows(jobs, account.job, account.year, **more), figures

    def _sums(self, model: Model, choice: Choice) -> dict[str, Any]:
        return self._totals(self.programme.jobs, *self.programme.chosen_jobs(model, choice))

    def _by_rank(self, model: Model) -> dict[str, Any]:
        start, _ = any_plan(model, self.seconds)
        return {
            name: self._sums(model, programme_by_rank(model, self.assets[key].to_numpy(), start))
            for name, key in RULES.items()
            if start is not None
        }

    def _programme_curve(
        self, model: Model, is_budget: np.ndarray, budgets: Floats, chosen: Choice, relaxation: Relaxation | None
    ) -> list[dict[str, Any]]:
        """Real plans at other budgets, less finely solved. A budget too small for the required work has none."""
        plans, relaxation = {1.0: chosen}, relaxation or Relaxation(model)
        for share in CURVE_SHARES if budgets.any() and model.sites <= _MOST_SITES_FOR_A_CURVE else ():
            most = model.most.copy()
            most[is_budget] += (share - 1) * budgets
            other = replace(model, most=most)
            if (most[is_budget] >= 0).all() and (least := any_plan(other, self.seconds)[0]) is not None:
                found = estimate(other, CURVE_GAP, self.seconds, [least, *plans.values()], relaxation)
                plans[share] = least if found is None else found
        return [
            {"share": share, "budget": share * float(budgets.mean()), **self._sums(model, plans[share])}
            for share in sorted(plans)
        ]

    def obstacles(self) -> tuple[Codes, list[str]]:
        (model, limits, choice), programme = self._solution, self.programme
        first, titles = broken_rows(model, choice), list(limits["title"])
        for window in model.windows[:, model.asset]:
            is_shut = ~model.is_allowed[window]
            named, place = np.unique(window[is_shut.any(axis=1)], return_inverse=True)
            first[is_shut] = len(titles) + np.repeat(place, is_shut.sum(axis=1)[is_shut.any(axis=1)])
            titles += map(programme.outages.title, named)
        names = pd.Series(programme.projects.names, dtype=object).iloc[programme.projects.of_job]
        of_asset = names.groupby(programme.rules.jobs.asset).agg('" or "'.join)
        own = programme.is_in_project[model.asset]
        place, named = pd.factorize(of_asset.reindex(model.asset[own]))
        first[own] = len(titles) + place[:, None]
        titles += [f'the rule that it is done only as part of project "{name}"' for name in named]
        first.ravel()[self.chosen[self.chosen != NONE]] = NONE
        return first, titles
