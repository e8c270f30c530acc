"""Invented inspections and oil samples, which worsen with age."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common.arrays import Codes, Floats
from assetrisk.electricity.synth.codes import STRENGTH_INPUT, inputs_by_group, item_code
from assetrisk.electricity.synth.register import LAST_YEAR

_FEWEST_RECORDS = 3
# A reading's median in sound oil, how much wear raises its logarithm, and its decimals.
_OIL = {
    "moisture_ppm": (8, 1.0, 0),
    "acidity_mg_koh_g": (0.03, 1.6, 2),
    "breakdown_kv": (68, -0.35, 0),
    "h2_ppm": (7, 1.4, 0),
    "ch4_ppm": (3, 1.3, 0),
    "c2h4_ppm": (3, 1.3, 0),
    "c2h6_ppm": (3, 1.3, 0),
    "c2h2_ppm": (0.2, 1.5, 1),
    "ffa_ppm": (0.1, 2.4, 2),
}


def wear(assets: pa.Table, random: np.random.Generator) -> Floats:
    """About 1 for an average asset of 70."""
    return (LAST_YEAR - assets["installed"].to_numpy()) / 70 * random.lognormal(0, 0.25, len(assets))


def _days(assets: pa.Table, asset: Codes, days_ago: Codes) -> np.ndarray:
    installed = (assets["installed"].to_numpy()[asset] - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return np.maximum(np.datetime64(f"{LAST_YEAR}-12-31") - days_ago, installed)


def invent_inspections(
    calibration: Calibration, assets: pa.Table, category: Codes, worn: Floats, random: np.random.Generator
) -> pa.Table:
    inputs = inputs_by_group(calibration).sort_values("group", kind="stable")
    sizes = np.bincount(inputs["group"])
    group = calibration.conditions.group_of_category[category]
    counts = np.maximum(random.binomial(sizes[group], 0.55), _FEWEST_RECORDS)
    asset = np.repeat(np.arange(len(assets)), counts)
    turn = np.arange(len(asset)) - np.repeat(np.cumsum(counts) - counts, counts)
    size = sizes[group][asset]
    item = (np.cumsum(sizes) - sizes)[group][asset] + (random.integers(100, size=len(assets))[asset] + turn) % size
    # An asset with few items has had several visits.
    days_ago = random.integers(4 * 365, size=len(assets))[asset] + 730 * (turn // size)
    state = worn[asset] + random.normal(0, 0.17, len(asset))
    grade = np.digitize(state, [0.4, 1.0, 1.4]) + 1
    # Only a lead sheath can have crystalline lead.
    has_lead = pc.starts_with(assets["sub_division"].cast(pa.string()), "Lead").fill_null(False).to_numpy()
    grade[(inputs["input"] == "presence_of_crystalline_lead").to_numpy()[item] & ~has_lead[asset]] = 1
    strength_pct = np.clip(np.round(104 - 26 * state), 30, 100).astype(int)
    is_strength = (inputs["input"] == STRENGTH_INPUT).to_numpy()[item]
    return pa.table(
        {
            "asset_id": assets["asset_id"].take(asset),
            "inspected_on": _days(assets, asset, days_ago),
            "item": pa.array([item_code(name) for name in inputs["input"]]).take(item),
            "result": pa.array(np.where(is_strength, strength_pct, grade)).cast(pa.string()),
        }
    )


def invent_oil_samples(
    calibration: Calibration, assets: pa.Table, category: Codes, worn: Floats, random: np.random.Generator
) -> pa.Table:
    """Grid transformers have four yearly samples and one from the tapchanger. Some HV ones have one."""
    grid = calibration.components["tapchanger"][category]
    sampled = calibration.groups["Transformers"][category] & (random.random(len(assets)) < np.where(grid, 0.92, 0.3))
    counts = sampled * np.where(grid, 5, 1)
    asset = np.repeat(np.arange(len(assets)), counts)
    turn = np.arange(len(asset)) - np.repeat(np.cumsum(counts) - counts, counts)
    is_tapchanger = turn == 4
    columns = {
        "asset_id": assets["asset_id"].take(asset),
        "sampled_on": _days(assets, asset, 365 * (turn % 4) + random.integers(300, size=len(assets))[asset]),
        "component": pa.array(["main", "tapchanger"]).take(is_tapchanger.astype(int)),
    }
    for at, (name, (median, growth, decimals)) in enumerate(_OIL.items()):
        own = random.normal(0, 0.3 * abs(growth), len(assets))[asset] + random.normal(0, 0.06, len(asset))
        readings = np.round(median * np.exp(growth * (worn[asset] - 0.02 * turn) + own), decimals)
        columns[name] = pa.array(readings, mask=is_tapchanger & (at >= 3))
    return pa.table(columns)
