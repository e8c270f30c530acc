"""The figures that the three sources print, each with its citation."""

import csv
from dataclasses import dataclass
from functools import cache
from typing import Any

from assetrisk.cnaim.calibration.seeds import Tables, published_tables
from assetrisk.common.bundled import bundled

# The edition that both CitiPower and AusNet cite.
CNAIM_EDITION = "1.1"


@dataclass(frozen=True)
class Printed:
    value: float
    unit: str
    price_year: int | None
    source: str


@cache
def _rows(name: str) -> list[dict[str, str]]:
    with (bundled("calibration_seeds") / "studies" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@cache
def printed_values() -> dict[str, Printed]:
    return {
        row["name"]: Printed(float(row["value"]), row["unit"], int(row["price_year"] or 0) or None, row["source"])
        for row in _rows("values") + _rows("site_vcr")
    }


def printed(name: str) -> float:
    return printed_values()[name].value


def scenario_sets() -> dict[str, dict[str, dict[str, Any]]]:
    """Each source's scenarios, as a study's file would spell them."""
    sets: dict[str, dict[str, dict[str, Any]]] = {}
    for row in _rows("scenarios"):
        scenario = sets.setdefault(row["set"], {}).setdefault(row["scenario"], {"source": row["source"]})
        scenario[row["key"]] = float(row["value"])
    return sets


def usual_sensitivities() -> dict[str, tuple[float, str]]:
    """How far each key is moved either way when the study gives it no range, and where that is printed."""
    return {row["key"]: (float(row["either_way"]), row["source"]) for row in _rows("sensitivities")}


def service_parameters() -> dict[str, dict[str, str]]:
    return {row["parameter"]: row for row in _rows("service_incentive")}


@cache
def safety_chances() -> dict[str, dict[str, Any]]:
    """CNAIM's chances of injury and death, by Asset Register Category."""
    return cnaim_tables()["safety_costs"].set_index("asset_register_category").to_dict("index")


@cache
def cnaim_tables() -> Tables:
    return published_tables(CNAIM_EDITION)
