"""Turns a network's candidates, tables and limits into the solver's model of a programme."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.toml import FILE_NAME
from assetrisk.electricity.plan.candidates import action_and_new_category, joined_jobs
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.programme.crews import Crews
from assetrisk.electricity.plan.programme.places import Outages, VisitCosts
from assetrisk.electricity.plan.programme.projects import ProjectRules
from assetrisk.electricity.plan.programme.tables import Tables, places_among
from assetrisk.optimise.config import Planning
from assetrisk.optimise.problem import Jobs
from assetrisk.optimise.programme.building import Builder, Limit
from assetrisk.optimise.programme.model import Choice, Model

BUDGET = "budget"


class Programme:
    """`jobs` are the candidates and then the projects' own. An asset of a project has no job outside it."""

    def __init__(
        self,
        assets: pd.DataFrame,
        candidates: Jobs,
        required: Flags,
        constraints: Constraints,
        settings: Planning,
        tables: Tables,
        project_options: pd.DataFrame,
    ) -> None:
        self.assets, self.constraints, self.required, self.years = assets, constraints, required, constraints.years
        self.outages, self.crews = Outages(tables, assets, constraints), Crews(tables, constraints)
        self.sites, circuits = self.outages.sites, self.outages.circuits
        self.visits = VisitCosts(tables["visit_costs"], settings.visit_cost, assets, self.sites, constraints)
        self.rules = ProjectRules(tables, project_options, assets["asset_id"], candidates)
        self.projects, self.loose = self.rules.projects, len(candidates.asset)
        self.jobs = joined_jobs([candidates, self.rules.jobs]) if self.projects.names else candidates
        self.is_in_project = np.isin(np.arange(len(assets)), self.rules.jobs.asset)
        self.site_numbers = self.sites.numbers((self.visits.of_site[:-1] > 0) | self.outages.is_grouped(self.sites))
        self.circuit_numbers = circuits.numbers(self.outages.is_grouped(circuits))
        self.visit_cost = self.visits.by_year[self.site_numbers != NONE]
        self.fixed_spend = constraints.fixed.groupby("year")["cost"].sum().reindex(self.years, fill_value=0).to_numpy()
        self.fixed_spend = self.fixed_spend + self.visits.fixed

    def model(
        self, budgets: Floats | None, credit: tuple[Floats, Codes, list[Limit]] | None = None
    ) -> tuple[Model, pd.DataFrame]:
        """With no objective yet, and a table of its rows. `credit` is as `Builder.targets` takes it."""
        jobs, outages, constraints = self.jobs, self.outages, self.constraints
        site, circuit = self.site_numbers[self.sites.of_asset], self.circuit_numbers[outages.circuits.of_asset]
        builder = Builder(jobs.asset, jobs.cost, len(self.years), site, circuit, self.projects)
        base = self.assets["base_row"].to_numpy()[jobs.asset]
        action = action_and_new_category(jobs.action, constraints.calibration)[0]
        outages.add_limits(builder, self.site_numbers, self.circuit_numbers)
        self.crews.add_limits(builder, base, action, jobs.volume)
        self._add_limits(builder, base, action)
        if credit:
            builder.targets(*credit)
        if budgets is not None:
            self._add_budgets(builder, budgets)
        demanded = self.assets["asset_id"][self.required & self.is_in_project].to_dict()
        self.rules.add_limits(builder, self.years, outages, demanded)
        return builder.model(self.required & ~self.is_in_project, outages.windows, outages.is_allowed)

    def _add_budgets(self, builder: Builder, budgets: Floats) -> None:
        jobs, sites = self.jobs, np.arange(len(self.visit_cost))
        money = builder.resource(np.arange(len(jobs.asset)), self.visits.alone[jobs.asset], np.nan_to_num(jobs.cost))
        for year, when in enumerate(self.years):
            limit = Limit(f"the budget for {when}", BUDGET, budgets[year], self.fixed_spend[year], year=when)
            builder.count_visits(builder.limit(limit, money, [year]), sites, year, self.visit_cost[:, year])

    def _add_limits(self, builder: Builder, base: Codes, action: Codes) -> None:
        constraints, fixed, jobs = self.constraints, self.constraints.fixed, self.jobs
        for number, (limit, scope) in enumerate(zip(constraints.limits, constraints.scopes, strict=True), 1):
            covers, covers_fixed = scope[base, action], scope[fixed["base_row"], fixed["action_code"]]
            if limit.site is not None:
                site = places_among(np.array([limit.site], object), self.sites.names)[0]
                if site == NONE:
                    hint = did_you_mean(limit.site, self.sites.names)
                    raise InputError(f'{FILE_NAME}, plan.limits {number}, site: there is no "{limit.site}".{hint}')
                covers &= self.sites.of_asset[jobs.asset] == site
                covers_fixed &= self.sites.of_fixed == site
            at = np.flatnonzero(covers)
            resources = {
                "cost": builder.resource(at, spend=np.nan_to_num(jobs.cost[at]) * (limit.max_spend is not None)),
                "volume": builder.resource(at, jobs.volume[at] * (limit.max_volume is not None)),
            }
            for title, name, of, span, most in constraints.spans(number, limit):
                taken = float(fixed[of][covers_fixed & fixed["year"].isin(span)].sum())
                row = Limit(title, "limit", most, taken, name, limit.licence_area, span[0] if len(span) == 1 else None)
                builder.limit(row, resources[of], np.unique(span) - self.years[0])

    def aiming_at(self, model: Model, gain: Floats, visit_gain: Floats | float = 0) -> Model:
        """`gain` is by job, and by year if it has columns."""
        gain = np.broadcast_to(gain, self.jobs.benefit.shape)
        visits = np.broadcast_to(visit_gain, self.visit_cost.shape).ravel()
        others = np.concatenate([visits, np.zeros(model.circuits * model.years), self.projects.sums(gain).ravel()])
        loose = gain[: self.loose]
        if self.projects.names:
            loose = np.where(self.is_in_project[model.asset, None], -np.inf, loose)
        return replace(model, gain=loose, other_gain=others)

    def for_least_spend(self, model: Model) -> Model:
        return self.aiming_at(model, -(self.jobs.cost + self.visits.alone[self.jobs.asset])[:, None], -self.visit_cost)

    def project_years(self, model: Model, choice: Choice) -> Codes:
        """By project: the year of its jobs, counted from 0, or NONE."""
        project, year = np.divmod(choice[choice >= model.first_project] - model.first_project, model.years)
        years = np.full(len(self.projects.names), NONE)
        years[project] = year
        return years

    def chosen_jobs(self, model: Model, choice: Choice) -> tuple[Codes, Codes]:
        """Places among `jobs`, and their years."""
        job, year = np.divmod(model.options_of(choice), model.years)
        own = self.project_years(model, choice)[self.projects.of_job]
        return np.append(job, self.loose + np.flatnonzero(own != NONE)), np.append(year, own[own != NONE])
