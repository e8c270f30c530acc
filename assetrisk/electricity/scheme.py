"""A site, a project or an asset of a published run: its assets, their planned work, and the work open to them."""

from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from assetrisk.cnaim.calibration.actions import REPLACE
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.exports import plain_rows
from assetrisk.common.labels import label_key
from assetrisk.electricity.courses import Course, Courses
from assetrisk.electricity.plan.candidates import NEVER_CHOSEN
from assetrisk.electricity.plan.prices import UNIT_COSTS
from assetrisk.electricity.proposals import proposed_jobs
from assetrisk.electricity.reader import ADDED_ASSETS, Row, RunFiles
from assetrisk.extracts.inputs import Inputs
from assetrisk.plans.published import read_jobs
from assetrisk.runs.contents import read_parquet
from assetrisk.runs.store import WORKINGS, Run

MOST_ASSETS = 200
REFURBISH = "refurbish"
_CATEGORY = "asset_register_category"


@dataclass(frozen=True)
class Job:
    """Costs are at the unit costs' own prices. Only a job that a plan chose has a `benefit`."""

    asset_id: str
    action: str
    title: str
    cost: float
    after: Course
    year: int | None = None
    benefit: float | None = None
    visit_cost: float = 0.0
    # The shares of the cost, by years after the job.
    phasing: dict[int, float] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return self.action if self.action in (REPLACE, *NEVER_CHOSEN) else REFURBISH


@dataclass(frozen=True)
class Scheme:
    kind: str
    name: str
    # By asset: its row of `asset_scores`, the year that it was installed, its course, and the run's jobs on it.
    scores: dict[str, Row]
    installed: dict[str, int]
    courses: dict[str, Course]
    jobs: dict[str, list[Job]]
    # By asset and kind of work: the one that removes the most risk net of its cost, if any has a cost and a benefit.
    choices: dict[tuple[str, str], Job]
    band_scores: list[float]
    notes: list[str]
    # False for a project whose jobs are only proposed.
    is_in_run: bool = True


def find_scheme(run: Run, inputs: Inputs, kind: str, name: str, cost_factor: float) -> Scheme:
    """`inputs` are the run's own copies."""
    chosen = {job["asset_id"]: job for job in plain_rows(read_jobs(run.path))} if run.manifest["plan"] else {}
    projects = {each["project"]: each for each in (run.manifest["plan"] or {}).get("programme", {}).get("projects", [])}
    with RunFiles(run.path) as files:
        name = _spelt(run, files, list(projects), kind, name)
        unit_costs, notes = _unit_costs(run, files, list(chosen.values()))
        if is_in_run := kind != "project" or projects[name]["chosen"]:
            ids = _members(files, chosen, kind, name)
            rows = sorted(files.workings("interventions", ids), key=lambda row: (row["asset_id"], row["turn"]))
            phasing = {each: _phasing(projects.get(chosen[each].get("project"))) for each in chosen.keys() & ids}
        else:
            rows, shares = proposed_jobs(run, files, inputs, name, unit_costs)
            ids, chosen = [row["asset_id"] for row in rows], {}
            phasing = dict.fromkeys(ids, shares)
            notes.append(
                "The plan did not choose this project. It is shown in its earliest year, with no cost of visits."
            )
        found = files.query("from scores where asset_id in (select unnest(?::varchar[])) order by asset_id", [ids])
        scores, courses = {row["asset_id"]: row for row in found}, Courses(run, files, ids)
        installed = {row["asset_id"]: row["installed"].year for row in files.workings("assets", ids)}
    if kind == "site" and (run.path / ADDED_ASSETS).exists():
        added = read_parquet(run.path / ADDED_ASSETS, ["asset_id", "site"]).to_pylist()
        if new := [row["asset_id"] for row in added if row["site"] == name]:
            notes.append(f"Planned work adds {', '.join(new)}. Additions remove no risk, and are left out.")
    jobs, choices = _planned(courses, scores, rows, chosen, phasing), _choices(courses, scores, unit_costs, cost_factor)
    figures = (courses.as_they_are(), jobs, choices, courses.band_scores.tolist())
    return Scheme(kind, name, scores, installed, *figures, notes, is_in_run)


def _spelt(run: Run, files: RunFiles, projects: list[str], kind: str, name: str) -> str:
    """The name as the run has it."""
    if kind == "asset":
        if not files.query("select 1 from scores where asset_id = ?", [name]):
            raise InputError(f'--asset: run {run.id} scored no asset "{name}".')
        return name
    sites = "select distinct site from scores where site is not null order by 1"
    known = [row["site"] for row in files.query(sites)] if kind == "site" else projects
    alike = [name] if name in known else [each for each in known if label_key(each) == label_key(name)]
    if len(alike) != 1:
        hint = " Only a plan reads projects." if kind == "project" and not run.manifest["plan"] else ""
        raise InputError(f'--{kind}: run {run.id} has no {kind} "{name}".{hint or did_you_mean(name, known)}')
    return alike[0]


def _members(files: RunFiles, chosen: dict[str, Row], kind: str, name: str) -> list[str]:
    if kind == "site":
        ids = [row["asset_id"] for row in files.query("select asset_id from scores where site = ?", [name])]
    else:
        ids = [name] if kind == "asset" else [each for each, job in chosen.items() if job.get("project") == name]
    if len(ids) > MOST_ASSETS:
        raise InputError(f'--{kind}: "{name}" has {len(ids):,} assets, and a business case can hold {MOST_ASSETS}.')
    return ids


def _phasing(project: Row | None) -> dict[int, float]:
    if not project:
        return {}
    return {int(year) - project["year"]: spend / project["cost"] for year, spend in project["spend_by_year"].items()}


def _unit_costs(run: Run, files: RunFiles, chosen: list[Row]) -> tuple[list[Row], list[str]]:
    """An earlier release did not publish them, so its plan's jobs stand in."""
    if (run.path / WORKINGS / f"{UNIT_COSTS}.parquet").exists():
        return files.table(UNIT_COSTS), []
    costs = {(job[_CATEGORY], job["action"], job.get("new_category")): job for job in chosen if not job.get("project")}
    rows = [
        {_CATEGORY: category, "action": action, "new_category": new}
        | {"cost": job["cost"] / files.scores_of(job["asset_id"])["quantity"]}
        for (category, action, new), job in costs.items()
    ]
    return rows, ["An earlier release made this run, and published no unit costs but those of a plan's jobs."]


def _title(courses: Courses, action: str) -> str:
    title = next((each.short_name for each in courses.calibration.actions if each.name == action), action)
    return title[:1].upper() + title[1:]


def _planned(
    courses: Courses,
    scores: dict[str, Row],
    rows: list[Row],
    chosen: dict[str, Row],
    phasing: dict[str, dict[int, float]],
) -> dict[str, list[Job]]:
    by_asset: dict[str, list[Row]] = {}
    for row in rows:
        if row["cost"] is None:
            raise InputError(
                f'"{row["action"]}" on asset {row["asset_id"]} has no cost. Give it a cost, or give its category a '
                "unit cost for it, and run again."
            )
        # An earlier release's jobs name no category, since none changed it.
        category = row.get(_CATEGORY) or scores[row["asset_id"]][_CATEGORY]
        by_asset.setdefault(row["asset_id"], []).append(row | {_CATEGORY: category})

    def job(row: Row, after: Course) -> Job:
        name, action = row["asset_id"], row["action"]
        own, shares = chosen.get(name, {}), phasing.get(name, {})
        terms = (own.get("benefit"), own.get("visit_cost") or 0.0, shares if any(shares) else {})
        return Job(name, action, _title(courses, action), row["cost"], after, row["year"].year, *terms)

    return {name: list(map(job, by_asset[name], after)) for name, after in courses.after_all(by_asset).items()}


def _choices(
    courses: Courses, scores: dict[str, Row], unit_costs: list[Row], cost_factor: float
) -> dict[tuple[str, str], Job]:
    columns = [_CATEGORY, "action", "new_category", "cost"]
    costs = pd.DataFrame(unit_costs, columns=columns).astype({_CATEGORY: "str"})
    assets = pd.DataFrame(scores.values())[["asset_id", _CATEGORY, "quantity"]]
    open_work = plain_rows(assets.merge(costs[~costs["action"].isin(NEVER_CHOSEN)], on=_CATEGORY))
    soonest = date(courses.assessment.year + 1, 1, 1)
    trials = [
        {
            "asset_id": row["asset_id"],
            "year": soonest,
            "action": row["action"],
            _CATEGORY: row["new_category"] or row[_CATEGORY],
        }
        for row in open_work
    ]
    jobs = [
        Job(
            row["asset_id"],
            row["action"],
            _title(courses, row["action"]),
            row["cost"] * row["quantity"],
            after,
            benefit=benefit,
        )
        for row, (after, benefit) in zip(open_work, courses.after_each(trials), strict=True)
        if benefit > 1e-6 or row["action"] == REPLACE
    ]
    jobs.sort(key=lambda job: (job.benefit or 0) - cost_factor * job.cost)
    return {(job.asset_id, job.kind): replace(job, benefit=None) for job in jobs}
