"""One asset's page, and its history over the runs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from markupsafe import Markup
from pydantic import BaseModel, ConfigDict, Field

from assetrisk.cnaim.years import year_name
from assetrisk.common.row_groups import find_rows
from assetrisk.common.wording import short_money
from assetrisk.electricity.explain.asset import UnknownAsset, explain
from assetrisk.electricity.pages.explanation import page_parts
from assetrisk.electricity.reader import Row, RunFiles
from assetrisk.render.charts import Series, line_chart
from assetrisk.runs.store import SCORES
from assetrisk.web.errors import NotFound
from assetrisk.web.history import LATEST, History, history, history_chart, history_page
from assetrisk.web.paging import Asked, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Section, Visit, Visiting

router = APIRouter()
SECTION = Section(router)
_HISTORY = ("health_score", "health_band", "pof", "cof", "criticality_band", "risk")


class Explanation(BaseModel):
    """What `assetrisk explain --json` gives."""

    model_config = ConfigDict(extra="allow")

    asset_id: str
    run: dict[str, Any]
    scored: bool = Field(description="If not, `reasons` says why.")
    findings: list[dict[str, Any]]
    scores: dict[str, Any] | None = Field(None, description="Its row of `asset_scores`.")
    decided_by: dict[str, str] | None = Field(None, description="The main reason for its score.")
    reported: dict[str, Any] | None = Field(None, description="Its share of the matrices' risk.")
    forecast: list[dict[str, Any]] = Field([], description="Each year to the horizon, with no further work.")
    sections: list[dict[str, Any]] = Field([], description="Each step of the calculation, with its source.")


def files_of(run: OpenRun) -> RunFiles:
    return run.kept("files", lambda: RunFiles(run.path, cursor=run.database.cursor))


def citing(run: OpenRun, category: str | None) -> Row:
    """What `explanation_parts.html` needs to link each step to its table."""
    tables = files_of(run).calibration.values()
    sources = run.kept("cited tables", lambda: {row["source"] for rows in tables for row in rows if "source" in row})
    return {"cited_tables": sources, "cited_category": category}


def _explained(run: OpenRun, asset_id: str) -> Row:
    try:
        return explain(run.stored, files_of(run), asset_id)
    except UnknownAsset as error:
        raise NotFound(str(error)) from None


def _history(visit: Visit, asset_id: str, asked: Paged) -> History:
    cursor = visit.run.database.cursor
    return history(visit, asked, lambda run: find_rows(run.path / SCORES, {"asset_id": [asset_id]}, _HISTORY, cursor))


@router.get("/api/assets/{asset_id:text}", summary="One asset: its scores, records and every step")
def asset(visit: Visiting, asset_id: str, _: Annotated[Asked, Query()]) -> Explanation:
    return Explanation(**_explained(visit.run, asset_id))


@router.get("/assets/{asset_id:text}")
def asset_page(visit: Visiting, asset_id: str) -> Response:
    run, it = visit.run, _explained(visit.run, asset_id)
    found = _history(visit, asset_id, LATEST)
    return visit.page(
        "electricity/views/asset.html",
        **page_parts(it),
        **citing(run, it["scored"] and it["scores"]["asset_register_category"]),
        charts=_forecast_charts(it) if it["scored"] else [],
        year_name=lambda year: year_name(year, run.manifest["as_of"]),
        history=found,
        history_chart=history_chart(found),
    )


@router.get("/api/history/{asset_id:text}", summary="One asset's figures in each run of its network")
def asset_history(visit: Visiting, asset_id: str, asked: Annotated[Paged, Query()]) -> History:
    return _history(visit, asset_id, asked)


@router.get("/history/{asset_id:text}")
def asset_history_page(visit: Visiting, asset_id: str, asked: Annotated[Paged, Query()]) -> Response:
    return history_page(visit, asset_id, asked, _history(visit, asset_id, asked))


def _forecast_charts(it: Row) -> list[Markup]:
    """With work, the run stores the score before and after each job and at the horizon. The line joins those."""
    scores, years = it["scores"], [row["year"] for row in it["forecast"]]
    health, risk = (
        [Series("With no work", years, [row[name] for row in it["forecast"]])] for name in ("health_score", "risk")
    )
    if jobs := it["work"]["planned"]:
        points = [(row["year"], row["health_score"]) for row in it["forecast"] if row["year"] < jobs[0]["year"]]
        points += [(job["year"], job[name]) for job in jobs for name in ("score_before", "score_after")]
        points.append((years[-1], scores["intervened_health_score"]))
        xs, ys = zip(*points, strict=True)
        health.append(Series("With the planned work", xs, ys, dashed=True))
        quantity = scores.get("intervened_quantity") or scores["quantity"]
        after = quantity * (scores["intervened_pof"] or 0) * (scores["intervened_cof"] or 0)
        risk.append(Series("With the planned work", years[-1:], [after], "points"))
    return course_charts(health, risk, it["run"]["as_of"])


def course_charts(health: list[Series], risk: list[Series], as_of: str) -> list[Markup]:
    def named(year: float) -> str:
        return year_name(int(year), as_of)

    return [
        line_chart("Health score", health, x_format=named),
        line_chart("Its own risk a year", risk, x_format=named, y_format=short_money),
    ]
