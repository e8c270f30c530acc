"""What feeds each column that CNAIM's formulas work out. The calibration says which inputs its factors read."""

from collections.abc import Iterable, Mapping

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.consequence import FACTORS
from assetrisk.cnaim.defaults import OPTIONAL_ATTRIBUTES
from assetrisk.cnaim.layout import ASSETS, AVERAGE_COF, CHANGED_BY_WORK, READINGS, UNIT_COSTS
from assetrisk.cnaim.life import DATED_BY
from assetrisk.cnaim.matrices import AFTER_WORK, PLACED_BY, SCENARIOS
from assetrisk.electricity.condition_codes import COLUMNS as CODE_COLUMNS
from assetrisk.electricity.locations.lineage import with_locations
from assetrisk.electricity.modifiers import MODIFIERS
from assetrisk.electricity.stages import BASES
from assetrisk.electricity.stages.scoring import ASSET_SCORES, RISK_MATRIX
from assetrisk.lineage.dependence import CALIBRATION, ROWS, Column, Dependence, columns_of, dependences, of_table
from assetrisk.pipeline.lineage import AS_OF, HORIZON, mapping_file, plan_columns
from assetrisk.pipeline.stage import PLAN, Result

_CATEGORY = "asset_register_category"
# What the formulas read for themselves, and not through a factor's table.
_READ_FOR_HEALTH = (
    *("installed", *DATED_BY.values(), "sub_division", "foundation_type", "placement"),
    *("operating_voltage_kv", "design_voltage_kv", "reliability_factor", "reliability_collar"),
)
_READ_FOR_NETWORK_COF = ("customers", "load_mva", "customer_sensitivity")
_NETWORK_SHARE_FACTORS = ("customer_multiplier", "unknown_load")
_HEALTH_FACTOR_TABLES = ("location_factors", "duty_factors", "oil_factors")
_HEALTH_TABLES = (
    *_HEALTH_FACTOR_TABLES,
    *("categories", "expected_lives", "condition_inputs", "mmi", "refurbishments", "constants"),
)
_RECORDS = [
    *columns_of("condition_records", "inspected_on", "item", "input", "criterion", "superseded_by"),
    *columns_of("oil_samples", "sampled_on", "component", *READINGS),
    *columns_of("completed_work", "done_on", "action", "replaced_by", "assumed_condition"),
]
_CHOOSING_RECORDS = [
    (table, name) for table in ("condition_records", "oil_samples", "completed_work") for name in ("asset_id", ROWS)
]
_OTHER_WORK = columns_of("interventions", "length_km", "quantity", "licence_area", "assumed_condition")
_CHOOSING_WORK = columns_of("interventions", "asset_id", "turn", ROWS)


def column_lineage(calibration: Calibration, results: Mapping[str, Result]) -> list[Dependence]:
    """Of the stages in `results`."""
    inputs, found = _Inputs(calibration, plan_columns(results)), _codes(mapping_file(results, "condition_codes"))
    found += _modifier_rules(mapping_file(results, "modifiers"))
    if BASES in results:
        found += _bases(inputs)
    for column in inputs.plan:
        found += dependences(*column, inputs.of_plan(), [*_CHOOSING_RECORDS, *_CHOOSING_WORK, ("assets", ROWS)])
    if ASSET_SCORES in results:
        found += _scores(inputs, results[ASSET_SCORES].output.summaries[ASSET_SCORES].columns)
    if RISK_MATRIX in results:
        found += _matrix(calibration)
    return with_locations(found, results)


def _tables(*names: str) -> list[Column]:
    return columns_of(CALIBRATION, *names)


def _own(*names: str) -> list[Column]:
    return columns_of(ASSET_SCORES, *names)


class _Inputs:
    """The clean columns and calibration tables behind health, and behind each consequence."""

    def __init__(self, calibration: Calibration, plan: list[Column]) -> None:
        self.calibration, self.plan = calibration, plan
        factors = {factor for table in _HEALTH_FACTOR_TABLES for factor in calibration.tables[table]["factor"]}
        self.health = [*self._register(factors, _READ_FOR_HEALTH), *_RECORDS, *_tables(*_HEALTH_TABLES), AS_OF]
        costs = _tables("reference_costs", "consequence_factors")
        self.parts = {f"cof_{part}": [*self._register(names), *costs] for part, names in FACTORS.items()}
        self.parts["cof_network"] += self._register(_NETWORK_SHARE_FACTORS, _READ_FOR_NETWORK_COF)
        self.parts["cof_network"] += _tables("network_costs_lv_hv", "network_costs_ehv")
        self.cof = [column for part in self.parts.values() for column in part]

    def _register(self, factor_names: Iterable[str], more: Iterable[str] = ()) -> list[Column]:
        factors = [self.calibration.factors[name] for name in factor_names if name in self.calibration.factors]
        names = {*more, *(name for factor in factors for name in (factor.input, factor.when))}
        return columns_of("assets", _CATEGORY, *self.applying(names))

    def applying(self, names: Iterable[str]) -> list[str]:
        """Those that bear on any category in this edition."""
        return [name for name in names if name in ASSETS and self.calibration.applies[name].any()]

    def after_work(self, inputs: list[Column]) -> list[Column]:
        changed = [name for table, name in inputs if table == "assets" and name in CHANGED_BY_WORK]
        jobs = [column for column in self.plan if column[1] != "cost"]
        return [*inputs, *columns_of("interventions", "year", "action", _CATEGORY, *changed), *jobs, HORIZON]

    def of_plan(self) -> list[Column]:
        """One budget is shared by all the assets, so whatever moves a risk or a cost can move any job."""
        risk = [column for column in self.after_work([*self.health, *self.cof]) if column[0] != PLAN]
        places = [*columns_of("assets", "asset_id", "length_km", "licence_area", "site"), *_OTHER_WORK]
        costs = [*columns_of("unit_costs", *UNIT_COSTS, ROWS), ("interventions", "cost")]
        return [*risk, *places, *costs, (BASES, "base_cof"), *_tables("pof_curves")]


def _codes(file: str | None) -> list[Dependence]:
    if not file:
        return []
    values = {name: [(file, name)] for name in CODE_COLUMNS if name not in ("applies_to", "edition")}
    values |= {"category": [(file, "applies_to")], ROWS: []}
    return of_table("reference.condition_codes", values, {ROWS: [(file, "edition")]})


def _modifier_rules(file: str | None) -> list[Dependence]:
    if not file:
        return []
    values = {name: [(file, name)] for name in ("make", "model", "reason", "approved_by", "approved_on")}
    values |= {"category": [(file, "applies_to")], "value": columns_of(file, *MODIFIERS), ROWS: []}
    return of_table("reference.modifier_rules", values, {})


def _bases(inputs: _Inputs) -> list[Dependence]:
    category = [("assets", _CATEGORY)]
    values = {
        # Work may bring assets into an area or a category that has none.
        "licence_area": [("assets", "licence_area"), ("interventions", "licence_area")],
        _CATEGORY: [*category, ("interventions", _CATEGORY), ("unit_costs", "new_category")],
        "health_index_category": [*category, *_tables("categories")],
        "base_cof": [*category, *_tables("reference_costs")],
        "origin": _tables("edition"),
    }
    if not inputs.calibration.bands_on_average_cof:
        return of_table(BASES, values, {})
    given = [*columns_of("average_cof", *AVERAGE_COF), ("assets", "licence_area"), *values["health_index_category"]]
    values |= {"base_cof": [*values["base_cof"], *given, *inputs.cof, ("assets", "length_km")], "origin": given}
    rows = [("average_cof", ROWS), ("assets", ROWS)]
    return of_table(BASES, values, {"base_cof": rows, "origin": rows})


def _scores(inputs: _Inputs, published: Iterable[str]) -> list[Dependence]:
    category, calibration = ("assets", _CATEGORY), inputs.calibration
    base = [(BASES, "base_cof"), *_tables("criticality_bands")]
    if calibration.bands_on_average_cof:
        base += _own("licence_area")
    values = {
        "health_index_category": [category, *_tables("categories")],
        "quantity": [category, ("assets", "length_km")],
        "health_score": inputs.health,
        "future_health_score": [*inputs.health, HORIZON],
        "intervened_health_score": [*inputs.after_work(inputs.health), ("interventions", "assumed_condition")],
        f"intervened_{_CATEGORY}": inputs.after_work([category]),
        "intervened_quantity": [
            *inputs.after_work(_own("quantity")),
            *columns_of("interventions", "quantity", "length_km"),
        ],
        **inputs.parts,
        "cof": _own(*inputs.parts),
        "intervened_cof": inputs.after_work(inputs.cof),
        "criticality_band": [*_own("cof", _CATEGORY), *base],
        "intervened_criticality_band": [*_own("intervened_cof", f"intervened_{_CATEGORY}"), *base],
        "risk": _own("quantity", "pof", "cof"),
        "defaults": [*columns_of("assets", _CATEGORY, *inputs.applying(OPTIONAL_ATTRIBUTES)), *_RECORDS],
        "calibration": _tables("edition"),
    }
    for prefix in ("", "future_", "intervened_"):
        values[f"{prefix}health_band"] = [*_own(f"{prefix}health_score"), *_tables("health_bands")]
        counted_as = prefix + _CATEGORY if prefix == "intervened_" else _CATEGORY
        values[f"{prefix}pof"] = [*_own(f"{prefix}health_score", counted_as), *_tables("pof_curves")]
    conditions = {
        "asset_id": [("assets", ROWS)],
        **dict.fromkeys(("health_score", "future_health_score", "defaults"), _CHOOSING_RECORDS),
        "intervened_health_score": [*_CHOOSING_RECORDS, *_CHOOSING_WORK],
        **dict.fromkeys(("intervened_cof", *AFTER_WORK), _CHOOSING_WORK),
    }
    # The rest are copied from the register.
    return of_table(ASSET_SCORES, {name: values.get(name, [("assets", name)]) for name in published}, conditions)


def _matrix(calibration: Calibration) -> list[Dependence]:
    cell = columns_of(RISK_MATRIX, "quantity", _CATEGORY, "health_band", "criticality_band")
    # An asset that work adds is scored by the same formulas, but has no row of `asset_scores` to give its area.
    added_to = ("interventions", "licence_area")
    values = {
        "licence_area": [*_own("licence_area"), added_to],
        _CATEGORY: _own(_CATEGORY, f"intervened_{_CATEGORY}"),
        "scenario": [],
        "health_band": [*_own(*(health for health, _ in SCENARIOS.values())), *_tables("health_bands")],
        "criticality_band": [*_own(*(band for _, band in SCENARIOS.values())), *_tables("criticality_bands")],
        "quantity": [*_own(*PLACED_BY), added_to],
        "in_year_risk": [*cell, (BASES, "base_cof"), *_tables("pof_curves")],
        "long_term_risk": _tables("edition"),
        "calibration": _tables("edition"),
    }
    if calibration.has_long_term_risk:
        values |= {f"{name}_risk": [*cell, *_tables(f"{name}_weights")] for name in ("in_year", "long_term")}
    counted = [*_own("asset_id"), *_CHOOSING_WORK]
    conditions = dict.fromkeys(("licence_area", _CATEGORY, "quantity"), counted)
    # A scenario is the name of one pair of bands.
    conditions["scenario"] = _own(*(name for pair in SCENARIOS.values() for name in pair))
    return of_table(RISK_MATRIX, values, conditions)
