"""How the printed reference costs (Appendix D) and matrix weights (Appendix E) follow from the rest.

Scoring uses the printed figures. These derivations check them, and re-price the ones that an
operator's override has made stale.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from assetrisk.cnaim.ageing import Limits, ageing_reduction_factor, failure_probability, future_health_score
from assetrisk.cnaim.calibration.seeds import Override, Tables, key_columns, row_name
from assetrisk.common.wording import RECOMPUTED

PARTS = ["financial", "safety", "environmental", "network"]
_MODES = ("incipient", "degraded", "catastrophic")


def _keyed(tables: Tables, name: str) -> pd.DataFrame:
    return tables[name].set_index(key_columns(name)).drop(columns="source")


def _constants(tables: Tables) -> pd.Series:
    return _keyed(tables, "constants")["value"]


def unrounded_costs(tables: Tables) -> pd.DataFrame:
    """The four reference costs of each category, from Appendix D."""
    financial = _keyed(tables, "financial_costs")
    return pd.DataFrame(
        {
            "financial": sum(financial[f"{mode}_pct"] / 100 * financial[f"{mode}_cost"] for mode in _MODES),
            "safety": _safety_costs(tables),
            "environmental": _environmental_costs(tables),
            "network": pd.concat([_customer_costs(tables), _lost_load_costs(tables)]),
        }
    ).loc[financial.index]


def _safety_costs(tables: Tables) -> pd.Series:
    chance, price = _keyed(tables, "safety_costs"), _constants(tables)
    accident = chance["lost_time_accident"] * price["lost_time_accident_cost"]
    death = (chance["death_or_injury_public"] + chance["death_or_injury_staff"]) * price["death_or_injury_cost"]
    return (accident + death) * price["disproportion_factor"]


def _environmental_costs(tables: Tables) -> pd.Series:
    loss, price = _keyed(tables, "environmental_costs"), _constants(tables)
    priced = {
        "oil_litres": "oil_cost_per_litre",
        "sf6_kg": "sf6_cost_per_kg",
        "fire_probability": "fire_cost",
        "waste_tonnes": "waste_cost_per_tonne",
    }
    costs = sum(
        loss[f"{mode}_pct"] / 100 * loss[f"{mode}_{harm}"] * price[unit_cost]
        for mode in _MODES
        for harm, unit_cost in priced.items()
    )
    return _keyed(tables, "categories")["health_index_category"].map(costs)


def _customer_costs(tables: Tables) -> pd.Series:
    fault, price = _keyed(tables, "network_costs_lv_hv"), _constants(tables)
    interrupted = fault["customers"] * (1 - fault["restored_at_once_pct"] / 100)
    awaiting_repair = fault["customers"] * (1 - fault["restored_by_switching_pct"] / 100)
    hours = interrupted * fault["switching_hours"] + awaiting_repair * fault["repair_hours"]
    cost = 60 * hours * price["customer_minute_lost_cost"] + interrupted * price["customer_interruption_cost"]
    return cost * fault["interrupting_pct"] / 100


def _lost_load_costs(tables: Tables) -> pd.Series:
    fault = _keyed(tables, "network_costs_ehv")
    hours = sum(fault[f"t{stage}_load_pct"] / 100 * fault[f"t{stage}_hours"] for stage in (1, 2, 3))
    chance = fault["coincident_fault_pct_per_hour"] / 100 * fault["outage_pct"] / 100
    return fault["maximum_demand_mva"] * hours * chance * _constants(tables)["lost_load_cost_per_mwh"]


def reference_parts(tables: Tables) -> pd.DataFrame:
    return unrounded_costs(tables).round()


def reference_totals(tables: Tables) -> pd.DataFrame:
    return _keyed(tables, "reference_costs")[PARTS].sum(axis=1).to_frame("total")


def typical_cof(tables: Tables) -> pd.DataFrame:
    """Table 236."""
    total = _keyed(tables, "reference_costs")["total"]
    shares = _keyed(tables, "criticality_bands")["typical_pct"] / 100
    return pd.DataFrame({band: total * share for band, share in shares.items()}).round(2)


def _pof(tables: Tables, scores: np.ndarray) -> np.ndarray:
    """PoF for scores laid out with a category on each row."""
    curve = _keyed(tables, "pof_curves")
    k, c, limit = (curve[[name]].to_numpy() for name in ("k_pct", "c", "health_score_limit"))
    return failure_probability(scores, k / 100, c, limit)


def typical_pof(tables: Tables) -> pd.DataFrame:
    """Table 237."""
    scores = _keyed(tables, "health_bands")["typical_score"]
    index = _keyed(tables, "pof_curves").index
    return pd.DataFrame(_pof(tables, scores.to_numpy()), index, scores.index).round(6)


def typical_ageing_rates(tables: Tables) -> pd.DataFrame:
    """Table 239: from the life of the category's typical sub-division, or of its first row in Table 20."""
    lives = tables["expected_lives"].merge(tables["categories"], on="asset_register_category")
    typical = lives[(lives["default_sub_division"] == "") | (lives["default_sub_division"] == lives["sub_division"])]
    life_years = typical.groupby("asset_register_category", sort=False)["normal_expected_life_years"].first()
    limits = Limits.from_constants(_constants(tables).to_dict())
    return (np.log(limits.end_of_life / limits.new) / life_years).round(8).to_frame("ageing_rate")


def cumulative_pof(tables: Tables) -> pd.DataFrame:
    """Table 240. This year counts in full, and the ageing reduction stays that of the first year."""
    constants = _constants(tables)
    limits = Limits.from_constants(constants.to_dict())
    rates = _keyed(tables, "typical_ageing_rates")
    years = np.arange(constants["long_term_years"] + 1)
    discount = (1 + constants["discount_rate_pct"] / 100) ** -years
    weights = {}
    for band, score in _keyed(tables, "health_bands")["typical_score"].items():
        reduction = ageing_reduction_factor(score, limits)
        scores = future_health_score(score, rates.to_numpy(), reduction, years, limits.future)
        weights[band] = _pof(tables, scores) @ discount
    return pd.DataFrame(weights, rates.index).round(4)


def _weights(tables: Tables, pof_table: str) -> pd.DataFrame:
    cof = _keyed(tables, "typical_cof").rename_axis(columns="criticality_band").stack()
    pof = _keyed(tables, pof_table).reindex(cof.index, level=0)
    return pof.mul(cof, axis=0).round()


def in_year_weights(tables: Tables) -> pd.DataFrame:
    """Table 238."""
    return _weights(tables, "typical_pof")


def long_term_weights(tables: Tables) -> pd.DataFrame:
    """Table 241."""
    return _weights(tables, "cumulative_pof")


# In the order in which each feeds the next.
DERIVATIONS: list[tuple[str, Callable[[Tables], pd.DataFrame]]] = [
    ("reference_costs", reference_parts),
    ("reference_costs", reference_totals),
    ("typical_cof", typical_cof),
    ("typical_pof", typical_pof),
    ("typical_ageing_rates", typical_ageing_rates),
    ("cumulative_pof", cumulative_pof),
    ("in_year_weights", in_year_weights),
    ("long_term_weights", long_term_weights),
]


def follow_overrides(tables: Tables, published: Tables, overrides: list[Override]) -> list[Override]:
    """Recomputes each printed figure whose inputs were overridden, unless it was overridden itself."""
    fixed = {(override.table, override.row, override.column) for override in overrides}
    followed = []
    for name, derive in DERIVATIONS:
        if name not in tables:
            continue
        table, index = tables[name], _keyed(tables, name).index
        now, before = derive(tables).loc[index], derive(published).loc[index]
        # An own edition may give a reference cost without the inputs that it would follow from.
        changed, rows = np.argwhere(((now != before) & now.notna()).to_numpy()), table.to_dict("records")
        for at, position in changed.tolist():
            row, column, value = row_name(name, rows[at]), now.columns[position], now.iat[at, position]
            if (name, row, column) not in fixed:
                followed.append(Override(name, row, column, table.at[at, column], value, RECOMPUTED))
                table.at[at, column] = value
                table.at[at, "source"] = f"{published[name].at[at, 'source']}, {RECOMPUTED}"
    return followed
