"""What a programme publishes of its visits, projects and limits."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.common.exports import plain_rows
from assetrisk.electricity.plan.programme.model import BUDGET, Programme
from assetrisk.optimise.programme.building import TARGET
from assetrisk.optimise.programme.model import Choice, Model

_RESOURCES = ("crew", "outage", "limit")


class Account:
    """Of one choice. `job`, `year`, `project` and `visit_share` are by chosen job."""

    def __init__(self, programme: Programme, model: Model, choice: Choice) -> None:
        self.programme, self.model, self.choice = programme, model, choice
        self.job, self.year = programme.chosen_jobs(model, choice)
        self.asset, self.cost = programme.jobs.asset[self.job], programme.jobs.cost[self.job]
        self.project = np.append(np.full(programme.loose, NONE), programme.projects.of_job)[self.job]
        self.project_years, self.site = programme.project_years(model, choice), programme.sites.of_asset[self.asset]
        place = np.where(self.site == NONE, -1 - self.asset, self.site).astype(int)
        _, first, visit, jobs = np.unique(place * model.years + self.year, True, True, True)
        charge = programme.visits.by_year[self.site, self.year] + programme.visits.alone[self.asset]
        self.visit_share, self.visit_years = charge / jobs[visit], self.year[first]

        phasing = programme.projects.phasing
        self.project_cost, self.project_spend = (
            programme.projects.sums(programme.jobs.cost),
            np.zeros((len(phasing), model.years)),
        )
        project, before = np.nonzero(phasing * (self.project_years != NONE)[:, None])
        self.project_spend[project, self.project_years[project] - before] = (
            self.project_cost[project] * phasing[project, before]
        )
        self.by_year = pd.DataFrame(
            {
                "year": programme.years,
                "jobs": self._yearly(self.cost * (self.project == NONE)),
                "projects": self.project_spend.sum(axis=0),
                "visits": np.bincount(self.visit_years, charge[first], model.years).astype(float),
                "fixed": programme.fixed_spend.astype(float),
            }
        )
        self.by_year["total"] = self.by_year.drop(columns="year").sum(axis=1)

    def _yearly(self, values: Floats) -> Floats:
        return np.bincount(self.year, values, self.model.years).astype(float)

    def figures(self, budgets: Floats, limits: pd.DataFrame, prices: Floats) -> dict[str, Any]:
        counts = np.bincount(self.visit_years, minlength=self.model.years)
        rows = limits.assign(planned=self.model.used(self.choice), marginal_value=prices).astype({"year": "Int64"})
        visit_spend = float(self.by_year["visits"].sum())
        return {
            "total_spend": float(self.cost.sum()) + visit_spend,
            "visits": len(self.visit_years),
            "visit_spend": visit_spend,
            "jobs_with_no_site": int((self.site == NONE).sum()),
            "by_year": plain_rows(self.by_year.assign(visit_count=counts, budget=budgets)),
            "projects": self._projects(),
            "resources": plain_rows(_in_order(rows, _RESOURCES).drop(columns="title")),
        }

    def _projects(self) -> list[dict[str, Any]]:
        programme, years = self.programme, self.programme.years
        benefit, jobs = programme.projects.sums(programme.jobs.benefit), np.bincount(programme.projects.of_job)
        return [
            {
                "project": programme.projects.names[at],
                "chosen": year != NONE,
                "year": None if year == NONE else years[year],
                "jobs": int(jobs[at]),
                "cost": float(self.project_cost[at]),
                "benefit": None if year == NONE else float(benefit[at, year]),
                "spend_by_year": {
                    str(years[each]): own for each, own in enumerate(self.project_spend[at].tolist()) if own
                },
                "alternatives": [*programme.rules.groups, None][programme.rules.group[at]],
            }
            for at, year in enumerate(self.project_years.tolist())
        ]


def _in_order(rows: pd.DataFrame, kinds: tuple[str, ...]) -> pd.DataFrame:
    return pd.concat([rows[rows["kind"] == kind] for kind in kinds])


def marginal_values(limits: pd.DataFrame, prices: Floats) -> list[dict[str, Any]]:
    rows = limits.assign(limit=limits["title"], value=prices).astype({"year": "Int64"})
    return plain_rows(_in_order(rows, (BUDGET, TARGET, *_RESOURCES))[["limit", "kind", "year", "value"]])


def demand_codes(limits: pd.DataFrame) -> tuple[Codes, list[str]]:
    """By row, its place among the titles, or NONE for a link."""
    codes, titles = pd.factorize(limits["title"].where(limits["title"] != ""))
    return codes, list(titles)
