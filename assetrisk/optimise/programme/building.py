"""Puts a programme's model together, a limit at a time."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.problem import slack
from assetrisk.optimise.programme.master import membership
from assetrisk.optimise.programme.model import Model
from assetrisk.optimise.required_work import refuse_excess

LINK, RULE, TARGET = "link", "rule", "target"
_COUNTED = ("crew", "limit")


@dataclass(frozen=True)
class Limit:
    """What a row of the model stands for. Rows with one title are one demand, and a link has none."""

    title: str
    kind: str
    available: float = 0
    fixed: float = 0
    name: str | None = None
    licence_area: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Projects:
    """Their jobs come after all the others, and `of_job` gives each one's project.

    `phasing` is each project's share of spend in the year of its jobs, in the year before, and so on.
    """

    names: list[str]
    of_job: Codes
    phasing: Floats

    def sums(self, values: Floats) -> Floats:
        """By project, of values by job."""
        return membership(self.of_job, len(self.names)) @ values[len(values) - len(self.of_job) :]


class _Entries:
    def __init__(self) -> None:
        self.parts: list[list[np.ndarray]] = [[np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)]]

    def add(self, rows: Any, columns: Any, values: Any) -> None:
        arrays = np.asarray(rows, np.int32), np.asarray(columns, np.int32), np.asarray(values, float)
        self.parts.append([each.ravel() for each in np.broadcast_arrays(*arrays)])

    def matrix(self, *shape: int) -> sparse.csr_array:
        rows, columns, values = map(np.concatenate, zip(*self.parts, strict=True))
        return sparse.csr_array((values[values != 0], (rows[values != 0], columns[values != 0])), shape)


class Builder:
    """`asset` and `cost` are by job, and `site` and `circuit` by asset. Years count from 0."""

    def __init__(self, asset: Codes, cost: Floats, years: int, site: Codes, circuit: Codes, projects: Projects) -> None:
        self.asset, self.years, self.site, self.circuit, self.projects = asset, years, site, circuit, projects
        self.cost = np.nan_to_num(cost)
        self.sites, self.circuits = int(site.max(initial=NONE)) + 1, int(circuit.max(initial=NONE)) + 1
        self.limits: list[Limit] = []
        self._resources, self._spends, self._others, self._cells = _Entries(), _Entries(), _Entries(), _Entries()
        self._resource_count = 0
        self._credit: Floats | None = None
        self._credit_row = np.full(len(asset), NONE)

    def resource(self, jobs: Codes, amounts: Floats | float = 0, spend: Floats | float = 0) -> int:
        """Something that jobs use. Of a project's jobs, `spend` is phased over its years and `amounts` are not."""
        for entries, values in ((self._resources, amounts), (self._spends, spend)):
            if np.any(values):
                entries.add(jobs, self._resource_count, values)
        self._resource_count += 1
        return self._resource_count - 1

    def limit(self, limit: Limit, resource: int | None = None, years: Any = ()) -> int:
        """A new row, in which a resource's use in some years counts."""
        if limit.available >= 0 and limit.kind != TARGET:
            refuse_excess(limit.title, limit.available - limit.fixed)
        if resource is not None:
            self._cells.add(resource * self.years + np.asarray(years), len(self.limits), 1)
        self.limits.append(limit)
        return len(self.limits) - 1

    def count_visits(self, row: Any, sites: Any, years: Any, amounts: Any) -> None:
        self._others.add(np.asarray(sites) * self.years + years, row, amounts)

    def count_outages(self, row: Any, circuits: Any, years: Any, amounts: Any) -> None:
        self.count_visits(row, self.sites + np.asarray(circuits), years, amounts)

    def count_projects(self, row: Any, projects: Any, years: Any, amounts: Any) -> None:
        self.count_visits(row, self.sites + self.circuits + np.asarray(projects), years, amounts)

    def targets(self, credit: Floats, target_of_job: Codes, limits: list[Limit]) -> None:
        """Each job's `credit`, by year, counts towards one of them or NONE. Their rows are negated."""
        rows = np.array([*map(self.limit, limits), NONE])
        self._credit, self._credit_row = credit, rows[target_of_job]

    def _links(self, count: int) -> Codes:
        """New rows, by thing and year."""
        self.limits += [Limit("", LINK)] * (count * self.years)
        return np.arange(len(self.limits) - count * self.years, len(self.limits)).reshape(count, self.years)

    def _link_circuits(self) -> None:
        loose = self.asset[: len(self.asset) - len(self.projects.of_job)]
        jobs, years = np.flatnonzero(self.circuit[loose] != NONE), np.arange(self.years)
        assets, owner = np.unique(self.asset[jobs], return_inverse=True)
        rows, resources = self._links(len(assets)), self._resource_count + np.arange(len(assets))
        self._resources.add(jobs, resources[owner], 1)
        self._cells.add(resources[:, None] * self.years + years, rows, 1)
        self.count_outages(rows, self.circuit[assets, None], years, -1)
        self._resource_count += len(assets)

    def _link_projects(self) -> sparse.csr_array:
        """Each is done once, and needs its sites' visits and its circuits' outages."""
        count, years, needs = len(self.projects.names), np.arange(self.years), _Entries()
        first = len(self.limits)
        self.limits += [Limit("", LINK, 1)] * count
        self.count_projects(first + np.arange(count)[:, None], np.arange(count)[:, None], years, 1)
        assets = self.asset[len(self.asset) - len(self.projects.of_job) :]
        for place, offset in ((self.site[assets], 0), (self.circuit[assets], self.sites)):
            project, own = np.unique(np.vstack([self.projects.of_job, place])[:, place != NONE], axis=1)[:, :, None]
            needs.add(project * self.years + years, (offset + own) * self.years + years, 1)
            rows = self._links(len(own))
            self.count_projects(rows, project, years, 1)
            self.count_visits(rows, offset + own, years, -1)
        return needs.matrix(count * self.years, (self.sites + self.circuits) * self.years)

    def model(self, required: Flags, windows: Codes, is_allowed: Flags) -> tuple[Model, pd.DataFrame]:
        """With no gains yet, and a table of its rows."""
        self._link_circuits()
        needs = self._link_projects()
        limits = pd.DataFrame(map(asdict, self.limits), columns=list(Limit.__dataclass_fields__))
        jobs, resources, others = len(self.asset), self._resource_count, sum(needs.shape)
        amounts, spends = (each.matrix(jobs, resources) for each in (self._resources, self._spends))
        whole = Model(
            self.asset,
            self.cost,
            np.broadcast_to(0.0, (jobs, self.years)),
            amounts,
            self._credit,
            self._credit_row,
            required,
            self.site,
            self.circuit,
            windows,
            is_allowed,
            self.sites,
            self.circuits,
            np.zeros(others),
            self._others.matrix(others, len(limits)),
            needs,
            self.projects.sums(self.cost),
            self._cells.matrix(resources * self.years, len(limits)),
            (limits["available"] - limits["fixed"]).to_numpy(float),
            (limits["kind"] == LINK).to_numpy(bool),
            np.zeros(len(limits), bool),
        )
        loose = jobs - len(self.projects.of_job)
        of_projects = sparse.vstack(
            [sparse.csr_array((needs.shape[1], len(limits))), self._project_uses(whole, spends)]
        )
        whole = replace(whole, amounts=amounts + spends, other_uses=(whole.other_uses + of_projects).tocsr())
        model = whole.with_jobs(slice(loose))
        is_counted = limits["kind"].isin(_COUNTED).to_numpy()
        return replace(model, most=_usable(model, is_counted)) if is_counted.any() else model, limits

    def _project_uses(self, whole: Model, spends: sparse.csr_array) -> sparse.csr_array:
        projects, years = self.projects, self.years
        options = np.arange((len(self.asset) - len(projects.of_job)) * years, len(self.asset) * years)
        project, year = np.repeat(projects.of_job, years), options % years
        uses = membership(project * years + year, len(projects.names) * years) @ whole.uses(options)
        spent, phases = replace(whole, amounts=spends, credit=None).uses(options), _Entries()
        for before in range(min(projects.phasing.shape[1], years)):
            at = np.flatnonzero(year + before < years)
            phases.add(project[at] * years + year[at] + before, at, projects.phasing[project[at], before])
        return uses + phases.matrix(uses.shape[0], len(options)) @ spent


def _usable(model: Model, is_counted: Flags) -> Floats:
    """Of 40 days, jobs that each take 1.5 can use only 39. Saying so rules out no plan, and tightens the bound."""

    def steps(matrix: sparse.csr_array) -> Codes:
        """By column, in hundredths: what divides all its entries, or 1 where they are finer than that."""
        whole, step = np.rint(100 * matrix.data), np.zeros(matrix.shape[1], np.int64)
        is_even = np.abs(100 * matrix.data - whole) <= 1e-14 * np.abs(whole)
        np.gcd.at(step, matrix.indices, np.where(is_even, whole, 1).astype(np.int64))
        return step

    cells, step = model.cells.tocoo(), steps(model.other_uses)
    np.gcd.at(step, cells.col, steps(model.amounts)[cells.row // model.years])
    unit = np.maximum(step, 1) / 100
    return np.where(is_counted & (step > 1), np.floor((model.most + slack(model.most)) / unit) * unit, model.most)
