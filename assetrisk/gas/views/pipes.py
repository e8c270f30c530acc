"""Finds pipes and services, and the cohort of each."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, Field

from assetrisk.gas.files import PIPE_RATES
from assetrisk.gas.views.selection import Filters, Selection, selection_page
from assetrisk.runs.store import WORKINGS
from assetrisk.web.paging import Asked, Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Pipes and services", "/pipes", 25, lambda run: _has_members(run))])
_FOUND = 25


class Sought(Paged):
    q: str | None = Field(None, description="Part of an id.", max_length=200)
    cohort_id: str | None = None


class Searched(Asked):
    q: str = Field("", max_length=200)


class Member(BaseModel):
    asset_id: str
    cohort_id: str
    extract_name: str = Field(description="`pipes` or `services`.")
    quantity: float = Field(description="km of pipe, or a number of services.")
    source: str
    source_row: int
    risk: float | None = Field(description="A pipe's own, in pounds a year, if the run has rates for each pipe.")


class MemberPage(Page):
    assets: list[Member]


def _has_members(run: OpenRun) -> bool:
    return run.kept("has members", lambda: bool(members(run, Sought.model_validate({"per_page": 1})).total))


def members(run: OpenRun, asked: Sought) -> MemberPage:
    given = asked.model_dump(include={"q", "cohort_id"}, exclude_none=True)
    tests = {"q": "contains(lower(asset_id), lower($q))", "cohort_id": "cohort_id = $cohort_id"}
    where = " and ".join(["extract_name != 'cohorts'", *(tests[name] for name in given)])
    found = f"(from {run.table(f'{WORKINGS}/members.parquet')} where {where})"
    rates = run.table(PIPE_RATES) if run.has(PIPE_RATES) else "(select '' as asset_id, 0.0 as risk where false)"
    first = "lower(asset_id) = lower($q) desc, " if asked.q else ""
    rows = run.rows(
        f"""select asset_id, cohort_id, extract_name, quantity, source, source_row, risk from {found}
            left join (select asset_id, 'pipes' as extract_name, risk from {rates}) using (asset_id, extract_name)
            order by {first}risk desc nulls last, asset_id, extract_name {asked.limit_sql}""",
        given,
    )
    total = run.rows(f"select count(*) as total from {found}", given)[0]["total"]
    return MemberPage(**asked.page_facts(run.id, total), assets=[Member(**row) for row in rows])


@router.get("/api/assets", include_in_schema=False)
@router.get("/api/pipes", summary="A gas run's pipes and services, each with its cohort, riskiest first")
def pipes(visit: Visiting, asked: Annotated[Sought, Query()]) -> MemberPage:
    return members(visit.run, asked)


@router.get("/pipes")
def pipes_page(visit: Visiting, asked: Annotated[Sought, Query()]) -> Response:
    return visit.page("gas/views/pipes.html", asked=asked, found=members(visit.run, asked))


@router.get("/search")
def search(visit: Visiting, asked: Annotated[Searched, Query()]) -> Response:
    run, text = visit.run, asked.q.strip()
    if not text:
        return RedirectResponse(visit.url("/assets"), 303)
    selection = Selection.of(run, Filters.model_validate({"q": text}))
    found = members(run, Sought.model_validate({"q": text, "per_page": _FOUND}))
    cohorts = selection.rows(f"from selected order by lower(cohort_id) = lower($q) desc, risk desc limit {_FOUND}")
    ids = [*(row["cohort_id"] for row in cohorts), *(each.asset_id for each in found.assets)]
    if len(ids) == 1 and ids[0].lower() == text.lower():
        return RedirectResponse(visit.url("/assets", ids[0]), 303)
    unscored = run.rows(
        f"""select asset_id, min(message) as message from {run.table(f"{WORKINGS}/findings.parquet")}
            where sets_aside and extract_name in ('pipes', 'services', 'cohorts') and rule != 'duplicate_row'
                and contains(lower(asset_id), lower($1))
            group by asset_id order by asset_id limit 10""",
        [text],
    )
    context = {"searched": text, "cohorts": cohorts, "count": selection.totals()["cohorts"], "unscored": unscored}
    return selection_page(visit, "search", selection, found=found, **context)
