"""Invented unit costs, in rough proportion to the cost of a catastrophic failure."""

import pandas as pd

from assetrisk.cnaim.calibration import Calibration

# Each refurbishment's share of the cost of replacement.
_REFURBISHMENTS = {
    "Pole strengthening": 0.35,
    "Paint tower": 0.08,
    "Replace moving portion": 0.4,
    "Replace tapchanger": 0.2,
    "Recondition oil": 0.05,
    "Remake joints": 0.25,
}


def invent_unit_costs(calibration: Calibration) -> pd.DataFrame:
    # Appendix D prices a cable's failure as a short repair, not as a whole km.
    repair_share = calibration.categories["asset_class"].map({"Cable": 0.1}).fillna(1).to_numpy()
    replacement = 1.15 * calibration.per_category("financial_costs", "catastrophic_cost") / repair_share
    shares = {"replace": 1, **_REFURBISHMENTS}
    rows = [
        (name, action.short_name, float(f"{cost * shares[action.short_name]:.2g}"))
        for action in calibration.actions
        for name, cost, applies in zip(calibration.category_names, replacement, action.applies, strict=True)
        if applies and action.short_name in shares
    ]
    return pd.DataFrame(rows, columns=["asset_register_category", "action", "cost"]).astype({"cost": int})
