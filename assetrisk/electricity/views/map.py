"""The map. Assets that would overlap on it are gathered on a grid, so a view's size does not follow the network's."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, Field

from assetrisk.cnaim.years import year_name
from assetrisk.electricity.views.frame import selection_page
from assetrisk.electricity.views.selection import (
    Filters,
    Selection,
    calibration,
    check_located,
    edges,
    located,
    planned_jobs,
)
from assetrisk.geo.published import LOCATIONS_FILE, OUTLINES_FILE
from assetrisk.web.errors import NotFound
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Map", "/map", 30, lambda run: run.has(LOCATIONS_FILE))])
_WORLD = "-180,-90,180,90"
_EDGES = "[min(longitude), min(latitude), max(longitude), max(latitude)]"
# About 10 cm.
_LEAST_CELL_DEGREES = 2**-20


class Gridded(Filters):
    across: int = Field(40, ge=1, le=100, description="About the most groups along the longer side of `bounds`.")


class Mapped(Filters):
    colour: Literal["risk", "health", "work"] = "risk"
    asset: str | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    zoom: float | None = Field(None, ge=0, le=24)


class Group(BaseModel):
    """One asset, or several that are close together."""

    latitude: float
    longitude: float
    bounds: list[float] = Field(description="West, south, east and north of its assets.")
    assets: int
    risk: float = Field(description="The sum over its assets, in pounds a year.")
    health_score: float = Field(description="Their mean.")
    with_work: int = Field(description="How many of them have planned work.")
    first_work_year: int | None
    asset_id: str = Field(description="The riskiest.")
    site: str | None = Field(description="If they are all at one.")


class MapView(BaseModel):
    run: str
    assets: int
    risk: float
    groups: list[Group] = Field(description="Riskiest first.")


def _cell_degrees(bounds: str, across: int) -> tuple[float, float]:
    """Of longitude and latitude: about square on the map. They change in steps, so that groups stay put in a pan."""
    west, south, east, north = edges(bounds)
    shrink = math.cos(math.radians(min(abs(round((south + north) / 10) * 5), 80)))
    side = max(east - west, (north - south) / shrink) / across
    width = 2 ** (math.ceil(2 * math.log2(max(side, _LEAST_CELL_DEGREES))) / 2)
    return width, width * shrink


@router.get("/api/map", summary="The assets within `bounds`, in groups that do not overlap on a map")
def map_view(visit: Visiting, asked: Annotated[Gridded, Query()]) -> MapView:
    run = visit.run
    check_located(run)
    selection = Selection.of(run, asked.model_copy(update={"bounds": None}))
    bounds = asked.bounds or ",".join(map(repr, _extent(selection)["bounds"] or edges(_WORLD)))
    width, height = _cell_degrees(bounds, asked.across)
    rows = selection.rows(
        f"""select avg(latitude) as latitude, avg(longitude) as longitude,
                {_EDGES} as bounds,
                count(*) as assets, sum(risk) as risk, avg(health_score) as health_score,
                count(year) as with_work, min(year) as first_work_year, arg_max(asset_id, risk) as asset_id,
                if(count(site) = count(*) and min(site) = max(site), min(site), null) as site
            from {located(run, bounds)} as places
            inner join selected using (asset_id)
            left join (select asset_id, min(year) as year from {planned_jobs(run)} group by all) using (asset_id)
            group by floor(places.longitude / $width)::int, floor(places.latitude / $height)::bigint
            order by risk desc, asset_id""",
        width=width,
        height=height,
    )
    totals = {name: sum(row[name] for row in rows) for name in ("assets", "risk")}
    return MapView.model_validate({"run": run.id, **totals, "groups": rows})


@router.get("/api/outlines", summary="The coast, water and zones of the run's GIS layers, simplified, as GeoJSON")
def outlines(visit: Visiting) -> Response:
    if not visit.run.has(OUTLINES_FILE):
        return JSONResponse({"type": "FeatureCollection", "features": []})
    return FileResponse(visit.run.file(OUTLINES_FILE), media_type="application/json")


def _extent(selection: Selection) -> dict[str, Any]:
    """The edges of the assets that have a place, and how many have none."""

    def read() -> dict[str, Any]:
        return selection.rows(
            f"""select count(*) - count(latitude) as unplaced,
                    if(count(latitude) > 0, {_EDGES}, null) as bounds
                from selected left join {located(selection.run, _WORLD)} using (asset_id)"""
        )[0]

    return read() if selection.filters else selection.run.kept(("extent", selection.scenario), read)


@router.get("/map")
def map_page(visit: Visiting, asked: Annotated[Mapped, Query()]) -> Response:
    run = visit.run
    check_located(run)
    selection = Selection.of(run, asked)
    extent, marked = _extent(selection), None
    if asked.asset:
        found = run.rows(f"from {located(run, _WORLD)} where asset_id = ?", [asked.asset])
        if not found:
            raise NotFound(f'This run has no place for "{asked.asset}".')
        marked = found[0]
    # The view itself takes the place of any bounds.
    selection = replace(selection, filters={name: each for name, each in selection.filters.items() if name != "bounds"})
    # By its id, so that a run published meanwhile is not drawn under this one's heading.
    pinned, as_of = selection.address(run=run.id), run.manifest["as_of"]
    settings = {
        "colour": asked.colour,
        "extent": extent["bounds"],
        "marked": marked,
        "bands": calibration(run, "health_bands"),
        "years": {year: year_name(year, as_of) for year in range(int(as_of[:4]), int(as_of[:4]) + 101)},
        "tiles": visit.tiles and visit.tiles[0],
        "ask": visit.url("/api/map", **pinned),
        "outlines": run.has(OUTLINES_FILE) and visit.url("/api/outlines", run=run.id),
        "network": _extent(Selection(run, "current", {}))["bounds"],
        "list": visit.url("/assets", **selection.address()),
        "details": visit.url("/api/assets", **pinned),
        "asset": visit.url("/assets", "ID"),
    }
    return selection_page(visit, "map", selection, asked=asked, unplaced=extent["unplaced"], settings=settings)
