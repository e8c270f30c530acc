"""A run's findings, beside those of the run before."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.quality.progress import IS_TO_FIX, OWNER, SEVERITY_ORDER
from assetrisk.web import downloads
from assetrisk.web.paging import Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Section, Visit, Visiting

router = APIRouter()
SECTION = Section(router)
_ISSUES = "data_issues.csv"
_ORDER = f"""order by {SEVERITY_ORDER}, state != 'new', source, "row", "column", rule, message"""
State = Literal["open", "new", "fixed", "noted"]


class FindingsAsked(Paged):
    state: State = Field(
        default="open",
        description="`open` needs someone to act, and `new` is the part of it that the run before did not have. "
        "`fixed` was open in the run before, and has gone. `noted` needs nothing.",
    )
    data_owner: str | None = None
    severity: Literal["error", "warning", "info"] | None = None
    rule: str | None = None


class Finding(BaseModel):
    state: State
    severity: str
    rule: str
    source: str | None
    row: int | None = Field(description="As a spreadsheet numbers it.")
    asset_id: str | None
    column: str | None
    value: str | None
    message: str
    advice: str | None
    data_owner: str


class FindingPage(Page):
    findings: list[Finding]


def run_before(visit: Visit) -> OpenRun | None:
    """The last of the same network that is not a trial."""
    runs, own = visit.results.runs(), visit.run.stored
    for run in reversed(runs[: runs.index(own)]):
        if (run.method, run.manifest["network"]) == (own.method, own.manifest["network"]) and not run.manifest["trial"]:
            return visit.results.open(run)
    return None


def _numbered(run: OpenRun) -> str:
    """Rows move and files are renamed between exports, so a finding is known by what it says of its asset."""
    return f"""(
        select *, row_number() over (partition by key order by source, "row", message) as nth from (
            select severity, rule, source, try_cast("row" as bigint) as "row", asset_id, "column", value, message,
                advice, {OWNER} as data_owner, {IS_TO_FIX} as is_to_fix,
                hash(rule, asset_id, "column", value) as key, hash(asset_id, "column") as cell
            from {run.table(_ISSUES)}))"""


def with_states(run: OpenRun, before: OpenRun | None) -> str:
    """A finding is not fixed if a new one has taken its place, or if its asset is no longer scored."""
    if before is None:
        return f"(select if(is_to_fix, 'open', 'noted') as state, * from {_numbered(run)})"
    return f"""(
        with earlier as materialized (from {_numbered(before)} where is_to_fix),
        present as materialized (
            select case when not now.is_to_fix then 'noted' when earlier.key is null then 'new' else 'open' end
                as state, now.*
            from {_numbered(run)} as now left join earlier using (key, nth))
        from present
        union all
        select 'fixed', earlier.* from earlier
        anti join present using (key, nth)
        anti join (from present where state = 'new') as replaced using (cell)
        anti join (from present where state = 'new' and severity = 'error') as unscored using (asset_id)
        where earlier.source is not null)"""


def _query(visit: Visit, asked: FindingsAsked) -> tuple[str, dict[str, Any]]:
    given = asked.model_dump(include={"state", "data_owner", "severity", "rule"}, exclude_none=True)
    conditions = [f"{name} = ${name}" for name in given if name != "state"]
    conditions.append("(state = $state or state = 'new' and $state = 'open')")
    columns = ", ".join(f'"{name}"' for name in Finding.model_fields)
    return f"select {columns} from {with_states(visit.run, run_before(visit))} where {' and '.join(conditions)}", given


def _count(visit: Visit, asked: FindingsAsked) -> int:
    query, parameters = _query(visit, asked)
    return visit.run.rows(f"select count(*) as count from ({query})", parameters)[0]["count"]


@router.get("/api/findings", summary="What is wrong with the records, errors first")
def findings(visit: Visiting, asked: Annotated[FindingsAsked, Query()]) -> FindingPage:
    query, parameters = _query(visit, asked)
    rows = visit.run.rows(f"select *, count(*) over () as total from ({query}) {_ORDER} {asked.limit_sql}", parameters)
    total = rows[0]["total"] if rows else _count(visit, asked) if asked.offset else 0
    return FindingPage(**asked.page_facts(visit.run.id, total), findings=[Finding(**row) for row in rows])


@router.get("/api/findings.xlsx", summary="Every page of those findings, as a workbook", response_class=downloads.Excel)
def findings_workbook(visit: Visiting, asked: Annotated[FindingsAsked, Query()]) -> Response:
    query, parameters = _query(visit, asked)
    return downloads.query_workbook(
        visit.run, "Findings", (f"{query} {_ORDER}", parameters), _count(visit, asked), parameters
    )


@router.get("/findings")
def findings_page(visit: Visiting, asked: Annotated[FindingsAsked, Query()]) -> Response:
    rules = f"select distinct rule from {visit.run.table(_ISSUES)} order by 1"
    return visit.page(
        "explorer/findings.html",
        asked=asked,
        found=findings(visit, asked),
        before=run_before(visit),
        rules=visit.run.kept("rules", lambda: [row["rule"] for row in visit.run.rows(rules)]),
    )
