"""A gas run's overview, and its lists of cohorts."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.wording import short_money
from assetrisk.gas.views.selection import Filters, Selection, selection_page
from assetrisk.render.charts import Series, line_chart
from assetrisk.web import downloads
from assetrisk.web.database import Row
from assetrisk.web.paging import Page, Paged, order_sql
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Overview", "/", 10), Link("Cohorts", "/assets", 20, under=("/search", "/history"))])
_RISKIEST, _LARGEST = 10, 12


class Cohort(BaseModel):
    """Its figures are those of the year and scenario that were asked for."""

    cohort_id: str
    from_cohort: str = Field(description="Itself, unless work made it.")
    sub_group: str
    zone: str | None
    material: str | None = Field(description="Of `from_cohort`.")
    quantity: float
    unit: str
    failures: float
    health_band: str | None
    risk_band: str | None
    risk: float = Field(description="Pounds a year.")


class CohortPage(Page):
    year: int
    risk: float = Field(description="The sum over all `total` cohorts.")
    cohorts: list[Cohort]


Sort = Literal[
    "risk", "-risk", "cohort_id", "-cohort_id", "sub_group", "-sub_group", "zone", "-zone",
    "quantity", "-quantity", "failures", "-failures",
]  # fmt: skip


class Listed(Filters, Paged):
    sort: Sort = Field("-risk", description="A minus puts the largest first.")


def _page_of(selection: Selection, asked: Listed) -> list[Row]:
    return selection.rows(f"from selected order by {order_sql(asked.sort, 'cohort_id')} {asked.limit_sql}")


@router.get("/api/cohorts", summary="A gas run's cohorts that pass the filters, riskiest first")
def cohorts(visit: Visiting, asked: Annotated[Listed, Query()]) -> CohortPage:
    selection = Selection.of(visit.run, asked)
    totals, rows = selection.totals(), [Cohort(**row) for row in _page_of(selection, asked)]
    facts = asked.page_facts(visit.run.id, totals["cohorts"])
    return CohortPage(**facts, year=selection.year, risk=totals["risk"], cohorts=rows)


@router.get("/assets")
def cohorts_page(visit: Visiting, asked: Annotated[Listed, Query()]) -> Response:
    selection = Selection.of(visit.run, asked)
    found = {"totals": selection.totals(), "cohorts": _page_of(selection, asked)}
    return selection_page(visit, "cohorts", selection, asked=asked, **found)


@router.get("/api/cohorts.xlsx", summary="Every page of that list, as a workbook", response_class=downloads.Excel)
def cohorts_workbook(visit: Visiting, asked: Annotated[Listed, Query()]) -> Response:
    selection = Selection.of(visit.run, asked)
    query = selection.query(f"from selected order by {order_sql(asked.sort, 'cohort_id')}")
    about = {f"Filter: {name}": value for name, value in selection.address().items()}
    return downloads.query_workbook(visit.run, "Cohorts", query, selection.totals()["cohorts"], about)


@router.get("/")
def overview(visit: Visiting, asked: Annotated[Filters, Query()]) -> Response:
    from assetrisk.gas.pages.report import SCENARIO_TITLES

    selection = Selection.of(visit.run, asked)

    def by(name: str) -> list[Row]:
        sums = f"select {name} as name, count(*) as cohorts, sum(risk) as risk from selected group by 1"
        return selection.rows(f"{sums} order by risk desc, name limit {_LARGEST}")

    yearly = (
        "select scenario, list(year order by year) as years, list(risk order by year) as risks from ({}) group by 1"
    )
    courses = selection.rows(yearly.format("select scenario, year, sum(risk) as risk from selected group by all"), True)
    series = [
        Series(SCENARIO_TITLES[row["scenario"]], row["years"], row["risks"], dashed=bool(at))
        for at, row in enumerate(sorted(courses, key=lambda row: list(SCENARIO_TITLES).index(row["scenario"])))
    ]
    return selection_page(
        visit,
        "overview",
        selection,
        totals=selection.totals(),
        chart=line_chart("Monetised risk a year", series, y_format=short_money) if series else "",
        groups={name: by(name) for name in ("sub_group", "zone", "material", "health_band", "risk_band")},
        cohorts=selection.rows(f"from selected order by risk desc, cohort_id limit {_RISKIEST}"),
    )
