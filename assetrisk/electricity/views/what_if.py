"""What if an asset had this result, or this job in that year."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field, create_model

from assetrisk.cnaim.layout import OIL_SAMPLES, READINGS
from assetrisk.cnaim.years import year_name
from assetrisk.common.errors import InputError
from assetrisk.electricity.explain.asset import UnknownAsset
from assetrisk.electricity.views.asset import course_charts, files_of
from assetrisk.render.charts import Series
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Asked
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Section, Visiting

if TYPE_CHECKING:
    from assetrisk.electricity.what_if import WhatIf

router = APIRouter()
SECTION = Section(router)


class _ResultsAndJob(Asked):
    result: list[str] = Field([], max_length=50, description="`input=criterion`, found on the as-of date. Repeatable.")
    action: str | None = Field(
        None, description="`replace`, `remove` or a refurbishment, in place of any planned work."
    )
    year: int | None = Field(None, description="The year of that job.")


def _reading(name: str) -> Any:
    about = f"{OIL_SAMPLES[name].meaning} in a new sample of the main oil, {OIL_SAMPLES[name].unit}."
    return float | None, Field(None, ge=0, le=1e6, allow_inf_nan=False, description=about)


if TYPE_CHECKING:
    Question = _ResultsAndJob
else:
    Question = create_model("Question", __base__=_ResultsAndJob, **{name: _reading(name) for name in READINGS})


class Outcome(BaseModel):
    scores: dict[str, Any] = Field(description="As a row of `asset_scores`.")
    by_year: list[dict[str, Any]] = Field(description="Its health score and each measure of risk, with its work.")


class Answer(BaseModel):
    run: str
    asset_id: str
    stored: Literal[False] = False
    as_it_stands: Outcome
    what_if: Outcome | None = Field(description="Null if nothing was supposed.")
    differs_from_published: bool = Field(description="Whether corrections since the run move the asset as it stands.")


def _answer(run: OpenRun, asset_id: str, asked: Question) -> tuple["WhatIf", Answer]:
    from assetrisk.electricity.reassess import calibration_of
    from assetrisk.electricity.what_if import Supposed, WhatIf

    try:
        asset = WhatIf(run.stored, files_of(run), run.kept("calibration", lambda: calibration_of(run.stored)), asset_id)
    except UnknownAsset as error:
        raise NotFound(str(error)) from None
    results = {name: criterion for name, _, criterion in (each.partition("=") for each in asked.result)}
    if len(results) < len(asked.result) or not all(all(map(str.strip, pair)) for pair in results.items()):
        raise InputError("result: write each as input=criterion, and give each input once.")
    supposed = Supposed(results, asked.model_dump(include=set(READINGS), exclude_none=True), asked.action, asked.year)
    standing = asset.outcome(Supposed())
    return asset, Answer(
        run=run.id,
        asset_id=asset_id,
        as_it_stands=Outcome(**standing),
        what_if=Outcome(**asset.outcome(supposed)) if supposed else None,
        differs_from_published=asset.differs_from_published(standing),
    )


@router.get(
    "/api/what-if/{asset_id:text}", summary="One asset, scored again with a new result or job. Nothing is stored"
)
def what_if(visit: Visiting, asset_id: str, asked: Annotated[Question, Query()]) -> Answer:
    return _answer(visit.run, asset_id, asked)[1]


@router.get("/what-if/{asset_id:text}")
def what_if_page(visit: Visiting, asset_id: str, asked: Annotated[Question, Query()]) -> Response:
    asset, answer = _answer(visit.run, asset_id, asked)
    outcomes = {"As it stands": answer.as_it_stands} | ({"What if": answer.what_if} if answer.what_if else {})

    def series(name: str) -> list[Series]:
        return [
            Series(title, list(asset.years), [row[name] for row in each.by_year], dashed=each is answer.what_if)
            for title, each in outcomes.items()
        ]

    return visit.page(
        "electricity/views/what_if.html",
        asset=asset,
        asked=asked,
        answer=answer,
        outcomes=outcomes,
        readings={name: OIL_SAMPLES[name] for name in READINGS},
        year_names={year: year_name(year, asset.as_of) for year in asset.years},
        charts=course_charts(series("health_score"), series("sum_over_assets"), visit.run.manifest["as_of"]),
    )
