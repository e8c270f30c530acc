"""The totals and the matrix of a selection, in the three measures of risk."""

import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.electricity.views.selection import Selection, calibration, labels
from assetrisk.runs.store import MATRIX
from assetrisk.web.database import Row
from assetrisk.web.published import OpenRun

MATRIX_MEASURES = ("in_year_risk", "long_term_risk")
_KEYS = "licence_area, asset_register_category, health_band, criticality_band"


def _published_cells(run: OpenRun) -> pa.Table:
    def read() -> pa.Table:
        categories, query = pa.Table.from_pylist(calibration(run, "categories")), run.table(MATRIX)
        with run.database.cursor() as cursor:
            cursor.register("categories", categories)
            return cursor.sql(
                f"""select scenario, {_KEYS}, health_index_category, unit, quantity::double as quantity,
                        in_year_risk::double as in_year_risk, long_term_risk::double as long_term_risk
                    from {query} inner join categories using (asset_register_category) where quantity::double > 0"""
            ).to_arrow_table()

    return run.kept("matrix cells", read)


def matrix(selection: Selection) -> list[Row]:
    """The cells that hold anything. Some of a published cell's assets have their quantity's share of its risk."""
    shares = ", ".join(f"sum({name} * own_quantity / quantity) as {name}" for name in MATRIX_MEASURES)
    query = selection.query(
        f"""select health_band, criticality_band, sum(assets)::bigint as assets,
                coalesce(sum(own_quantity) filter (unit = 'km'), 0) as length_km,
                sum(risk) as sum_over_assets, {shares}
            from (
                select {_KEYS}, count(*) as assets, sum(quantity) as own_quantity, sum(risk) as risk
                from selected group by all
            )
            left join (from cells where scenario = $scenario) using ({_KEYS})
            group by all order by all""",
        scenario=selection.scenario,
    )
    return selection.run.database.rows(*query, tables={"cells": _published_cells(selection.run)})


def totals_of(run: OpenRun, cells: list[Row]) -> Row:
    """A measure that the edition lacks is None."""
    sums = {name: sum(cell[name] or 0 for cell in cells) for name in ("assets", *run.manifest["risk"])}
    return dict.fromkeys(MATRIX_MEASURES) | sums


def count_and_risk(selection: Selection) -> Row:
    return selection.rows("select count(*) as assets, coalesce(sum(risk), 0) as sum_over_assets from selected")[0]


def totals(selection: Selection) -> Row:
    """Whole cells are added up from the published matrices, which is quicker than placing each asset again."""
    run = selection.run
    if selection.filters.keys() - labels(run).keys():
        return totals_of(run, matrix(selection))
    cells = _published_cells(run)
    for name, value in {"scenario": selection.scenario, **selection.filters}.items():
        cells = cells.filter(pc.equal(cells[name], value))
    sums = {name: pc.sum(cells[name]).as_py() or 0 for name in MATRIX_MEASURES if name in run.manifest["risk"]}
    return dict.fromkeys(MATRIX_MEASURES) | sums | count_and_risk(selection)


def largest(selection: Selection, columns: str, count: int) -> list[Row]:
    """The groups with most risk. `groups` is how many there are in all."""
    return selection.rows(
        f"""select *, count(*) over () as groups
            from (select {columns}, count(*) as assets, sum(risk) as risk from selected group by all)
            order by risk desc, {columns} limit {count}"""
    )
