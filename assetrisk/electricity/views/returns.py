"""One stored return: from a movement to its cells, and from a cell to the assets that moved."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from assetrisk.common.errors import chosen
from assetrisk.electricity.movements.names import CLOSING, MOVEMENTS, OPENING, TITLES
from assetrisk.runs import returns
from assetrisk.runs.approvals import check_names
from assetrisk.web.database import Row
from assetrisk.web.paging import Page, Paged
from assetrisk.web.published import OpenRun
from assetrisk.web.returns import open_return
from assetrisk.web.visit import Section, Visiting

router = APIRouter()
SECTION = Section(router)
_ASSET_MOVEMENTS = "asset_movements.csv"
_GROUP, _CELL = ("licence_area", "asset_register_category"), ("health_band", "criticality_band")
_FIGURES = ("quantity", "in_year_risk", "long_term_risk")
_MOST_QUERIES = 50


class Figure(Paged):
    movement: str | None = Field(None, description="Such as `opening`, `replacement` or `closing`.")
    licence_area: str | None = None
    asset_register_category: str | None = None
    health_band: str | None = None
    criticality_band: str | None = None


class ReturnFigures(Page):
    """Each list is within the licence area and category that were asked for. `assets` is the one that is paged."""

    id: str
    measure: str
    movements: list[dict[str, Any]]
    groups: list[dict[str, Any]] = Field(description="The movement, by licence area and category.")
    cells: list[dict[str, Any]] = Field(description="The movement, by cell.")
    assets: list[dict[str, Any]] = Field(
        description="Those that the movement moved, into or out of any cell asked for."
    )


def _labels(stored: OpenRun) -> dict[str, list[str]]:
    def read() -> dict[str, list[str]]:
        lists = ", ".join(f"list(distinct {name} order by {name}) as {name}" for name in (*_GROUP, *_CELL))
        return stored.rows(f"select {lists} from {stored.table(returns.MOVEMENTS)}")[0] | {"movement": MOVEMENTS}

    return stored.kept("labels", read)


def _given(stored: OpenRun, asked: Figure) -> dict[str, str]:
    picked = {name: chosen(name, getattr(asked, name), labels) for name, labels in _labels(stored).items()}
    return {name: label for name, label in picked.items() if label}


def _sums(stored: OpenRun, by: tuple[str, ...], given: dict[str, str], within: tuple[str, ...]) -> list[Row]:
    own = {name: given[name] for name in within if name in given}
    sums = ", ".join(f"sum({name}::double) + 0 as {name}" for name in _FIGURES)
    tests = " and ".join(f"{name} = ${name}" for name in own) or "true"
    return stored.rows(
        f"""select {", ".join(by)}, {sums} from {stored.table(returns.MOVEMENTS)} where {tests} group by all
            having bool_or(quantity::double != 0 or in_year_risk::double != 0)
            order by abs(sum({_measure(stored)}::double)) desc, {", ".join(by)}""",
        own,
    )


def _measure(stored: OpenRun) -> str:
    return "long_term_risk" if stored.manifest["measure"] == "long_term_risk" else "in_year_risk"


def _moved(stored: OpenRun, given: dict[str, str], asked: Paged) -> tuple[int, list[Row]]:
    tests = [f"{name} = ${name}" for name in ("movement", *_GROUP) if name in given]
    if bands := [name for name in _CELL if name in given]:
        sides = (" and ".join(f"{side}_{name} = ${name}" for name in bands) for side in ("from", "to"))
        tests.append(f"({' or '.join(sides)})")
    source = f"from {stored.table(_ASSET_MOVEMENTS)} where {' and '.join(tests)}"
    numbers = ", ".join(f"{name}::double as {name}" for name in ("from_quantity", "to_quantity", *_FIGURES[1:]))
    order = f"abs({_measure(stored)}::double) desc, asset_id"
    rows = stored.rows(f"select * replace ({numbers}) {source} order by {order} {asked.limit_sql}", given)
    return stored.rows(f"select count(*) as total {source}", given)[0]["total"], rows


@router.get("/api/returns/{return_id}", summary="A return's movements, and one movement's cells and assets")
def return_figures(visit: Visiting, return_id: str, asked: Annotated[Figure, Query()]) -> ReturnFigures:
    stored = open_return(visit, return_id)
    given = _given(stored, asked)
    movement, within = given.get("movement"), ("movement", *_GROUP)
    total, assets = _moved(stored, given, asked) if movement not in (None, OPENING, CLOSING) else (0, [])
    movements = _sums(stored, ("movement",), given, _GROUP)
    return ReturnFigures(
        **asked.page_facts(visit.run.id, total),
        id=stored.id,
        measure=_measure(stored),
        movements=sorted(movements, key=lambda row: MOVEMENTS.index(row["movement"])),
        groups=_sums(stored, _GROUP, given, (*within, *_CELL)) if movement else [],
        cells=_sums(stored, _CELL, given, within) if movement else [],
        assets=assets,
    )


def _valued_in(movement: str) -> list[str]:
    """The runs whose weightings value the cell that an asset left, and the cell that it reached."""
    at, change = MOVEMENTS.index(movement), MOVEMENTS.index("calibration")
    return [OPENING if at <= change else CLOSING, OPENING if at < change else CLOSING]


@router.get("/returns/{return_id}")
def return_page(visit: Visiting, return_id: str, asked: Annotated[Figure, Query()]) -> Response:
    stored, figures = open_return(visit, return_id), return_figures(visit, return_id, asked)
    return visit.page(
        "electricity/views/return.html",
        it=stored.manifest,
        asked=asked,
        given=_given(stored, asked),
        labels=_labels(stored),
        figures=figures,
        cells={(row["health_band"], row["criticality_band"]): row for row in figures.cells},
        titles=TITLES,
        valued_in=_valued_in(_given(stored, asked).get("movement", OPENING)),
        names=check_names(visit.results, stored.stored, []),
        queries=stored.rows(f"select asset_id, why from {stored.table(returns.QUERIES)} limit {_MOST_QUERIES}"),
    )
