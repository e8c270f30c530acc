"""An invented asset register."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.layout import ASSETS, ATTRIBUTES
from assetrisk.common.arrays import Codes
from assetrisk.electricity.synth import island

LAST_YEAR = 2025
# Rough shares of a British distribution network's register, in tenths of a percent.
_SHARES = {
    "lv_pole": 250, "hv_pole": 340, "ehv_pole": 42, "lv_ugb": 45, "lv_board": 14, "lv_circuit_breaker": 8,
    "lv_pillar": 50, "hv_switchgear_distribution": 75, "hv_switchgear_primary": 24, "hv_transformer": 52,
    "ehv_switchgear": 8, "132kv_switchgear": 1.5, "ehv_transformer": 4, "132kv_transformer": 1,
    "ehv_tower": 5, "132kv_tower": 11, "ehv_fittings": 8, "132kv_fittings": 20, "ehv_conductor": 2,
    "132kv_conductor": 4, "ehv_cable_non_pressurised": 7, "ehv_cable_oil": 0.6, "ehv_cable_gas": 0.2,
    "132kv_cable_non_pressurised": 0.8, "132kv_cable_oil": 0.3, "132kv_cable_gas": 0.05, "submarine_cable": 0.15,
}  # fmt: skip
_OWNERS = {
    "Poles": "Overhead lines",
    "Towers": "Overhead lines",
    "Fittings": "Overhead lines",
    "OHL Conductor": "Overhead lines",
    "Cable": "Cables",
    "LV UGB": "Cables",
}
_AREAS = ["Northern", "Central", "Coastal"]
_PLACES = [
    start + end
    for start in (
        "Ash",
        "Brack",
        "Cold",
        "Dun",
        "Elm",
        "Fen",
        "Gar",
        "Holl",
        "Kirk",
        "Lang",
        "Marl",
        "Oak",
        "Red",
        "Thorn",
    )
    for end in ("bourne", "combe", "dale", "ford", "ham", "ley", "moor", "stead", "wick")
]
_ASSETS_PER_SITE = 40
# Labels that most assets have, and how many times likelier they are than each of the others.
_USUAL = {
    "Wood (other)": 40,
    "ACSR - greased": 6,
    "Pole (excluding terminal poles)": 12,
    "Pole (supporting conductor only)": 12,
    "Non Asbestos clad": 12,
    "Suspension": 4,
    "A": 15,
    "Medium": 3,
    "Normal": 10,
    "Oil": 2,
    "SF6": 2,
    "2": 3,
    "3": 4,
}
_SHARE_YES = {
    "network_secure": 0.9,
    "bunded": 0.4,
    "cable_exposed": 0.1,
    "safety_blanket": 0.2,
    "landlocked": 0.2,
}
_SHARE_KNOWN = {
    "installed": 1,
    "length_km": 1,
    "sub_division": 0.97,
    "tapchanger_installed": 0.2,
    "foundation_installed": 0.05,
    "last_painted": 0.6,
    "reliability_factor": 0.02,
    "reliability_collar": 0.003,
    "customer_sensitivity": 0.03,
    "placement": 0,
}


def category_counts(calibration: Calibration, assets: int) -> Codes:
    """Every category has an asset, if there are enough to go round."""
    groups = calibration.categories["condition_group"]
    rarer = (
        calibration.categories["asset_register_category"].str.contains("20kV|66kV|X-type").map({True: 0.1, False: 1})
    )
    shares = (groups.map(_SHARES) * rarer / rarer.groupby(groups).transform("sum")).to_numpy()
    each = int(assets >= len(shares))
    edges = np.round(np.cumsum(shares) / shares.sum() * (assets - each * len(shares))).astype(int)
    return np.diff(edges, prepend=0) + each


def invent_assets(
    calibration: Calibration, category: Codes, first: int, total: int, random: np.random.Generator
) -> pa.Table:
    count, classes = len(category), calibration.categories["asset_class"]
    site = random.integers(max(1, total // _ASSETS_PER_SITE), size=count)
    round_of_names, place = np.divmod(site, len(_PLACES))
    suffix = pc.if_else(round_of_names > 0, pa.array(round_of_names + 1).cast(pa.string()), "")
    numbers = _numbers(calibration, category, site, random)
    columns = {
        "asset_id": pc.binary_join_element_wise(
            "A", pc.utf8_lpad(pa.array(np.arange(count) + first + 1).cast(pa.string()), 8, "0"), ""
        ),
        "asset_register_category": pa.array(calibration.category_names).take(category),
        "licence_area": pa.array(_AREAS).take(site % len(_AREAS)),
        "site": pc.utf8_rtrim_whitespace(pc.binary_join_element_wise(pa.array(_PLACES).take(place), suffix, " ")),
        "data_owner": pa.array([_OWNERS.get(name, "Substations") for name in classes]).take(category),
    }
    for name in ATTRIBUTES:
        absent = ~calibration.applies[name][category] | (random.random(count) >= _SHARE_KNOWN.get(name, 0.9))
        if ASSETS[name].kind == "label":
            columns[name] = pa.array(calibration.labels[name]).take(
                pa.array(_labels(calibration, name, category, random), mask=absent)
            )
        else:
            columns[name] = pa.array(numbers[name], mask=absent)
    is_spread = np.array([name in _OWNERS for name in classes])[category]
    inland_km = numbers["distance_from_coast_km"]
    return pa.table(columns | island.places(site, len(_AREAS), inland_km, np.arange(count) + first, is_spread))


def _labels(calibration: Calibration, name: str, category: Codes, random: np.random.Generator) -> Codes:
    likelihood = {"yes": _SHARE_YES.get(name, 0), "no": 1 - _SHARE_YES.get(name, 0), **_USUAL}
    weights = np.array(
        [where * likelihood.get(label, 1) for label, where in calibration.accepted[name].items()], float
    ).T
    edges = np.cumsum(weights, axis=1)[category]
    return (random.random(len(category))[:, None] * edges[:, -1:] < edges).argmax(axis=1)


def _numbers(
    calibration: Calibration, category: Codes, site: Codes, random: np.random.Generator
) -> dict[str, np.ndarray]:
    count = len(category)

    def spread(median: float | np.ndarray, sigma: float, decimals: int = 0) -> np.ndarray:
        return np.round(median * random.lognormal(0, sigma, count), decimals)

    # Much of the network was built in the 1950s and 1960s, and pressurised cable only then.
    pressurised = calibration.categories["condition_group"].str.endswith(("_oil", "_gas")).to_numpy()[category]
    original = pressurised | (random.random(count) < 0.4)
    years = np.where(original, random.normal(1964, 7, count), random.uniform(1972, LAST_YEAR, count))
    installed = np.clip(years, 1935, LAST_YEAR - 1).astype(int)
    later = random.integers(installed, LAST_YEAR + 1)
    voltage = (
        calibration.categories["asset_register_category"]
        .str.extract(r"^(\d+)kV")[0]
        .astype(float)
        .fillna(33)
        .to_numpy()[category]
    )
    voltage[category == calibration.category_names.index("HV Sub Cable")] = 11
    # The assets of one site share its place.
    place = (site * 0.6180339887) % 1
    return {
        "installed": installed,
        "tapchanger_installed": later,
        "foundation_installed": later,
        "last_painted": np.maximum(later, random.integers(LAST_YEAR - 25, LAST_YEAR + 1, count)),
        "length_km": np.clip(spread(1.2, 0.7, 2), 0.05, 40),
        "distance_from_coast_km": np.round(0.3 + 70 * place**2, 1),
        "altitude_m": np.round(5 + 340 * ((site * 0.7548776662) % 1) ** 3),
        "utilisation_pct": np.clip(spread(52, 0.35), 5, 130),
        "daily_taps": spread(9, 0.6),
        "operating_voltage_kv": voltage,
        "design_voltage_kv": voltage * random.choice([1, 2], count, p=[0.93, 0.07]),
        "reliability_factor": random.choice([0.8, 1.2, 1.4], count),
        "reliability_collar": random.choice([4, 5.5], count),
        "water_distance_m": spread(300, 1.1),
        "customers": spread(0.8 * calibration.per_category("network_costs_lv_hv", "customers")[category], 0.7),
        "kva_per_customer": spread(2, 0.5, 1),
        "load_mva": spread(0.8 * calibration.per_category("network_costs_ehv", "maximum_demand_mva")[category], 0.4, 1),
        "customer_sensitivity": random.choice([1.2, 1.5, 2], count),
    }
