"""A component's age and expected life: Table 20, location (6.4, 6.5) and duty (6.6)."""

from functools import lru_cache

import numpy as np

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.fleet import Fleet
from assetrisk.common.arrays import NONE, Codes, Floats, look_up

LAND_FACTORS = ("coast", "altitude", "corrosion")
LOCATION_FACTORS = (*LAND_FACTORS, "topography", "situation", "wind_wave", "wave_energy")
# What dates a component, where it may differ from the asset. Only work sets the first, or any extra life.
EXTRA_LIFE = "extra_life_years"
DATED_BY = {
    "main": "rewound",
    "tapchanger": "tapchanger_installed",
    "foundation": "foundation_installed",
    "paintwork": "last_painted",
}

Workings = dict[str, np.ndarray]


def year_installed(fleet: Fleet, component: str) -> Floats:
    return fleet.number(DATED_BY.get(component, "installed"), fleet["installed"])


def life_rows(fleet: Fleet, component: str) -> Codes:
    """Each asset's row of Table 20."""
    calibration = fleet.calibration

    def rows(*sub_divisions: str | None) -> Codes:
        return _rows_by_category(calibration, component, sub_divisions)

    if component == "paintwork":
        return look_up(rows("Galvanising", "Paint"), fleet.category, fleet.is_known("last_painted"))
    if component == "foundation":
        choices = rows(*calibration.labels["foundation_type"], calibration.settings["default_foundation_type"])
        return look_up(choices, fleet.category, fleet["foundation_type"])
    by_label = look_up(rows(*calibration.labels["sub_division"], None), fleet.category, fleet["sub_division"])
    change_year = int(calibration.constants["transformer_design_change_year"])
    by_year = look_up(rows("Pre 1980", "Post 1980"), fleet.category, fleet["installed"] >= change_year)
    return np.where(by_year == NONE, by_label, by_year)


@lru_cache(maxsize=512)
def _rows_by_category(calibration: Calibration, component: str, sub_divisions: tuple[str | None, ...]) -> Codes:
    """A column for each sub-division. With none, each category takes its default one."""
    lives = calibration.tables["expected_lives"]
    keys = lives[["asset_register_category", "component", "sub_division"]].itertuples(index=False, name=None)
    known = {key: at for at, key in enumerate(keys)}
    defaults = zip(calibration.category_names, calibration.categories["default_sub_division"], strict=True)
    return np.array(
        [[known.get((name, component, each or usual), NONE) for each in sub_divisions] for name, usual in defaults],
        np.int16,
    )


def location(fleet: Fleet) -> Workings:
    calibration = fleet.calibration
    rows = {name: fleet.rows(name) for name in LOCATION_FACTORS}
    factors = np.array([calibration.values_of(each) for each in rows.values()])
    increment_rows = fleet.rows("increment")
    increment = calibration.values_of(increment_rows, otherwise=0)
    above_one = (factors > 1).sum(axis=0, dtype=np.int8)
    outdoor = np.where(above_one > 0, factors.max(axis=0) + (above_one - 1) * increment, factors.min(axis=0))

    usually_indoor = (calibration.per_category("categories", "default_placement") == "Indoor").take(fleet.category)
    indoor = np.where(fleet.is_known("placement"), fleet.is_labelled("placement", "Indoor"), usually_indoor)
    lowest = lowest_location_factor(calibration).take(fleet.category)
    sheltered = calibration.constants["indoor_share"] * (outdoor - lowest) + lowest
    return {
        **{f"{name}_row": each for name, each in rows.items()},
        "increment_row": increment_rows,
        "lowest_location_factor": lowest,
        "indoor": indoor,
        "location_factor": np.where(indoor, sheltered, outdoor),
    }


@lru_cache(maxsize=8)
def lowest_location_factor(calibration: Calibration) -> Floats:
    """By category, the least that the coast, altitude and corrosion tables can give."""
    tables = [calibration.values_of(calibration.factors[name].rows) for name in LAND_FACTORS]
    return np.min([table.min(axis=(1, 2)) for table in tables], axis=0)


def duty(fleet: Fleet, component: str) -> Workings:
    """The mean of the duty factors that apply, so 0.5 × DF1 + 0.5 × DF2 for a cable."""
    if component == "tapchanger":
        rows = {"taps": fleet.rows("taps")}
    else:
        voltage_ratio_pct = fleet["operating_voltage_kv"] / fleet["design_voltage_kv"] * 100
        rows = {
            "utilisation": fleet.rows("utilisation"),
            "voltage_ratio": fleet.rows("voltage_ratio", voltage_ratio_pct),
            "operations": fleet.rows("operations"),
        }
    total = sum(fleet.calibration.values_of(each, otherwise=0) for each in rows.values())
    count = np.sum([each != NONE for each in rows.values()], axis=0, dtype=np.int8)
    factor = np.where(count > 0, total / np.maximum(count, 1), 1.0)
    return {**{f"{name}_row": each for name, each in rows.items()}, "duty_factor": factor}
