"""Lists of assets: filtered, sorted, searched and downloaded."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, Field

from assetrisk.common.wording import MEASURE_NAMES
from assetrisk.electricity.views import figures
from assetrisk.electricity.views.frame import selection_page
from assetrisk.electricity.views.selection import CARRIED, REGISTER, Filters, Selection, scenario_names
from assetrisk.runs.store import SCORES, WORKINGS
from assetrisk.web import downloads
from assetrisk.web.database import Row
from assetrisk.web.paging import Asked, Page, Paged, order_sql
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Assets", "/assets", 20, under=("/search", "/cell", "/what-if"))])
_FOUND_ASSETS, _FOUND_SITES = 25, 6


class Asset(BaseModel):
    """Its figures are those of the scenario that was asked for."""

    asset_id: str
    licence_area: str
    site: str | None
    asset_register_category: str
    health_index_category: str
    quantity: float = Field(description="1, or a length in km.")
    health_score: float
    health_band: str
    criticality_band: str
    pof: float = Field(description="Failures a year, for each unit of quantity.")
    cof: float = Field(description="Pounds for each failure.")
    risk: float = Field(description="quantity × pof × cof, in pounds a year.")
    description: str | None
    circuit: str | None
    make: str | None
    model: str | None
    is_added: bool = Field(description="Planned work adds it, so it is only in `future_with_interventions`.")


class AssetPage(Page):
    risk: float = Field(description="The sum over all `total` assets.")
    assets: list[Asset]


Sort = Literal[
    "risk", "-risk", "asset_id", "-asset_id", "site", "-site", "licence_area", "-licence_area",
    "asset_register_category", "-asset_register_category", "make", "-make", "quantity", "-quantity",
    "health_score", "-health_score", "pof", "-pof", "cof", "-cof", "criticality_band", "-criticality_band",
]  # fmt: skip


class Listed(Filters, Paged):
    sort: Sort = Field("-risk", description="A minus puts the largest first.")


class Searched(Asked):
    q: str = Field("", max_length=200)


def page_of(selection: Selection, asked: Listed) -> list[Row]:
    order = order_sql(asked.sort, "asset_id")
    if asked.offset < 5000:
        return selection.rows(f"from selected order by {order} {asked.limit_sql}")
    # Far down a list, sorting every column of all the rows before the page would take too much memory.
    ids = f"select asset_id from selected order by {order} {asked.limit_sql}"
    return selection.rows(f"from selected where asset_id in ({ids}) order by {order}")


@router.get("/api/assets", summary="The assets that pass the filters, riskiest first")
def assets(visit: Visiting, asked: Annotated[Listed, Query()]) -> AssetPage:
    selection = Selection.of(visit.run, asked)
    totals = figures.count_and_risk(selection)
    rows = page_of(selection, asked) if asked.offset < totals["assets"] else []
    return AssetPage(
        **asked.page_facts(visit.run.id, totals["assets"]),
        risk=totals["sum_over_assets"],
        assets=[Asset(**row) for row in rows],
    )


@router.get("/assets")
def assets_page(visit: Visiting, asked: Annotated[Listed, Query()]) -> Response:
    selection = Selection.of(visit.run, asked)
    totals = figures.totals(selection)
    rows = page_of(selection, asked) if asked.offset < totals["assets"] else []
    return selection_page(visit, "assets", selection, asked=asked, totals=totals, assets=rows)


@router.get("/api/assets.xlsx", summary="Every page of that list, as a workbook", response_class=downloads.Excel)
def assets_workbook(visit: Visiting, asked: Annotated[Listed, Query()]) -> Response:
    run, selection = visit.run, Selection.of(visit.run, asked)
    totals = figures.totals(selection)
    unused = ["is_added", *(name for name in CARRIED if name not in run.columns(SCORES))]
    query = selection.query(
        f"""select * exclude ({", ".join(unused)})
            from selected left join (select asset_id, data_owner from {run.table(REGISTER)}) using (asset_id)
            order by {order_sql(asked.sort, "asset_id")}"""
    )
    about = {"Scenario": scenario_names(run)[selection.scenario]}
    about |= {f"Filter: {name}": value for name, value in selection.filters.items()}
    about |= {f"{MEASURE_NAMES[name]}, pounds": totals[name] for name in run.manifest["risk"]}
    return downloads.query_workbook(run, "Assets", query, totals["assets"], about)


@router.get("/search")
def search(visit: Visiting, asked: Annotated[Searched, Query()]) -> Response:
    run, text = visit.run, asked.q.strip()
    if not text:
        return RedirectResponse(visit.url("/assets"), 303)
    selection = Selection(run, "current", {"q": text})
    count = figures.count_and_risk(selection)["assets"]
    if not count and " " in text:
        selection = Selection(run, "current", {"words": text})
        count = figures.count_and_risk(selection)["assets"]
    best = f"from selected order by lower(asset_id) = lower($text) desc, risk desc, asset_id limit {_FOUND_ASSETS}"
    rows, unscored = selection.rows(best, text=text) if count else [], _unscored(run, text)
    if count == 1 and rows[0]["asset_id"].lower() == text.lower():
        return RedirectResponse(visit.url("/assets", rows[0]["asset_id"]), 303)
    sites = run.rows(
        f"""select site, licence_area, count(*) as assets, sum(risk) as risk from {run.table(SCORES)}
            where contains(lower(site), lower($1)) group by site, licence_area
            order by lower(site) = lower($1) desc, risk desc, site, licence_area limit {_FOUND_SITES}""",
        [text],
    )
    found = {"searched": text, "count": count, "assets": rows, "sites": sites, "unscored": unscored}
    return selection_page(visit, "search", selection, **found)


def _unscored(run: OpenRun, text: str) -> list[Row]:
    """So that an asset which was set aside is not taken to be missing from the register."""
    return run.rows(
        f"""select asset_id, min(message) as message from {run.table(f"{WORKINGS}/findings-*.parquet")}
            where sets_aside and extract_name = 'assets' and rule != 'duplicate_row'
                and contains(lower(asset_id), lower($1))
            group by asset_id order by lower(asset_id) = lower($1) desc, asset_id limit 10""",
        [text],
    )
