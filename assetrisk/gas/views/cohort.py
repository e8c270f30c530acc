"""The page of one cohort, or of a pipe or service within it, and a cohort's history over the runs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict

from assetrisk.common.row_groups import find_rows
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.views.pipes import Sought, members
from assetrisk.runs.store import Run
from assetrisk.web.database import Row
from assetrisk.web.errors import NotFound
from assetrisk.web.history import LATEST, History, history, history_chart, history_page
from assetrisk.web.paging import Asked, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Section, Visit, Visiting

router = APIRouter()
SECTION = Section(router)
_HISTORY = ("quantity", "failures", "health_band", "risk_band", "risk")
_MEMBERS_SHOWN = 10


class CohortExplanation(BaseModel):
    """What `assetrisk explain --json` gives."""

    model_config = ConfigDict(extra="allow")

    asset_id: str
    scored: bool


def _explained(run: OpenRun, asset_id: str) -> tuple[Row, Any]:
    """With the run's library of maps."""
    from assetrisk.gas.explain import UnknownId, explain
    from assetrisk.gas.reader import GasRun

    files = run.kept("files", lambda: GasRun(run.stored))
    try:
        return explain(files, asset_id), files.network.library
    except UnknownId as error:
        raise NotFound(str(error)) from None


def _history(visit: Visit, cohort_id: str, asked: Paged) -> History:
    def figures(run: Run) -> list[Row]:
        wanted = {
            "cohort_id": [cohort_id],
            "year": [int(run.manifest["as_of"][:4])],
            "scenario": ["without_investment"],
        }
        return find_rows(run.path / COHORT_RISK, wanted, _HISTORY, visit.run.database.cursor)  # type: ignore[arg-type]

    return history(visit, asked, figures)


@router.get("/api/assets/{asset_id:text}", include_in_schema=False)
@router.get("/api/cohorts/{asset_id:text}", summary="One cohort, or a pipe or service with its cohort: every figure")
def cohort(visit: Visiting, asset_id: str, _: Annotated[Asked, Query()]) -> CohortExplanation:
    return CohortExplanation(**_explained(visit.run, asset_id)[0])


@router.get("/assets/{asset_id:text}")
def cohort_page(visit: Visiting, asset_id: str) -> Response:
    from assetrisk.gas.pages.explanation import page_parts
    from assetrisk.gas.pages.report import rate

    it, library = _explained(visit.run, asset_id)
    cohort_id = it.get("cohort_id", asset_id)
    found = _history(visit, cohort_id, LATEST)
    return visit.page(
        "gas/views/cohort.html",
        **page_parts(it, library),
        asset_id=cohort_id,
        rate=rate,
        found=members(visit.run, Sought.model_validate({"cohort_id": cohort_id, "per_page": _MEMBERS_SHOWN})),
        history=found,
        history_chart=history_chart(found),
    )


@router.get("/api/history/{cohort_id:text}", include_in_schema=False)
def cohort_history(visit: Visiting, cohort_id: str, asked: Annotated[Paged, Query()]) -> History:
    return _history(visit, cohort_id, asked)


@router.get("/history/{cohort_id:text}")
def cohort_history_page(visit: Visiting, cohort_id: str, asked: Annotated[Paged, Query()]) -> Response:
    return history_page(visit, cohort_id, asked, _history(visit, cohort_id, asked))
