"""Random networks in the standard layout, with values on and around the band edges."""

from functools import cache

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.layout import READINGS

NUMBERS = {
    "distance_from_coast_km": [0, 1, 3, 10, 20, 50],
    "altitude_m": [-2, 100, 150, 300, 500],
    "utilisation_pct": [10, 50, 70, 100, 120],
    "daily_taps": [0, 7, 20, 40],
    "operating_voltage_kv": [11, 33, 42],
    "design_voltage_kv": [60, 66],
    "reliability_factor": [0.6, 1.5],
    "reliability_collar": [0.5, 4],
    "water_distance_m": [5, 40, 80, 120, 400],
    "customers": [0, 1, 200, 3000],
    "kva_per_customer": [2, 50, 600],
    "load_mva": [0, 12, 75],
    "customer_sensitivity": [1, 2],
}


@cache
def criteria_by_input(edition, category):
    criteria = load_calibration(edition).conditions.criteria_of(category)
    return {name: list(own) for name, own in criteria.groupby("input")["criterion"]}


def random_network(seed, edition="2.1", count=61, known=0.6):
    random, calibration = np.random.default_rng(seed), load_calibration(edition)
    assets, inspections, samples = [], [], []

    def pick(choices):
        return choices[random.integers(len(choices))]

    def day():
        return f"2026-0{pick([1, 2, 3])}-01"

    for number in range(count):
        category, asset_id, installed = (
            (number + seed) % 61,
            f"A{number:03d}",
            int(random.integers(1940, 2027)),
        )
        asset = {name: pick(values) for name, values in NUMBERS.items()}
        asset |= {name: int(random.integers(installed, 2027)) for name in ("tapchanger_installed", "last_painted")}
        for name, accepted in calibration.accepted.items():
            asset[name] = pick([label for label, where in accepted.items() if where[category]] or [None])
        assets.append(
            {
                "asset_id": asset_id,
                "asset_register_category": calibration.category_names[category],
                "installed": installed,
                "licence_area": pick(["East", "West"]),
                "length_km": pick([0.3, 2.5]),
                **{name: value for name, value in asset.items() if random.random() < known},
            }
        )
        for name, criteria in criteria_by_input(edition, category).items():
            for _ in range(pick([1, 2]) * (random.random() < known)):
                inspections.append((asset_id, day(), name, pick(criteria)))
        for _ in range(4 * (calibration.groups["Transformers"][category] and random.random() < known)):
            readings = {name: pick([0, 0.12, 4, 15, 45, 150, np.nan]) for name in READINGS}
            component = pick(["main", "main", "tapchanger"]) if calibration.components["tapchanger"][category] else None
            samples.append({"asset_id": asset_id, "sampled_on": day(), "component": component, **readings})
    return (
        pd.DataFrame(assets),
        pd.DataFrame(inspections, columns=["asset_id", "inspected_on", "item", "result"]),
        pd.DataFrame(samples, columns=["asset_id", "sampled_on", "component", *READINGS]),
    )
