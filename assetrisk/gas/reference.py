"""What the gas models need to know beside the extracts."""

from datetime import date
from typing import Any

from assetrisk.cnaim.layout import DRIVERS
from assetrisk.common import warehouse
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts import reference
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.mappings import Translation
from assetrisk.gas import seeds
from assetrisk.gas.config import GasConfig
from assetrisk.gas.library import Library, load_library
from assetrisk.gas.schema import COHORTS, GAS

_TABLES = reference.TABLES | {
    "gas_settings": "mains_by varchar[], services_by varchar[], rates_by varchar[], history_start date, "
    "history_end date, non_domestic_from_mm double",
    "materials": "material varchar, sub_group varchar",
    "sub_groups": "sub_group varchar, risk_map varchar",
    "diameter_bands": "inches integer, diameter_band varchar",
    "leakage": "material varchar, diameter_band varchar, leakage_m3_per_km double",
    "figures": "risk_map varchar, name varchar, kind varchar, has_value boolean, scaling_factor double",
}


def read_library(inputs: Inputs) -> Library:
    files = [file for file in inputs.find("maps/*") if file.lower().endswith(".toml")]
    return load_library(
        {file: inputs.open(file).read_bytes() for file in files}, lambda file: inputs.open(file).read_bytes()
    )


def load_reference(
    connection: warehouse.Connection, translations: list[Translation], library: Library, config: GasConfig, *dates: Any
) -> None:
    """`dates` are the as-of date, the horizon and the day of reading."""
    gas, period = config.gas, config.failures
    days: tuple[date | None, ...] = (period.start, period.end) if period else (None, None)
    boundary_mm = seeds.constant("non_domestic_from_mm")
    bands = seeds.table("diameter_bands").fillna({"to_inches": round((COHORTS["diameter_mm"].high or 0) / 25)})
    rows = {
        **reference.common_rows(GAS, config.checks, *dates),
        "applicable": [],
        "spellings": _spellings(library),
        "translations": [each[:3] for each in translations],
        "gas_settings": [(gas.mains_by, gas.services_by, gas.rates_by, *days, boundary_mm)],
        "materials": seeds.table("materials")[["material", "sub_group"]],
        "sub_groups": list(library.map_of_sub_group.items()),
        "diameter_bands": [
            (inches, band.diameter_band)
            for band in bands.itertuples()
            for inches in range(band.from_inches, int(band.to_inches) + 1)
        ],
        "leakage": seeds.table("leakage").drop(columns="source"),
        "figures": _figures(library, gas.scaling),
    }
    reference.create_reference(connection, _TABLES, rows)


def labels(library: Library) -> dict[str, list[str]]:
    """By column."""
    return {
        "material": list(seeds.table("materials")["material"]),
        "sub_group": list(seeds.sub_groups().index),
        "customer_type": list(seeds.CUSTOMER_TYPES),
        "driver": list(DRIVERS),
        "data_option": list(seeds.DATA_OPTIONS),
        "risk_map": list(library.maps),
        "failure_mode": list(dict.fromkeys(name for each in library.maps.values() for name in each.of_kind("failure"))),
    }


def _spellings(library: Library) -> list[tuple[None, str, str, str]]:
    pairs = [(column, label, label) for column, own in labels(library).items() for label in own]
    pairs += [
        ("material", spelling, row.material)
        for row in seeds.table("materials").itertuples()
        for spelling in row.spellings.split(";")
    ]
    # "Non domestic" is also written with a hyphen, and duty_stream with a space.
    keys = {
        (column, label_key(spelling.replace("_", " ").replace(" ", gap))): label
        for column, spelling, label in pairs
        for gap in " -_"
    }
    return [(None, *key, label) for key, label in keys.items()]


def _figures(library: Library, scaling: dict[str, dict[str, float]]) -> list[tuple[Any, ...]]:
    modes = [f"{name}.{mode}" for name, each in library.maps.items() for mode in each.of_kind("failure")]
    for given in (f"{name}.{mode}" for name, own in scaling.items() for mode in own):
        if given not in modes:
            hint = did_you_mean(given, modes)
            raise InputError(f'{FILE_NAME}, gas.scaling: "{given}" is not a map and its failure mode.{hint}')
    rows: list[tuple[Any, ...]] = []
    for name, each in library.maps.items():
        rows += [(name, action, "action", False, None) for action in each.actions]
        rows += [(name, figure, "input", True, None) for figure in each.inputs if figure != "discount_rate"]
        for figure, node in each.nodes.items():
            has_value = bool(node.value or (node.deterioration and node.deterioration.model))
            rows.append((name, figure, node.kind, has_value, scaling.get(name, {}).get(figure)))
    return rows
