"""The figures that go to the regulator: what a cell of a matrix is worth, and why its assets' own risk differs."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.common.errors import chosen
from assetrisk.common.wording import SCENARIO_NAMES, money, n
from assetrisk.electricity.explain.steps import Steps, step_lines
from assetrisk.electricity.reader import Row, RunFiles
from assetrisk.pipeline.method import CellQuery

_WEIGHTS = {"in_year": ("In-year", "typical_pof"), "long_term": ("Long-term", "cumulative_pof")}
_BASES = {"reference": "the reference cost", "given": "the average that was given", "computed": "this run's average"}


def base_words(base: Row) -> str:
    return f"{_BASES[base['origin']]}, {n(base['base_cof'])}"


def weight_steps(steps: Steps, base: Row, health_band: str, criticality_band: str, quantity: float) -> Row:
    """Adds the way from a cell's two bands to its risk. Returns the typical figures, and each measure of risk."""
    tables, category = steps.calibration, base["asset_register_category"]
    health = next(row for row in tables["health_bands"] if row["band"] == health_band)
    criticality = next(row for row in tables["criticality_bands"] if row["band"] == criticality_band)
    figures: Row = {"long_term_risk": None}

    def add(name: str, title: str, working: str, value: float, source: str) -> None:
        steps.add(name, title, working, value, source)
        figures[name] = value

    def printed(table: str) -> Row:
        row = steps.of_category(table, category)
        assert row
        return row

    score, curve = health["typical_score"], printed("pof_curves")
    add("typical_health_score", "Typical Health Score", f"for every asset in {health_band}", score, health["source"])
    at_score = f"the PoF curve at a score of {n(max(score, curve['health_score_limit']))}"
    share = f"{n(criticality['typical_pct'])}% of {base_words(base)}, for every asset in {criticality_band}"
    if "long_term_weights" not in tables:
        pof = failure_probability(np.array(score), curve["k_pct"] / 100, curve["c"], curve["health_score_limit"])
        add("typical_pof", "Typical PoF", at_score, float(pof), curve["source"])
        cof = criticality["typical_pct"] / 100 * base["base_cof"]
        add("typical_cof", "Typical CoF, £", share, cof, criticality["source"])
        working = f"quantity {n(quantity)} × {n(float(pof))} × {n(cof)}"
        add("in_year_risk", "In-year risk, £ (matrices)", working, quantity * float(pof) * cof, "5.3")
        return figures

    add("typical_pof", "Typical PoF", at_score, printed("typical_pof")[health_band], printed("typical_pof")["source"])
    cof = printed("typical_cof")[criticality_band]
    add("typical_cof", "Typical CoF, £", share, cof, printed("typical_cof")["source"])
    for measure, (title, pof_name) in _WEIGHTS.items():
        if pof_name not in figures:
            years, rate = (n(steps.constants[name]) for name in ("long_term_years", "discount_rate_pct"))
            working = f"the typical PoF now and in each of the next {years} years as it ages, discounted at {rate}%"
            row = printed(pof_name)
            add(pof_name, "Cumulative discounted PoF", working, row[health_band], row["source"])
        row = next(
            row
            for row in tables[f"{measure}_weights"]
            if row["asset_register_category"] == category and row["criticality_band"] == criticality_band
        )
        weight, product = row[health_band], figures[pof_name] * cof
        working = f"{n(figures[pof_name])} × {n(cof)} is {n(product)}, and the table's own figure is the one used"
        add(f"{measure}_weight", f"{title} weighting, £", working, weight, row["source"])
        working = f"quantity {n(quantity)} × {n(weight)}"
        add(f"{measure}_risk", f"{title} risk, £ (matrices)", working, quantity * weight, row["source"])
    return figures


def why_they_differ(scores: Row, figures: Row) -> str:
    return (
        f"The regulator's matrix counts it as {money(figures['in_year_risk'])} a year, not {money(scores['risk'])}. "
        f"It gives every asset in {scores['health_band']} and {scores['criticality_band']} the typical PoF, "
        f"{figures['typical_pof']:.3g}, and the typical CoF, {money(figures['typical_cof'])}. "
        f"This asset's own are {scores['pof']:.3g} and {money(scores['cof'])}."
    )


def categories_named(files: RunFiles, name: str | None) -> list[str]:
    """An Asset Register Category, or those of a Health Index Asset Category. None is all of them."""
    rows = files.calibration["categories"]
    columns = ("asset_register_category", "health_index_category")
    label = chosen("category", name, [row[column] for column in columns for row in rows])
    own = [row[columns[0]] for row in rows if label in (None, row[columns[0]])]
    return own or [row[columns[0]] for row in rows if row[columns[1]] == label]


def cell_assets(files: RunFiles, query: CellQuery, most: int | None = None) -> pa.Table:
    health, criticality, area = _labels(files, query)
    categories = query.category and categories_named(files, query.category)
    return files.assets_in_cell(query.scenario, health, criticality, area, categories, most=most)


def _labels(files: RunFiles, query: CellQuery) -> list[str | None]:
    choices = {
        "health": [row["band"] for row in files.calibration["health_bands"]],
        "criticality": [row["band"] for row in files.calibration["criticality_bands"]],
        "area": [row["licence_area"] for row in files.table("criticality_bases")],
    }
    return [chosen(name, getattr(query, name), labels) for name, labels in choices.items()]


def explain_cell(files: RunFiles, edition: str, query: CellQuery) -> Row:
    """A part for each licence area and category that has assets in the cell, since each has its own weighting."""
    health, criticality, area = _labels(files, query)
    categories, steps = query.category and categories_named(files, query.category), Steps(files.calibration, edition)
    parts = []
    for part in files.sums_in_cell(query.scenario, health, criticality, area, categories):
        base = files.base_of(part["licence_area"], part["asset_register_category"])
        figures = weight_steps(steps, base, str(health), str(criticality), part["quantity"])
        parts.append(part | figures | {"steps": steps.take()})
    has_long_term = "long_term_weights" in files.calibration
    totals = {name: sum(part[name] for part in parts) for name in ("assets", "in_year_risk", "sum_over_assets")}
    return {
        "scenario": query.scenario,
        "health_band": health,
        "criticality_band": criticality,
        **totals,
        "long_term_risk": sum(part["long_term_risk"] for part in parts) if has_long_term else None,
        "parts": parts,
    }


def unit_steps(files: RunFiles, edition: str, query: CellQuery) -> list[Row]:
    """What one asset or km would count for, in a cell of one category and area. Empty without such a matrix."""
    (health, criticality, area), categories = _labels(files, query), categories_named(files, query.category)
    steps = Steps(files.calibration, edition)
    for base in files.table("criticality_bases"):
        if (base["licence_area"], [base["asset_register_category"]]) == (area, categories):
            weight_steps(steps, base, str(health), str(criticality), 1.0)
    return steps.take()


def part_summary(part: Row) -> str:
    return (
        f"The matrix gives {money(part['in_year_risk'])} a year, from a quantity of {n(part['quantity'])} at the "
        f"typical PoF, {part['typical_pof']:.3g}, and the typical CoF, {money(part['typical_cof'])}. The assets' own "
        f"risks add up to {money(part['sum_over_assets'])}, since their own PoF averages {part['mean_pof']:.3g} "
        f"and their own CoF {money(part['mean_cof'])}."
    )


def cell_lines(cell: Row) -> Iterator[str]:
    yield f"{cell['health_band']} and {cell['criticality_band']}: {SCENARIO_NAMES[cell['scenario']].lower()}"
    long_term = "" if cell["long_term_risk"] is None else f", long-term risk {money(cell['long_term_risk'])}"
    yield f"In-year risk {money(cell['in_year_risk'])}{long_term}, sum over assets {money(cell['sum_over_assets'])}"
    for part in cell["parts"]:
        yield from ("", f"{part['licence_area']}, {part['asset_register_category']}", f"  {part_summary(part)}")
        yield from step_lines(part["steps"])
