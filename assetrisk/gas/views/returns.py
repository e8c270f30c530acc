"""One stored return: from a movement to the cohorts that it moved, and the jobs behind it."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from assetrisk.common.errors import chosen
from assetrisk.gas.returns.names import COHORTS, JOBS, TITLES
from assetrisk.runs.approvals import check_names
from assetrisk.runs.returns import QUERIES
from assetrisk.web.database import Row
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.returns import open_return
from assetrisk.web.visit import Section, Visiting

router = APIRouter()
SECTION = Section(router)
_PLACES = ("zone", "sub_group")
_MOST_SHOWN = 50


class Movement(Paged):
    movement: str | None = Field(None, description="Such as `opening`, `replacement` or `closing`.")
    zone: str | None = None
    sub_group: str | None = None


class CohortMovements(Page):
    """In pounds a year, within the zone and sub-group that were asked for."""

    id: str
    movements: dict[str, float]
    cohorts: list[dict[str, Any]] = Field(description="Those with a part in the movement, largest first. It is paged.")


def _labels(stored: OpenRun) -> dict[str, list[str]]:
    lists = ", ".join(f"list(distinct {name} order by {name}) as {name}" for name in _PLACES)
    places = stored.kept("labels", lambda: stored.rows(f"select {lists} from {stored.table(COHORTS)}")[0])
    return places | {"movement": list(TITLES)}


def _given(stored: OpenRun, asked: Movement) -> dict[str, str]:
    picked = {name: chosen(name, getattr(asked, name), labels) for name, labels in _labels(stored).items()}
    return {name: label for name, label in picked.items() if label}


def _within(stored: OpenRun, given: dict[str, str]) -> tuple[str, dict[str, str]]:
    """The `from` and `where` of the cohorts that were asked for, and their parameters."""
    places = {name: given[name] for name in _PLACES if name in given}
    return (
        f"from {stored.table(COHORTS)} where {' and '.join(f'{name} = ${name}' for name in places) or 'true'}",
        places,
    )


@router.get("/api/returns/{return_id}", include_in_schema=False)
@router.get("/api/cohort-returns/{return_id}", summary="A gas return's movements, and one movement's cohorts")
def cohort_movements(visit: Visiting, return_id: str, asked: Annotated[Movement, Query()]) -> CohortMovements:
    stored = open_return(visit, return_id)
    given = _given(stored, asked)
    (source, places), total, cohorts = _within(stored, given), 0, []
    sums = ", ".join(f'coalesce(sum("{name}"::double), 0) + 0 as "{name}"' for name in TITLES)
    movements = stored.rows(f"select {sums} {source}", places)[0]
    if movement := given.get("movement"):
        # Under half a penny is the rounding of a difference.
        source += f' and abs("{movement}"::double) >= 0.005'
        total = stored.rows(f"select count(*) as total {source}", places)[0]["total"]
        cohorts = stored.rows(
            f"""select cohort_id, zone, sub_group, "{movement}"::double as risk, opening::double as opening,
                closing::double as closing {source} order by abs(risk) desc, cohort_id {asked.limit_sql}""",
            places,
        )
    return CohortMovements(**asked.page_facts(visit.run.id, total), id=stored.id, movements=movements, cohorts=cohorts)


def _jobs(stored: OpenRun, given: dict[str, str]) -> list[Row]:
    """The movement's largest, each with the count of them all."""
    source, places = _within(stored, given)
    numbers = ", ".join(f"{name}::double as {name}" for name in ("claimed", "quantity", "risk_removed"))
    within = f"and cohort_id in (select cohort_id {source})" if places else ""
    return stored.rows(
        f"""select * replace ({numbers}), count(*) over () as total from {stored.table(JOBS)}
            where movement = $movement {within} order by risk_removed::double desc, origin limit {_MOST_SHOWN}""",
        given,
    )


@router.get("/returns/{return_id}")
def return_page(visit: Visiting, return_id: str, asked: Annotated[Movement, Query()]) -> Response:
    stored, closing = open_return(visit, return_id), {}
    given = _given(stored, asked)
    with suppress(NotFound):
        closing = visit.results.find(stored.manifest["closing"]["id"]).manifest
    return visit.page(
        "gas/views/return.html",
        it=closing | stored.manifest,
        asked=asked,
        given=given,
        labels=_labels(stored),
        figures=cohort_movements(visit, return_id, asked),
        jobs=_jobs(stored, given) if "movement" in given else [],
        titles=TITLES,
        names=check_names(visit.results, stored.stored, []),
        queries=stored.rows(f"from {stored.table(QUERIES)} limit {_MOST_SHOWN}"),
    )
