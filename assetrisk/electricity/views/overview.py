"""The first page: totals, the matrix, and where the risk sits. Each figure opens its assets."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from assetrisk.common.errors import InputError
from assetrisk.common.wording import MEASURE_NAMES
from assetrisk.electricity.views import figures
from assetrisk.electricity.views.frame import selection_page
from assetrisk.electricity.views.selection import Filters, Selection, choices, has_jobs
from assetrisk.web.visit import Link, Section, Visiting

router = APIRouter()
SECTION = Section(router, [Link("Overview", "/", 10, under=("/groups",))])
_BARS, _RISKIEST, _MOST_GROUPS = 8, 8, 500


class Measured(Filters):
    measure: Literal["in_year_risk", "long_term_risk", "sum_over_assets"] = "in_year_risk"


class Grouped(Filters):
    by: Literal["health_index_category", "asset_register_category", "licence_area", "make"]


class Totals(BaseModel):
    assets: int
    sum_over_assets: float
    in_year_risk: float
    long_term_risk: float | None = Field(description="Edition 2.1 only.")


class Cell(Totals):
    health_band: str
    criticality_band: str
    length_km: float = Field(description="Of the cables and conductors among its assets.")


class Matrix(Totals):
    run: str
    cells: list[Cell] = Field(description="Those that hold any asset.")


@router.get("/api/matrix", summary="The totals and the matrix of the assets that pass the filters")
def matrix(visit: Visiting, asked: Annotated[Filters, Query()]) -> Matrix:
    cells = figures.matrix(Selection.of(visit.run, asked))
    return Matrix(run=visit.run.id, cells=[Cell(**cell) for cell in cells], **figures.totals_of(visit.run, cells))


@router.get("/")
def overview(visit: Visiting, asked: Annotated[Measured, Query()]) -> Response:
    run, selection = visit.run, Selection.of(visit.run, asked)
    if asked.measure not in run.manifest["risk"]:
        raise InputError(f"measure: edition {run.manifest['edition']} has no {MEASURE_NAMES[asked.measure].lower()}.")
    found = (
        _figures(selection)
        if selection.filters
        else run.kept(("overview", asked.scenario), lambda: _figures(selection))
    )
    return selection_page(visit, "overview", selection, measure=asked.measure, **found)


@router.get("/groups")
def groups_page(visit: Visiting, asked: Annotated[Grouped, Query()]) -> Response:
    selection = Selection.of(visit.run, asked)
    rows, totals = figures.largest(selection, asked.by, _MOST_GROUPS), figures.count_and_risk(selection)
    return selection_page(visit, "groups", selection, by=asked.by, rows=rows, totals=totals)


def outlook(selection: Selection) -> dict[str, dict[str, Any]]:
    """The totals in each scenario. Each has the same filters, so a band's assets differ from one to the next."""
    names = ["current", "future", *(["future_with_interventions"] if has_jobs(selection.run) else [])]
    return {
        name: figures.totals(replace(selection, scenario=name)) for name in dict.fromkeys([*names, selection.scenario])
    }


def _figures(selection: Selection) -> dict[str, Any]:
    is_narrow = selection.filters.keys() & {"health_index_category", "asset_register_category"}
    groups = ["asset_register_category" if is_narrow else "health_index_category", "site, licence_area", "licence_area"]
    if choices(selection.run)["make"]:
        groups.append("make")
    return {
        "cells": figures.matrix(selection),
        "outlook": outlook(selection),
        "bars": {columns.partition(",")[0]: figures.largest(selection, columns, _BARS) for columns in groups},
        "riskiest": selection.rows(f"from selected order by risk desc, asset_id limit {_RISKIEST}"),
    }
