"""Projects: jobs that are done together or not at all, and the rules between them."""

from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import REPLACE
from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.electricity.plan.candidates import NEVER_CHOSEN, job_code
from assetrisk.electricity.plan.programme.places import Outages
from assetrisk.electricity.plan.programme.tables import Table, Tables, distinct_names
from assetrisk.optimise.problem import Jobs
from assetrisk.optimise.programme.building import RULE, Builder, Limit, Projects

_ANSWERS = {"": False, "no": False, "false": False, "0": False, "yes": True, "true": True, "1": True}


def project_options(jobs: Table, register: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """Each row's `asset_id`, and its job as the candidates code it. `register` has those assets, if they are scored."""
    jobs.require("project", "asset_id", "action")
    asset = jobs.codes("asset_id", register["asset_id"], "an asset that is scored", is_exact=True)
    jobs.refuse(
        "asset_id", register["is_closed"].to_numpy(bool)[asset], "has work in interventions, or is in must_not."
    )
    names = register["asset_register_category"].to_numpy()[asset]
    category, action = pd.Index(calibration.category_names).get_indexer(names), np.full(len(jobs), NONE)
    keys, choices = np.array([label_key(text) for text in jobs["action"]], object), calibration.actions
    for code, each in enumerate(choices):
        if each.name not in NEVER_CHOSEN:
            action[np.isin(keys, [label_key(each.name), label_key(each.short_name)]) & each.applies[category]] = code

    def cause(at: int) -> str:
        own = [each.short_name for each in choices if each.applies[category[at]] and each.name not in NEVER_CHOSEN]
        return f"is not a replacement or a refurbishment of {names[at]}.{did_you_mean(jobs['action'][at], own)}"

    jobs.refuse("action", action == NONE, cause)
    new = jobs.codes("new_category", calibration.category_names, "an Asset Register category")
    new[new == category] = NONE
    jobs.refuse("new_category", (new != NONE) & (keys != REPLACE), "is for a replacement only.")
    return pd.DataFrame({"asset_id": jobs["asset_id"], "option": job_code(action, new, calibration)})


class ProjectRules:
    """`jobs` are the projects' own, each at its share of its project's cost. `candidate` is each one's origin."""

    def __init__(self, tables: Tables, options: pd.DataFrame, asset_ids: pd.Series, candidates: Jobs) -> None:
        table, jobs = self.table, self.job_table = tables["projects"], tables["project_jobs"]
        table.require("project")
        self.names = list(table["project"])
        table.refuse_repeats(np.array([label_key(name) for name in self.names], object))
        self.of_job = jobs.codes("project", self.names, f"a project of {table.file}")
        table.refuse("project", ~np.isin(np.arange(len(table)), self.of_job), f"has no job in {jobs.file}.")
        jobs.refuse_repeats(self.of_job, jobs["asset_id"])
        self.groups = distinct_names(table["alternatives"])
        self.group = table.codes("alternatives", self.groups, "a group")
        is_alone = (self.group != NONE) & ~pd.Series(self.group).duplicated(keep=False).to_numpy()
        table.refuse("alternatives", is_alone, "is given for no other project. Alternatives share one name here.")
        self._refuse_shared_assets()
        self.earliest, self.latest = table.years("earliest"), table.years("latest")
        table.refuse("latest", (self.latest > 0) & (self.latest < self.earliest), "is before earliest.")
        answers = [_ANSWERS.get(label_key(text)) for text in table["must_do"]]
        table.refuse("must_do", np.array([each is None for each in answers], bool), "is not yes or no.")
        self.is_required = np.array(answers, bool)
        self.later, self.earlier = self._precedence()
        self.phasing = self._phasing()
        self.jobs = self._costed(options, asset_ids, candidates)

    def _refuse_shared_assets(self) -> None:
        jobs, assets = self.job_table, pd.Series(np.arange(len(self.of_job)))
        first, group = assets.groupby(jobs["asset_id"]).transform("first").to_numpy(int), self.group[self.of_job]
        jobs.refuse(
            "asset_id",
            (first != assets) & ((group == NONE) | (group != group[first])),
            lambda at: (
                f'is in project "{self.names[self.of_job[at]]}", and by row {jobs.rows.index[first[at]]} in '
                f'"{self.names[self.of_job[first[at]]]}" too. Only alternatives may share an asset.'
            ),
        )

    def _precedence(self) -> tuple[Codes, Codes]:
        items, later = self.table.split("after")
        earlier, order = items.codes("after", self.names, "a project"), TopologicalSorter[int]()
        for pair in zip(later.tolist(), earlier.tolist(), strict=True):
            order.add(*pair)
        try:
            order.prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            chain = " after ".join(f'"{self.names[project]}"' for project in circle)
            raise InputError(f"{self.table.place(circle[0])}, after: these wait for each other: {chain}.") from None
        return later, earlier

    def _phasing(self) -> Floats:
        """The last figure is for the year of the jobs."""
        items, project = self.table.split("spend_pct")
        shares = Table(items.file, items.rows.assign(spend_pct=items.rows["spend_pct"].str.rstrip("% "))).amounts(
            "spend_pct"
        )
        counts, totals = (np.bincount(project, each, len(self.names)) for each in (None, shares))
        is_wrong = (counts > 0) & ~(np.abs(totals - 100) <= 0.11)
        self.table.refuse("spend_pct", is_wrong, "is not percentages that add up to 100, such as 20; 50; 30.")
        phasing = np.zeros((len(self.names), max(counts.max(initial=0), 1)))
        phasing[counts == 0, 0] = 1
        phasing[project, np.cumsum(counts)[project] - 1 - np.arange(len(project))] = shares / totals[project]
        return phasing

    def _costed(self, options: pd.DataFrame, asset_ids: pd.Series, candidates: Jobs) -> Jobs:
        """A project's own cost is shared as its jobs' unit costs are, or equally if any lacks one."""
        assets = np.flatnonzero(asset_ids.isin(options["asset_id"]))
        among = np.flatnonzero(np.isin(candidates.asset, assets))
        known = pd.MultiIndex.from_arrays([asset_ids.iloc[candidates.asset[among]], candidates.action[among]])
        self.candidate = among[known.get_indexer(pd.MultiIndex.from_frame(options))] if len(options) else among
        jobs = candidates.take(self.candidate)
        own = self.table.amounts("cost", is_money=True)[self.of_job]
        cause = f"has no unit cost for this asset, and its project has no cost in {self.table.file}."
        self.job_table.refuse("action", np.isnan(own) & np.isnan(jobs.cost), cause)
        weight = np.where(np.bincount(self.of_job, jobs.cost)[self.of_job] > 0, jobs.cost, 1)
        share = weight / np.bincount(self.of_job, weight)[self.of_job]
        return Jobs(**vars(jobs) | {"cost": np.where(np.isnan(own), jobs.cost, own * share)})

    @property
    def projects(self) -> Projects:
        return Projects(self.names, self.of_job, self.phasing)

    def add_limits(self, builder: Builder, years: list[int], outages: Outages, required: dict[int, str]) -> None:
        """`required` names the assets of projects that must have work."""
        offsets, when = np.arange(len(years)), np.array(years)

        def forbid(title: str, project: int, is_forbidden: Flags) -> None:
            if is_forbidden.any():
                builder.count_projects(builder.limit(Limit(title, RULE)), project, offsets[is_forbidden], 1)

        def demand(title: str, projects: Codes) -> None:
            builder.count_projects(builder.limit(Limit(title, RULE, -1)), projects[:, None], offsets, -1)

        for project, name in enumerate(self.names):
            own = f'project "{name}" ({self.table.place(project)})'
            forbid(f"the earliest year of {own}", project, when < self.earliest[project])
            forbid(f"the latest year of {own}", project, when > (self.latest[project] or years[-1]))
            forbid(
                f"the years of spend that lead up to {own}", project, offsets < self.phasing[project].nonzero()[0][-1]
            )
            for window in np.setdiff1d(outages.windows[:, self.jobs.asset[self.of_job == project]], [NONE]):
                forbid(outages.title(window), project, ~outages.is_allowed[window])
            if self.is_required[project]:
                demand(f"must_do for {own}", np.array([project]))
        for asset, name in required.items():
            demand(f'plan.must_do for asset "{name}"', self.of_job[self.jobs.asset == asset])
        for group, name in enumerate(self.groups):
            row = builder.limit(Limit(f'at most one of the alternatives "{name}"', RULE, 1))
            builder.count_projects(row, np.flatnonzero(self.group == group)[:, None], offsets, 1)
        for later, earlier in zip(self.later, self.earlier, strict=True):
            title = f'project "{self.names[later]}" after "{self.names[earlier]}" ({self.table.place(later)})'
            for year in offsets:
                row = builder.limit(Limit(title, RULE))
                builder.count_projects(row, later, offsets[: year + 1], 1)
                builder.count_projects(row, earlier, offsets[:year], -1)
