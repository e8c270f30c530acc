"""What if a cohort had this job in that year."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.errors import InputError
from assetrisk.common.wording import short_money
from assetrisk.render.charts import Series, line_chart
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Asked
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Section, Visiting

if TYPE_CHECKING:
    from assetrisk.gas.reader import GasRun

router = APIRouter()
SECTION = Section(router)
_COURSES = {"without_work": "With no work", "as_published": "With the run's work", "what_if": "What if"}


class SupposedJob(Asked):
    action: str | None = Field(None, description="An action of the cohort's map. It is the only work done.")
    year: int | None = Field(None, description="The year of that job.")
    quantity: float | None = Field(None, ge=1e-6, allow_inf_nan=False, description="km or assets. Empty means all.")
    unit_cost: float | None = Field(
        None, ge=0, le=1e12, allow_inf_nan=False, description="For each km or asset, in place of the map's cost."
    )


class CohortAnswer(BaseModel):
    run: str
    cohort_id: str
    stored: Literal[False] = False
    work: list[dict[str, Any]] = Field(description="The job, and the relays of the services that go with a main.")
    appraisal: dict[str, Any] = Field(description="Of all that work, to the run's horizon.")
    by_year: list[dict[str, Any]] = Field(description="The cohort's own risk, with what work makes of it.")
    suits: bool = Field(description="Whether the map lets a plan choose this action for this cohort.")
    differs_from_published: bool = Field(description="Whether corrections since the run move its risk with no work.")


def _files(run: OpenRun, cohort_id: str) -> "GasRun":
    from assetrisk.gas.reader import GasRun

    files = run.kept("files", lambda: GasRun(run.stored))
    if cohort_id not in files.network.cohorts.index:
        raise NotFound(f'The register of run {run.id} has no cohort "{cohort_id}".')
    return files


@router.get("/api/what-if/{cohort_id:text}", include_in_schema=False)
@router.get("/api/cohort-what-if/{cohort_id:text}", summary="One cohort, forecast again with a job. Nothing is stored")
def cohort_what_if(visit: Visiting, cohort_id: str, asked: Annotated[SupposedJob, Query()]) -> CohortAnswer:
    from assetrisk.gas.what_if import Job, what_if

    files = _files(visit.run, cohort_id)
    if asked.action is None or asked.year is None:
        raise InputError("Give both an action and a year.")
    found = what_if(files, cohort_id, Job(asked.action, asked.year, asked.quantity, asked.unit_cost))
    return CohortAnswer(run=visit.run.id, cohort_id=cohort_id, **found)


@router.get("/what-if/{cohort_id:text}")
def what_if_page(visit: Visiting, cohort_id: str, asked: Annotated[SupposedJob, Query()]) -> Response:
    network, chart = _files(visit.run, cohort_id).network, None
    answer, years = cohort_what_if(visit, cohort_id, asked) if asked.action else None, network.years.tolist()
    if answer:
        series = [
            Series(title, years, [row[name] for row in answer.by_year], dashed=name != "without_work")
            for name, title in _COURSES.items()
        ]
        chart = line_chart("The cohort's risk a year", series, y_format=short_money)
    return visit.page(
        "gas/views/what_if.html",
        cohort_id=cohort_id,
        network=network,
        actions=list(network.library.maps[network.map_names[cohort_id]].actions),
        years=years,
        asked=asked,
        answer=answer,
        courses=_COURSES,
        chart=chart,
    )
