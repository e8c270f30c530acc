"""One edition's calibration, ready for scoring."""

from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np
import pandas as pd

from assetrisk.cnaim.ageing import Limits
from assetrisk.cnaim.calibration import derived, seeds, vocabulary
from assetrisk.cnaim.calibration.actions import Effects, compile_actions
from assetrisk.cnaim.calibration.conditions import Conditions
from assetrisk.cnaim.calibration.factors import compile_factor
from assetrisk.cnaim.calibration.seeds import Override, Tables
from assetrisk.cnaim.layout import ATTRIBUTES, READINGS
from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.extracts.files import table_name

# The table and the setting that hold the operator's own choices, where there are any.
ASSUMED_CONDITIONS, DGA_TREND_MONTHS = "assumed_conditions", "dga_trend_months"


class Calibration:
    """Categories are coded by their position in `categories`, and labels by theirs in `labels`."""

    def __init__(self, edition: str, tables: Tables, overrides: list[Override]) -> None:
        self.edition, self.tables, self.overrides = edition, tables, overrides
        self.constants: dict[str, float] = tables["constants"].set_index("name")["value"].to_dict()
        self.settings: dict[str, str] = tables["edition"].set_index("name")["value"].to_dict()
        self.limits = Limits.from_constants(self.constants)
        self.categories = tables["categories"]
        self.category_names: list[str] = list(self.categories["asset_register_category"])
        self.groups = self._groups()

        self.factor_rows = pd.concat([tables[name] for name in seeds.FACTOR_TABLES], ignore_index=True)
        self.accepted = vocabulary.accepted_labels(tables, self.factor_rows, self.groups)
        self.labels = {column: list(labels) for column, labels in self.accepted.items()}
        self.factors = {
            name: compile_factor(rows, self.groups, self.labels)
            for name, rows in self.factor_rows.groupby("factor", sort=False)
        }
        self._factor_values: Floats = self.factor_rows["value"].to_numpy()
        self.conditions = Conditions(tables["condition_inputs"], tables["mmi"], self.categories["condition_group"])
        self.components: dict[str, Flags] = {
            name: self._among(rows["asset_register_category"])
            for name, rows in tables["expected_lives"].groupby("component", sort=False)
        }
        self.actions = compile_actions(tables["refurbishments"], self.groups, self.conditions)
        self._per_category: dict[tuple[str, str], Floats] = {}

    @property
    def name(self) -> str:
        """What results are marked with."""
        if self.is_own_edition:
            overridden = ", overridden" if self.overrides else ""
            return f"{self.edition}, extending CNAIM {self.based_on}{overridden}: not the published calibration"
        return f"CNAIM {self.edition}" + (" overridden: not the published calibration" if self.overrides else "")

    @property
    def is_own_edition(self) -> bool:
        return seeds.OWN_ROWS in self.tables

    @property
    def based_on(self) -> str:
        """The published edition that this is, or that it extends."""
        return self.settings["based_on"] if self.is_own_edition else self.edition

    @cached_property
    def effects(self) -> Effects:
        return Effects.of(self.actions, self.tables.get(ASSUMED_CONDITIONS))

    @property
    def has_long_term_risk(self) -> bool:
        return "long_term_weights" in self.tables

    @property
    def bands_on_average_cof(self) -> bool:
        return self.settings["criticality_base"] == "average"

    def values_of(self, rows: Codes, otherwise: float = 1.0) -> Floats:
        """The values of factor rows, with `otherwise` where an asset has no row."""
        return np.append(self._factor_values, otherwise).take(rows)

    def per_category(self, table: str, column: str) -> Floats:
        """A column of a table with a row per category, in category order; NaN where it has no row."""
        if (table, column) not in self._per_category:
            keyed = self.tables[table].set_index("asset_register_category")[column]
            self._per_category[table, column] = keyed.reindex(self.category_names).to_numpy()
        return self._per_category[table, column]

    def spellings(self, column: str, category: int | None = None) -> dict[str, str]:
        """Comparison keys and the labels that they stand for, in a column for one category."""
        if category is None:
            return dict(vocabulary.spellings(column, self.category_names, self.tables["aliases"]))
        return {key: label for key, label in self._spellings[column] if self.accepted[column][label][category]}

    @cached_property
    def _spellings(self) -> dict[str, list[tuple[str, str]]]:
        aliases = self.tables["aliases"]
        return {column: vocabulary.spellings(column, labels, aliases) for column, labels in self.labels.items()}

    @cached_property
    def applies(self) -> dict[str, Flags]:
        """For each attribute and oil reading, the categories whose scores it bears on."""
        nowhere = ~self.groups["All"]
        applies = dict.fromkeys([*ATTRIBUTES, *READINGS], nowhere)
        applies |= {factor.input: factor.applies for factor in self.factors.values() if factor.bands}
        applies |= {name: np.logical_or.reduce([nowhere, *by.values()]) for name, by in self.accepted.items()}
        applies |= dict.fromkeys(("installed", "reliability_factor", "reliability_collar"), self.groups["All"])
        applies |= dict.fromkeys(("operating_voltage_kv", "design_voltage_kv"), applies["voltage_ratio_pct"])
        applies |= dict.fromkeys(("customers", "customer_sensitivity"), self.groups["LV and HV"])
        return applies | {
            "length_km": (self.categories["unit"] == "km").to_numpy(),
            "tapchanger_installed": self.components["tapchanger"],
            "foundation_installed": self.components["foundation"],
            "last_painted": self.components["paintwork"],
            "load_mva": self.groups["EHV and 132kV"],
        }

    def _among(self, names: pd.Series) -> Flags:
        return self.categories["asset_register_category"].isin(names).to_numpy()

    def _groups(self) -> dict[str, Flags]:
        """Every name by which a calibration row can refer to categories."""
        groups = {
            "All": np.ones(len(self.categories), bool),
            "LV and HV": self._among(self.tables["network_costs_lv_hv"]["asset_register_category"]),
            "EHV and 132kV": self._among(self.tables["network_costs_ehv"]["asset_register_category"]),
        }
        for column in ("asset_class", "health_index_category", "asset_register_category"):
            names = self.categories[column].to_numpy(object)
            groups |= {name: names == name for name in set(names)}
        return groups


def load_calibration(edition: str, changes: Mapping[str, pd.DataFrame] | None = None) -> Calibration:
    """The published edition, under any `changes`: tables of text by file name, indexed by file row."""
    return with_overrides(_published(edition), changes)


def with_overrides(calibration: Calibration, changes: Mapping[str, pd.DataFrame] | None) -> Calibration:
    if not changes:
        return calibration
    tables = {name: table.copy() for name, table in calibration.tables.items()}
    overrides = []
    for file, table in changes.items():
        overrides += seeds.overlay(tables, table_name(file), table, file)
    check_usable(tables, overrides)
    overrides += derived.follow_overrides(tables, calibration.tables, overrides)
    return Calibration(calibration.edition, tables, overrides)


def stored_calibration(edition: str, tables: Tables) -> Calibration:
    """From the tables that a run stored. Any table that its release lacked is the published one."""
    base = tables["edition"].set_index("name")["value"].get("based_on", edition)
    return Calibration(edition, _published(base).tables | tables, [])


@cache
def _published(edition: str) -> Calibration:
    return Calibration(edition, seeds.published_tables(edition), [])


def check_usable(tables: Tables, overrides: list[Override]) -> None:
    """Refuses values that the formulas would divide by, or that put bands out of order."""
    divisors = ("normal_expected_life_years", "divider_1", "divider_2", "max_factors", "factor", "total")
    divisors_elsewhere = ("customers", "maximum_demand_mva", "k_pct")
    for override in overrides:
        place = f"{override.origin}, {override.column}"
        is_life_factor = override.table in ("location_factors", "duty_factors") and "increment" not in override.row
        is_formula_constant = override.table == "constants" and not override.row.endswith(("_weight", "_pct"))
        needed = override.column in (*divisors, *divisors_elsewhere) or is_life_factor or is_formula_constant
        if needed and override.value == 0 and "_cost" not in override.row:
            raise InputError(f"{place}: the value must be above 0.")
        if override.column in ("from_score", "from_pct") and any(np.diff(tables[override.table][override.column]) <= 0):
            raise InputError(f"{place}: each band must start above the one before it.")
