"""The list of returns, and their workbooks. Each method has its own page for one return."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse

from assetrisk.runs.marks import submissions
from assetrisk.runs.returns import FOLDER
from assetrisk.web.downloads import attachment
from assetrisk.web.paging import Page, Paged
from assetrisk.web.returns import open_return, returns_in_view
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Returns", "/returns", 60, lambda run: (run.path.parents[1] / FOLDER).exists())])
_WORKBOOK = "return.xlsx"


class Returns(Page):
    returns: list[dict[str, Any]]


@router.get("/api/returns", summary="The stored returns of the run's method, newest first")
def list_returns(visit: Visiting, asked: Annotated[Paged, Query()]) -> Returns:
    found, keys = returns_in_view(visit), ("id", "network", "year", "trial", "measure", "delivered", "queries")
    rows = [
        {key: each.manifest[key] for key in keys}
        | {name: each.manifest["movements"][name] for name in ("opening", "closing")}
        | {"submitted": bool(submissions(visit.results, each))}
        for each in found[asked.window]
    ]
    return Returns(**asked.page_facts(visit.run.id, len(found)), returns=rows)


@router.get("/returns")
def returns_page(visit: Visiting, asked: Annotated[Paged, Query()]) -> Response:
    return visit.page("explorer/returns.html", asked=asked, found=list_returns(visit, asked))


@router.get(f"/returns/{{return_id}}/{_WORKBOOK}")
def return_workbook(visit: Visiting, return_id: str) -> Response:
    return FileResponse(open_return(visit, return_id).file(_WORKBOOK), headers=attachment(f"{return_id}.xlsx"))
