"""Scores a register: everything about an asset that does not depend on the other assets."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from assetrisk.cnaim import defaults
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.columns import Table
from assetrisk.cnaim.consequence import FACTORS, consequences
from assetrisk.cnaim.health import Health, assess_health, pof
from assetrisk.cnaim.inspections import pick_criteria
from assetrisk.cnaim.life import Workings
from assetrisk.cnaim.register import Register, read_register
from assetrisk.cnaim.samples import pick_samples
from assetrisk.common.arrays import Codes, Floats, band_from

LONGEST_HORIZON_YEARS = 100
_NO_RECORDS = np.empty(0, np.int8)


@dataclass(frozen=True)
class Assessment:
    """A register as it stands on one date, with what became of each record."""

    register: Register
    year: int
    health: Health
    consequences: Workings
    inspection_outcomes: Codes
    sample_uses: Codes


def read_tables(
    assets: Table, inspections: Table | None, oil_samples: Table | None, calibration: Calibration, as_of: date
) -> tuple[Register, Codes, Codes]:
    """The register with the records that count, each inspection's outcome, and each sample's uses."""
    return with_records(read_register(assets, calibration, as_of), inspections, oil_samples, as_of)


def with_records(
    register: Register, inspections: Table | None, oil_samples: Table | None, as_of: date
) -> tuple[Register, Codes, Codes]:
    fleet = register.fleet
    outcomes = uses = _NO_RECORDS
    if inspections is not None and len(inspections):
        criteria, outcomes = pick_criteria(inspections, register, as_of)
        fleet = replace(fleet, criteria=criteria)
    if oil_samples is not None and len(oil_samples):
        fleet, uses = pick_samples(oil_samples, register, fleet, as_of)
    return replace(register, fleet=fleet), outcomes, uses


def assess(
    assets: Table, inspections: Table | None, oil_samples: Table | None, calibration: Calibration, as_of: date
) -> Assessment:
    return assess_register(as_of.year, *read_tables(assets, inspections, oil_samples, calibration, as_of))


def assess_register(
    year: int, register: Register, outcomes: Codes = _NO_RECORDS, uses: Codes = _NO_RECORDS
) -> Assessment:
    return Assessment(register, year, assess_health(register.fleet, year), consequences(register.fleet), outcomes, uses)


def labelled(codes: Codes, labels: object, empty: np.ndarray | None = None) -> pa.DictionaryArray:
    """Labels that many assets share, stored once each."""
    encoded = pa.array(labels, pa.string())
    encoded = (encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded).dictionary_encode()
    return encoded.take(pa.array(codes, mask=empty))


def health_band(calibration: Calibration, scores: Floats) -> pa.DictionaryArray:
    bands = calibration.tables["health_bands"]
    return labelled(band_from(bands["from_score"].to_numpy(), scores), bands["band"], np.isnan(scores))


def unbanded_scores(
    assessment: Assessment, horizon: int, worked: tuple[Codes, Floats, Floats] | None = None
) -> pa.Table:
    """`asset_scores` without criticality, which may depend on the whole network.

    `worked` is the assets that have interventions, with their scores and CoF at the horizon.
    """
    register, cof = assessment.register, assessment.consequences["cof"]
    fleet, calibration = register.fleet, register.fleet.calibration

    def health_columns(prefix: str, scores: Floats) -> dict[str, object]:
        columns = {
            "health_score": scores,
            "health_band": health_band(calibration, scores),
            "pof": pof(fleet, scores),
        }
        return {prefix + name: pa.array(values, from_pandas=True) for name, values in columns.items()}

    current, future = assessment.health.score_after(0), assessment.health.score_after(horizon)
    intervened, intervened_cof = future.copy(), cof.copy()
    if worked:
        intervened[worked[0]], intervened_cof[worked[0]] = worked[1:]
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
            **health_columns("intervened_", intervened),
            "intervened_cof": pa.array(intervened_cof, from_pandas=True),
            "site": register.site,
            "defaults": defaults.listed(fleet),
            "calibration": labelled(np.zeros(len(fleet), np.int8), [calibration.name]),
        }
    )
