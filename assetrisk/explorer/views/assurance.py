"""What a reviewer asks of a run: where its data came from, what was overridden, and who approved it."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.errors import chosen
from assetrisk.render.overrides import override_rows
from assetrisk.runs.approvals import check_names
from assetrisk.web.database import Row
from assetrisk.web.paging import Asked
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Assurance", "/assurance", 70, under=("/calibration",))])
_LINEAGE = "column_lineage.csv"
_RESULTS = ("asset_scores", "risk_matrix", "cohort_risk")


class AskedColumn(Asked):
    column: str | None = Field(None, description="A result, such as `asset_scores.health_score`, to trace.")


class Assurance(BaseModel):
    run: str
    approvals: list[str] = Field(description="No key is checked here. `assetrisk verify --public-key` does that.")
    faults: list[str]
    overrides: list[dict[str, Any]]
    inputs: dict[str, dict[str, Any]]
    column: str | None
    fed_by: dict[str, list[str]] = Field(description="The operator's files that can change `column`, with the headers.")


def _results(run: OpenRun) -> list[str]:
    """An earlier release traced no columns."""
    if not run.has(_LINEAGE):
        return []
    query = f"""select distinct "table" || '.' || "column" as name from {run.table(_LINEAGE)}
        where "table" in $tables and "column" not like '(%' order by 1"""
    return run.kept("traced results", lambda: [row["name"] for row in run.rows(query, {"tables": list(_RESULTS)})])


def _fed_by(run: OpenRun, column: str) -> dict[str, list[str]]:
    rows: list[Row] = run.rows(
        f"""with recursive links as materialized (from {run.table(_LINEAGE)} where kind = 'value'),
            reached("table", "column") as (
                select $table, $column
                union
                select from_table, from_column from links inner join reached using ("table", "column")
            )
            select from_table as file, list(distinct from_column order by from_column) as headers
            from links inner join reached using ("table", "column")
            where ("table" like 'raw.%' or "table" like 'reference.%') and from_table not in (select "table" from links)
                and from_column not like '(%'
            group by 1 order by 1""",
        dict(zip(("table", "column"), column.split(".", 1), strict=True)),
    )
    return {row["file"]: row["headers"] for row in rows}


@router.get("/api/assurance", summary="A run's approvals, overrides and inputs, and the headers that feed a result")
def assurance(visit: Visiting, asked: Annotated[AskedColumn, Query()]) -> Assurance:
    run, results = visit.run, _results(visit.run)
    column = chosen("column", asked.column, results) or next((each for each in results if each.endswith(".risk")), None)
    names = check_names(visit.results, run.stored, [])
    return Assurance(
        run=run.id,
        approvals=names.lines,
        faults=names.faults,
        overrides=override_rows(run.manifest),
        inputs=run.manifest["inputs"]["files"],
        column=column,
        fed_by=_fed_by(run, column) if column else {},
    )


@router.get("/assurance")
def assurance_page(visit: Visiting, asked: Annotated[AskedColumn, Query()]) -> Response:
    found = assurance(visit, asked)
    names = {"lines": found.approvals, "faults": found.faults}
    return visit.page("explorer/assurance.html", found=found, names=names, results=_results(visit.run))
