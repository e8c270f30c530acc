"""The sites, and each one's own page. Two licence areas may each have a site of one name."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.electricity.views import figures
from assetrisk.electricity.views.assets import Listed, page_of
from assetrisk.electricity.views.frame import selection_page
from assetrisk.electricity.views.overview import outlook
from assetrisk.electricity.views.selection import Filters, Selection, planned_jobs
from assetrisk.web.database import Row
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Page, Paged, order_sql
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Sites", "/sites", 25)])
_JOBS_SHOWN = 50


class SitesListed(Filters, Paged):
    sort: Literal[
        "risk", "-risk", "site", "-site", "licence_area", "-licence_area", "assets", "-assets",
        "worst_health_score", "-worst_health_score",
    ] = Field("-risk", description="A minus puts the largest first.")  # fmt: skip


class Site(BaseModel):
    site: str
    licence_area: str
    assets: int = Field(description="Those that pass the filters.")
    risk: float = Field(description="The sum over them, in pounds a year.")
    worst_health_score: float
    worst_health_band: str


class SitePage(Page):
    sites: list[Site]


@router.get("/api/sites", summary="The sites of the assets that pass the filters, riskiest first")
def sites(visit: Visiting, asked: Annotated[SitesListed, Query()]) -> SitePage:
    selection = Selection.of(visit.run, asked)
    grouped = """(
        select site, licence_area, count(*) as assets, sum(risk) as risk, max(health_score) as worst_health_score,
            arg_max(health_band, health_score) as worst_health_band
        from selected where site is not null group by all)"""
    order = order_sql(asked.sort, "site, licence_area")
    rows = selection.rows(f"select *, count(*) over () as total from {grouped} order by {order} {asked.limit_sql}")
    total = (rows or selection.rows(f"select count(*) as total from {grouped}"))[0]["total"]
    return SitePage(**asked.page_facts(visit.run.id, total), sites=[Site(**row) for row in rows])


@router.get("/sites")
def sites_page(visit: Visiting, asked: Annotated[SitesListed, Query()]) -> Response:
    return selection_page(visit, "sites", Selection.of(visit.run, asked), asked=asked, found=sites(visit, asked))


@router.get("/sites/{site:text}")
def site_page(visit: Visiting, site: str, asked: Annotated[Listed, Query()]) -> Response:
    selection = Selection.of(visit.run, asked, site=site)
    areas = figures.largest(selection, "licence_area", 20)
    if not areas:
        raise NotFound(f'No asset of this run{" that passes the filters" if asked.given() else ""} is at "{site}".')
    return selection_page(
        visit,
        "site",
        selection,
        site=site,
        areas=areas,
        asked=asked,
        outlook=outlook(selection),
        cells=figures.matrix(selection),
        categories=figures.largest(selection, "asset_register_category", 8),
        assets=page_of(selection, asked),
        jobs=_jobs(selection),
    )


def _jobs(selection: Selection) -> list[Row]:
    return selection.rows(
        f"""select asset_id, year, action, cost, count(*) over () as total from {planned_jobs(selection.run)}
            where asset_id in (select asset_id from selected) order by year, asset_id limit {_JOBS_SHOWN}"""
    )
