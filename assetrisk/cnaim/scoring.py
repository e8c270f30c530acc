"""Scores a register: everything about an asset that does not depend on the other assets."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from assetrisk.cnaim import defaults
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.columns import Table
from assetrisk.cnaim.consequence import FACTORS, consequences
from assetrisk.cnaim.health import Health, assess_health, pof
from assetrisk.cnaim.history import Evidence, History, Refurbished, as_recorded, read_history, replay
from assetrisk.cnaim.inspections import Outcome, read_inspections
from assetrisk.cnaim.life import Workings
from assetrisk.cnaim.records import Cutoffs
from assetrisk.cnaim.register import Register, read_register
from assetrisk.cnaim.samples import read_samples
from assetrisk.common.arrays import Codes, Floats, band_from

LONGEST_HORIZON_YEARS = 100


@dataclass(frozen=True)
class Recorded:
    """A register with the records and completed work that count on one date, and what became of each."""

    register: Register
    inspection_outcomes: Codes = field(default_factory=lambda: np.empty(0, np.int8))
    sample_uses: Codes = field(default_factory=lambda: np.empty(0, np.int8))
    refurbished: Refurbished = field(default_factory=Refurbished)
    evidence: Evidence | None = None


@dataclass(frozen=True, kw_only=True)
class Assessment(Recorded):
    year: int
    health: Health
    consequences: Workings


class AtHorizon(NamedTuple):
    """The assets `at` that have interventions, as those leave them."""

    at: Codes
    scores: Floats
    cof: Floats
    category: Codes
    quantity: Floats


def read_tables(
    assets: Table,
    inspections: Table | None,
    oil_samples: Table | None,
    calibration: Calibration,
    as_of: date,
    completed_work: Table | None = None,
) -> Recorded:
    register = read_register(assets, calibration, as_of)
    return with_records(register, inspections, oil_samples, read_history(completed_work, register, as_of), as_of)


def with_records(
    register: Register, inspections: Table | None, oil_samples: Table | None, history: History, as_of: date
) -> Recorded:
    found = read_inspections(inspections, register, history.in_service_from, as_of)
    samples = read_samples(oil_samples, register, history.in_service_from, as_of)
    history = history.until(as_of)
    cutoffs = Cutoffs.of_components(register, as_of, history.done.asset)
    fleet, refurbished = replay(history, register.fleet, found, samples, cutoffs)
    fleet, own_outcomes, own_uses = as_recorded(fleet, found, samples, cutoffs)
    outcomes = np.full(0 if inspections is None else len(inspections), Outcome.ignored, np.int8)
    uses = np.zeros(0 if oil_samples is None else len(oil_samples), np.int8)
    outcomes[found.row], uses[samples.row] = own_outcomes, own_uses
    return Recorded(replace(register, fleet=fleet), outcomes, uses, refurbished, Evidence(found, samples, cutoffs))


def assess(
    assets: Table,
    inspections: Table | None,
    oil_samples: Table | None,
    calibration: Calibration,
    as_of: date,
    completed_work: Table | None = None,
) -> Assessment:
    return assess_recorded(
        as_of.year, read_tables(assets, inspections, oil_samples, calibration, as_of, completed_work)
    )


def assess_recorded(year: int, recorded: Recorded) -> Assessment:
    fleet = recorded.register.fleet
    return Assessment(**vars(recorded), year=year, health=assess_health(fleet, year), consequences=consequences(fleet))


def labelled(codes: Codes, labels: object, empty: np.ndarray | None = None) -> pa.DictionaryArray:
    """Labels that many assets share, stored once each."""
    encoded = pa.array(labels, pa.string())
    encoded = (encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded).dictionary_encode()
    return encoded.take(pa.array(codes, mask=empty))


def health_band(calibration: Calibration, scores: Floats) -> pa.DictionaryArray:
    bands = calibration.tables["health_bands"]
    return labelled(band_from(bands["from_score"].to_numpy(), scores), bands["band"], np.isnan(scores))


def unbanded_scores(assessment: Assessment, horizon: int, worked: AtHorizon | None = None) -> pa.Table:
    """`asset_scores` without criticality, which may depend on the whole network."""
    register, cof = assessment.register, assessment.consequences["cof"]
    fleet, calibration = register.fleet, register.fleet.calibration

    def health_columns(prefix: str, scores: Floats, category: Codes = fleet.category) -> dict[str, object]:
        columns = {
            "health_score": scores,
            "health_band": health_band(calibration, scores),
            "pof": pof(replace(fleet, category=category), scores),
        }
        return {prefix + name: pa.array(values, from_pandas=True) for name, values in columns.items()}

    current, future = assessment.health.score_after(0), assessment.health.score_after(horizon)
    intervened, intervened_cof, category, quantity = future.copy(), cof.copy(), fleet.category.copy(), fleet.quantity
    if worked:
        intervened[worked.at], intervened_cof[worked.at] = worked.scores, worked.cof
        category[worked.at], quantity[worked.at] = worked.category, worked.quantity
    is_removed = np.isnan(intervened)
    return pa.table(
        {
            "asset_id": register.ids,
            "licence_area": register.licence_area,
            "asset_register_category": labelled(fleet.category, calibration.category_names),
            "health_index_category": labelled(fleet.category, calibration.categories["health_index_category"]),
            "quantity": fleet.quantity,
            **health_columns("", current),
            **health_columns("future_", future),
            **{f"cof_{part}": assessment.consequences[f"cof_{part}"] for part in FACTORS},
            "cof": cof,
            "risk": fleet.quantity * pof(fleet, current) * cof,
            **health_columns("intervened_", intervened, category),
            "intervened_cof": pa.array(intervened_cof, from_pandas=True),
            "site": register.site,
            "defaults": defaults.listed(fleet),
            "calibration": labelled(np.zeros(len(fleet), np.int8), [calibration.name]),
            "intervened_asset_register_category": labelled(category, calibration.category_names, is_removed),
            "intervened_quantity": pa.array(quantity, mask=is_removed),
        }
    )
