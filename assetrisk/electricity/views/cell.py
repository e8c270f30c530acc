"""How a cell of a matrix is made, and the calibration's tables that it and every asset cite."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.wording import n
from assetrisk.electricity.explain.matrix import cell_assets, explain_cell, part_summary, unit_steps
from assetrisk.electricity.reader import Row
from assetrisk.electricity.views.asset import citing, files_of
from assetrisk.electricity.views.selection import Scenario
from assetrisk.pipeline.method import CellQuery
from assetrisk.web.errors import NotFound
from assetrisk.web.paging import Asked
from assetrisk.web.visit import Section, Visiting

router = APIRouter()
SECTION = Section(router)
_RISKIEST = 20


class AskedCell(Asked):
    health_band: str
    criticality_band: str
    scenario: Scenario = "current"
    licence_area: str | None = None
    asset_register_category: str | None = Field(None, description="Or a Health Index Asset Category.")

    @property
    def query(self) -> CellQuery:
        bands = self.health_band, self.criticality_band
        return CellQuery(self.scenario, *bands, self.licence_area, self.asset_register_category)


class Cell(BaseModel):
    run: str
    scenario: str
    health_band: str
    criticality_band: str
    assets: int
    in_year_risk: float
    long_term_risk: float | None
    sum_over_assets: float
    parts: list[dict[str, Any]] = Field(description="Each licence area and category: its typical figures, and steps.")


class AskedTable(Asked):
    source: str | None = None
    category: str | None = None


@router.get("/api/cell", summary="How a cell's in-year and long-term risk are made")
def cell(visit: Visiting, asked: Annotated[AskedCell, Query()]) -> Cell:
    return Cell(run=visit.run.id, **explain_cell(files_of(visit.run), visit.run.manifest["edition"], asked.query))


@router.get("/cell")
def cell_page(visit: Visiting, asked: Annotated[AskedCell, Query()]) -> Response:
    found = cell(visit, asked)
    only = found.parts[0] if len(found.parts) == 1 else None
    return visit.page(
        "electricity/views/cell.html",
        **citing(visit.run, only["asset_register_category"] if only else None),
        cell=found,
        only=only,
        why=only and part_summary(only),
        riskiest=cell_assets(files_of(visit.run), asked.query, _RISKIEST).to_pylist() if only else [],
        unit_steps=[] if found.parts else unit_steps(files_of(visit.run), visit.run.manifest["edition"], asked.query),
        n=n,
    )


@router.get("/calibration")
def calibration_page(visit: Visiting, asked: Annotated[AskedTable, Query()]) -> Response:
    """The rows that cite one source, as the run used them."""
    calibration, sources = files_of(visit.run).calibration, citing(visit.run, None)["cited_tables"]
    if asked.source and asked.source not in sources:
        raise NotFound(f'The calibration of run {visit.run.id} cites no "{asked.source}".')
    category = next((row for row in calibration["categories"] if row["asset_register_category"] == asked.category), {})

    def is_of_the_category(row: Row) -> bool:
        names = [row[key] for key in ("asset_register_category", "condition_group", "applies_to") if key in row]
        return any(name in category.values() for name in names)

    # `factors` only gathers the rows of other tables.
    cited = {
        name: [row for row in rows if asked.source and row.get("source") == asked.source]
        for name, rows in calibration.items()
        if name != "factors"
    }
    tables = {name: rows for name, rows in cited.items() if rows}
    listed = {
        name: list(dict.fromkeys(row["source"] for row in rows if "source" in row))
        for name, rows in calibration.items()
        if name != "factors"
    }
    return visit.page(
        "electricity/views/calibration.html",
        asked=asked,
        tables={name: sorted(rows, key=lambda row: not is_of_the_category(row)) for name, rows in tables.items()},
        is_of_the_category=is_of_the_category,
        listed=listed,
    )
