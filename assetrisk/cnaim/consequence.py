"""The four consequences of failure (section 7)."""

from functools import reduce

import numpy as np

from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.life import Workings

# The calibration factors that multiply each reference cost.
FACTORS = {
    "financial": ("type_financial", "access"),
    "safety": ("safety", "cable_safety", "safety_reduction"),
    "environmental": ("type_environmental", "size_environmental", "proximity", "bunding"),
    "network": ("network_type",),
}


def consequences(fleet: Fleet) -> Workings:
    workings = _network_share(fleet)
    for part, names in FACTORS.items():
        cost = fleet.per_category("reference_costs", part)
        for name in names:
            workings[f"{name}_row"] = fleet.rows(name)
            cost *= fleet.calibration.values_of(workings[f"{name}_row"])
        workings[f"cof_{part}"] = cost
    workings["cof_network"] *= workings["network_share"] * fleet.number("customer_sensitivity", 1)
    return workings | {"cof": reduce(np.add, (workings[f"cof_{part}"] for part in FACTORS))}


def _network_share(fleet: Fleet) -> Workings:
    """The Customer Factor at 20kV and below (7.6.2), and the Load Factor above (7.6.3)."""
    values_of = fleet.calibration.values_of
    multiplier_rows, unknown_load_rows = fleet.rows("customer_multiplier"), fleet.rows("unknown_load")
    customers = fleet["customers"] * values_of(multiplier_rows)
    customer_factor = customers / fleet.per_category("network_costs_lv_hv", "customers")
    load_factor = fleet["load_mva"] / fleet.per_category("network_costs_ehv", "maximum_demand_mva")
    known = np.fmax(customer_factor, load_factor)
    return {
        "customer_multiplier_row": multiplier_rows,
        "unknown_load_row": unknown_load_rows,
        "network_share": np.where(np.isnan(known), values_of(unknown_load_rows), known),
    }
