"""For data owners: their findings, what was fixed since the run before, and what their gaps are worth."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.explorer.views import findings
from assetrisk.quality.measures import KINDS
from assetrisk.quality.progress import OWNER
from assetrisk.web import downloads
from assetrisk.web.database import Row
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Link, Section, Visit, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Data owners", "/owners", 50, under=("/findings", "/gaps"))])
_GAPS = "gaps_by_asset.parquet"
_FIRST = 10
_STATES_SHOWN: tuple[findings.State, ...] = ("open", "fixed")


class Owner(BaseModel):
    data_owner: str
    errors: int
    warnings: int
    to_fix: int = Field(description="Errors, warnings, and notes that an inspection is due.")
    new: int = Field(description="Those of them that the run before did not have.")
    fixed: int = Field(description="Those of the run before that have gone.")
    risk_swing: float = Field(description="What all their gaps are worth, in pounds a year.")


class OwnerPage(Page):
    compared_with: str | None = Field(description="The same network's run before this one, if there is one.")
    owners: list[Owner]


class GapsAsked(Paged):
    data_owner: str | None = None
    kind: Literal["inspection", "record"] | None = Field(
        default=None, description="What fills it: a visit, or a look-up."
    )


class Gap(BaseModel):
    asset_id: str
    asset_register_category: str | None
    site: str | None = Field(description="For gas, the cohort.")
    data_owner: str
    kind: str
    risk: float | None
    risk_swing: float = Field(description="How far the asset's gaps of this kind could move its risk a year.")
    largest_gap: str | None
    lowest_risk: float | None = Field(description="With the largest gap at its best value.")
    highest_risk: float | None


class GapPage(Page):
    risk_swing: float = Field(description="Of all `total` rows.")
    gaps: list[Gap]


def _all_owners(visit: Visit) -> list[Row]:
    run, before = visit.run, findings.run_before(visit)
    swing = " + ".join(f"coalesce({kind}_swing, 0)" for kind in KINDS)
    query = f"""
        select data_owner, count(*) filter (severity = 'error' and state != 'fixed') as errors,
            count(*) filter (severity = 'warning' and state != 'fixed') as warnings,
            count(*) filter (state in ('new', 'open')) as to_fix, count(*) filter (state = 'new') as new,
            count(*) filter (state = 'fixed') as fixed, coalesce(sum(risk_swing), 0) as risk_swing
        from (
            select data_owner, severity, state from {findings.with_states(run, before)}
            union all by name
            select {OWNER} as data_owner, sum({swing}) as risk_swing from {run.table(_GAPS)} group by 1
        )
        group by all order by errors desc, warnings desc, risk_swing desc, data_owner"""
    return run.kept(("owners", before and before.id), lambda: run.rows(query))


@router.get("/api/owners", summary="Each data owner's findings and gaps, in sum")
def owners(visit: Visiting, asked: Annotated[Paged, Query()]) -> OwnerPage:
    found, before = _all_owners(visit), findings.run_before(visit)
    return OwnerPage(
        **asked.page_facts(visit.run.id, len(found)),
        compared_with=before.id if before else None,
        owners=[Owner(**row) for row in found[asked.window]],
    )


@router.get("/owners")
def owners_page(visit: Visiting, asked: Annotated[Paged, Query()]) -> Response:
    names = [name for name in Owner.model_fields if name != "data_owner"]
    totals = {name: sum(row[name] for row in _all_owners(visit)) for name in names}
    found, before = owners(visit, asked), findings.run_before(visit)
    return visit.page("explorer/owners.html", asked=asked, found=found, totals=totals, before=before)


@router.get("/owners/{owner:text}")
def owner_page(visit: Visiting, owner: str) -> Response:
    totals = next((row for row in _all_owners(visit) if row["data_owner"] == owner), None)
    if totals is None:
        raise NotFound(f'This run has no finding or gap of the data owner "{owner}".')
    lists = {
        state: findings.findings(visit, findings.FindingsAsked(data_owner=owner, state=state, per_page=_FIRST))
        for state in _STATES_SHOWN
    }
    own_gaps, before = gaps(visit, GapsAsked(data_owner=owner, per_page=_FIRST)), findings.run_before(visit)
    return visit.page("explorer/owner.html", owner=owner, totals=totals, lists=lists, gaps=own_gaps, before=before)


def _gaps_query(run: OpenRun, asked: GapsAsked) -> tuple[str, dict[str, Any]]:
    of_owner = f"and {OWNER} = $owner" if asked.data_owner else ""
    parts = [
        f"""select asset_id, asset_register_category, site, {OWNER} as data_owner, '{kind}' as kind, risk,
                {kind}_swing as risk_swing, {kind}_input as largest_gap, {kind}_lowest_risk as lowest_risk,
                {kind}_highest_risk as highest_risk
            from {run.table(_GAPS)} where {kind}_swing > 0 {of_owner}"""
        for kind in ([asked.kind] if asked.kind else KINDS)
    ]
    return f"from ({' union all '.join(parts)})", {"owner": asked.data_owner} if asked.data_owner else {}


@router.get("/api/gaps", summary="The assets whose risk is most in doubt for want of data")
def gaps(visit: Visiting, asked: Annotated[GapsAsked, Query()]) -> GapPage:
    run, (query, parameters) = visit.run, _gaps_query(visit.run, asked)
    totals = run.rows(f"select count(*) as count, coalesce(sum(risk_swing), 0) as swing {query}", parameters)[0]
    rows = run.rows(f"{query} order by risk_swing desc, asset_id, kind {asked.limit_sql}", parameters)
    facts = asked.page_facts(run.id, totals["count"])
    return GapPage(**facts, risk_swing=totals["swing"], gaps=[Gap(**row) for row in rows])


@router.get("/api/gaps.xlsx", summary="Every page of those gaps, as a workbook", response_class=downloads.Excel)
def gaps_workbook(visit: Visiting, asked: Annotated[GapsAsked, Query()]) -> Response:
    query, parameters = _gaps_query(visit.run, asked)
    count = visit.run.rows(f"select count(*) as count {query}", parameters)[0]["count"]
    ordered = (f"{query} order by risk_swing desc, asset_id, kind", parameters)
    return downloads.query_workbook(visit.run, "Gaps", ordered, count, asked.model_dump(include={"data_owner", "kind"}))


@router.get("/gaps")
def gaps_page(visit: Visiting, asked: Annotated[GapsAsked, Query()]) -> Response:
    return visit.page("explorer/gaps.html", asked=asked, found=gaps(visit, asked))
