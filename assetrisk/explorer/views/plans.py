"""A run's plan: its summary, its work by kind and by site, its jobs, and why an asset is or is not in it."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pyarrow as pa
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows
from assetrisk.methods import method_of
from assetrisk.plans import breakdowns, page
from assetrisk.plans.published import PublishedPlan
from assetrisk.web.downloads import workbook
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Asked, Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Link, Section, Visit, Visiting

if TYPE_CHECKING:
    import pandas as pd

router = APIRouter()
SECTION = Section(router, [Link("Plan", "/plan", 40, lambda run: bool(run.manifest["plan"]))])
_FILTERS = ("year", "place", "category", "action")
_ORDERS = {"benefit": "Most risk removed", "cost": "Dearest", "year": "Earliest", "id": "Id"}
_MOST_CHOICES = 300


class Narrowed(Paged):
    year: int | None = Field(None, ge=0, le=9999)
    place: str | None = Field(None, description="A site, or for gas a zone.")
    category: str | None = Field(None, description="An Asset Register Category, or for gas a sub-group.")
    action: str | None = None
    flagged: bool = Field(False, description="Only the jobs that cost more than they remove.")
    sort: Literal["benefit", "cost", "year", "id"] = "benefit"

    def given(self) -> dict[str, Any]:
        return self.model_dump(include={*_FILTERS, "flagged"}, exclude_defaults=True)


class Job(BaseModel):
    id: str = Field(description="The asset's, or for gas the cohort's.")
    year: int
    place: str
    category: str
    action: str
    becomes: str = Field(description="The new asset's category, if the job changes it.")
    project: str
    quantity: float
    unit: str
    cost: float
    discounted_cost: float = Field(description="At the date and the prices of the benefit.")
    benefit: float = Field(description="The risk removed, as the plan measures it.")


class JobPage(Page):
    cost: float = Field(description="Of the jobs on all pages.")
    benefit: float
    jobs: list[Job]


class OfAnAsset(Asked):
    id: str | None = Field(None, description="An asset's, or for gas a cohort's or a pipe's.")


class Answer(BaseModel):
    run: str
    id: str
    is_planned: bool
    reason: str
    sentences: list[str]
    options: list[dict[str, Any]]


def plan_of(run: OpenRun) -> PublishedPlan:
    if not run.manifest["plan"]:
        raise NotFound(f"Run {run.id} has no plan. `assetrisk plan` makes one.")
    return run.kept("plan", partial(method_of(run.stored).read_plan, run.stored))


def _selected(plan: PublishedPlan, asked: Narrowed) -> "pd.DataFrame":
    jobs = plan.jobs
    for name in _FILTERS:
        if (value := getattr(asked, name)) is not None:
            jobs = jobs[jobs[name] == value]
    return jobs[breakdowns.is_flagged(jobs)] if asked.flagged else jobs


def _in_order(jobs: "pd.DataFrame", asked: Narrowed) -> "pd.DataFrame":
    return jobs.sort_values(asked.sort, ascending=asked.sort in ("year", "id"), kind="stable")


def _show(visit: Visit, template: str, asked: Narrowed | None = None, **context: Any) -> Response:
    plan = plan_of(visit.run)
    narrowed = asked.given() if asked else {}

    def link_to(to: dict[str, str]) -> str:
        return visit.url("/assets", to["id"]) if "id" in to else visit.url("/plan/jobs", **narrowed | to)

    choices = visit.run.kept("plan choices", lambda: _choices(plan))
    shared = {"it": plan, "asked": asked, "narrowed": narrowed, "choices": choices, "link_to": link_to}
    return visit.page(template, **shared | context)


def _choices(plan: PublishedPlan) -> dict[str, Any]:
    """A list that is too long to choose from is None, and is typed."""
    values = {name: sorted(plan.jobs[name].unique()) for name in _FILTERS[1:]}
    listed = {name: each if len(each) <= _MOST_CHOICES else None for name, each in values.items()}
    actions = {action: plan.action_name(action) for action in values["action"]}
    return {"year": {year: plan.year_name(year) for year in plan.years}, **listed, "action": actions, "sort": _ORDERS}


def _totals(jobs: "pd.DataFrame") -> dict[str, Any]:
    return {"total": len(jobs), "cost": float(jobs["cost"].sum()), "benefit": float(jobs["benefit"].sum())}


@router.get("/api/plan", summary="The plan's figures, as plan.json has them")
def figures(visit: Visiting, asked: Annotated[Asked, Query()]) -> dict[str, Any]:
    return {"run": visit.run.id, **plan_of(visit.run).figures}


@router.get("/api/plan/jobs", summary="The plan's jobs")
def jobs(visit: Visiting, asked: Annotated[Narrowed, Query()]) -> JobPage:
    found = _in_order(_selected(plan_of(visit.run), asked), asked)
    shown = [Job(**row) for row in plain_rows(found[asked.window])]
    return JobPage(run=visit.run.id, page=asked.page, per_page=asked.per_page, jobs=shown, **_totals(found))


@router.get("/api/plan/why", summary="Why an asset is or is not in the plan")
def why(visit: Visiting, asked: Annotated[OfAnAsset, Query()]) -> Answer:
    if asked.id is None:
        raise InputError("id: give the id of an asset, or for gas of a cohort or pipe.")
    run = visit.run.stored
    return Answer(run=run.id, **method_of(run).why_planned(run, plan_of(visit.run), asked.id).facts())


@router.get("/plan")
def summary_page(visit: Visiting, asked: Annotated[Asked, Query()]) -> Response:
    summary = visit.run.kept("plan summary", lambda: page.summary(plan_of(visit.run)))
    return _show(visit, "explorer/plan.html", **summary)


@router.get("/plan/work")
def work_page(visit: Visiting, asked: Annotated[Narrowed, Query()]) -> Response:
    plan = plan_of(visit.run)
    found = _selected(plan, asked)
    tables = [breakdowns.by_kind(plan, found), breakdowns.across_years(plan, found, "category", slice(None))]
    return _show(visit, "explorer/plan_tables.html", asked, tables=tables, rows=0, **_totals(found))


@router.get("/plan/sites")
def sites_page(visit: Visiting, asked: Annotated[Narrowed, Query()]) -> Response:
    plan = plan_of(visit.run)
    found = _selected(plan, asked)
    tables = [breakdowns.across_years(plan, found, "place", asked.window)]
    return _show(
        visit, "explorer/plan_tables.html", asked, tables=tables, rows=found["place"].nunique(), **_totals(found)
    )


@router.get("/plan/jobs")
def jobs_page(visit: Visiting, asked: Annotated[Narrowed, Query()]) -> Response:
    plan = plan_of(visit.run)
    found = _in_order(_selected(plan, asked), asked)
    tables = [breakdowns.job_list(plan, found[asked.window], plan.ratio_note)]
    return _show(visit, "explorer/plan_tables.html", asked, tables=tables, rows=len(found), **_totals(found))


@router.get("/plan/jobs.xlsx")
def jobs_workbook(visit: Visiting, asked: Annotated[Narrowed, Query()]) -> Response:
    plan = plan_of(visit.run)
    found, terms = _in_order(_selected(plan, asked), asked), plan.terms
    names = {"id": f"{terms.noun}_id", "place": terms.place, "becomes": "new_category"}
    listed = found[list(Job.model_fields)].rename(columns=names)
    about = {"Prices": plan.prices, "Benefit": f"Risk removed {plan.objective}"}
    about |= {f"Filter: {name}": value for name, value in asked.given().items()}
    return workbook(visit.run, "Jobs", lambda: pa.Table.from_pandas(listed, preserve_index=False), len(listed), about)


@router.get("/plan/why")
def why_page(visit: Visiting, asked: Annotated[OfAnAsset, Query()]) -> Response:
    run, plan, answer, refusal = visit.run.stored, plan_of(visit.run), None, None
    try:
        answer = method_of(run).why_planned(run, plan, asked.id) if asked.id else None
    except InputError as error:
        refusal = str(error)
    response = _show(visit, "explorer/plan_why.html", why=answer, asked_id=asked.id, refusal=refusal)
    response.status_code = 404 if refusal else 200
    return response
