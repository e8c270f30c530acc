"""The list of runs, and each run's own files."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from assetrisk.runs.marks import list_runs
from assetrisk.runs.store import MANIFEST
from assetrisk.web.downloads import attachment
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Runs", "/runs", 90)])
# A run's pages hold their own scripts. The sandbox keeps those from the explorer's origin and from the network.
_STORED_PAGE_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class RunSummary(BaseModel):
    id: str
    network: str
    method: str
    edition: str
    as_of: str
    label: str
    assets: int
    risk: float = Field(description="The sum over assets, or for gas over cohorts, in pounds a year.")
    trial: bool
    latest: bool
    submitted: bool


class RunPage(Page):
    runs: list[RunSummary]


@router.get("/api/runs", summary="The runs, newest first")
def runs(visit: Visiting, asked: Annotated[Paged, Query()]) -> RunPage:
    found = list_runs(visit.results)[::-1]
    shown = [RunSummary(**row) for row in found[asked.window]]
    return RunPage(**asked.page_facts(visit.run.id, len(found)), runs=shown)


@router.get("/runs")
def runs_page(visit: Visiting, asked: Annotated[Paged, Query()]) -> Response:
    files = [name for name in _offered(visit.run) if not name.startswith(("workings/", "quality/worklist-"))]
    return visit.page("explorer/runs.html", asked=asked, found=runs(visit, asked), files=files)


def _offered(run: OpenRun) -> list[str]:
    """Not the copies of its inputs, since the operator's settings may name their databases."""
    return sorted(name for name in (*run.manifest["outputs"], MANIFEST) if not name.startswith("inputs/"))


@router.get("/files/{run_id}/{name:path}")
def stored_file(visit: Visiting, run_id: str, name: str) -> Response:
    """The run is in the path, so that the links between its pages hold."""
    run = visit.results.find(run_id)
    if name not in _offered(run):
        raise NotFound(f"Run {run.id} has no {name}.")
    if name.endswith(".html"):
        return FileResponse(run.file(name), headers={"Content-Security-Policy": _STORED_PAGE_POLICY})
    return FileResponse(run.file(name), headers=attachment(name.rpartition("/")[2]))
