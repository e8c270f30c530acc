"""The risk matrices that the regulator asks for (5.3 to 5.5)."""

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.criticality import GROUP

# The columns of `asset_scores` that place an asset in each scenario's matrix.
SCENARIOS = {
    "current": ("health_band", "criticality_band"),
    "future": ("future_health_band", "criticality_band"),
    "future_with_interventions": ("intervened_health_band", "intervened_criticality_band"),
}
CELL = ["health_band", "criticality_band"]
MEASURES = ["in_year_risk", "long_term_risk"]
# A replacement may be of another category and length.
AFTER_WORK = ["intervened_asset_register_category", "intervened_quantity"]
PLACED_BY = list(
    dict.fromkeys([*GROUP, "quantity", *AFTER_WORK, *(name for pair in SCENARIOS.values() for name in pair)])
)


def cell_weights(bases: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """The risk of one unit of quantity in each cell of each matrix."""
    tables = calibration.tables
    health = tables["health_bands"].rename(columns={"band": "health_band"})
    criticality = tables["criticality_bands"].rename(columns={"band": "criticality_band"})
    cells = bases.merge(health[["health_band", "typical_score"]], how="cross")
    cells = cells.merge(criticality[["criticality_band", "typical_pct"]], how="cross")
    if calibration.has_long_term_risk:
        for measure in MEASURES:
            printed = tables[measure.replace("risk", "weights")].drop(columns="source")
            keys = ["asset_register_category", "criticality_band"]
            cells = cells.merge(printed.melt(keys, var_name="health_band", value_name=measure), how="left")
    else:
        curve = cells[GROUP].merge(tables["pof_curves"], how="left")
        pof = failure_probability(cells["typical_score"], curve["k_pct"] / 100, curve["c"], curve["health_score_limit"])
        cells["in_year_risk"], cells["long_term_risk"] = (
            pof * cells["typical_pct"] / 100 * cells["base_cof"],
            np.nan,
        )
    return cells[[*GROUP, *CELL, *MEASURES]]


def build_matrices(scores: pa.Table, bases: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """All 20 cells of each licence area, category and scenario. A removed asset is in no cell.

    An asset that work adds has only the bands of the last scenario. A base that no asset uses has no matrices.
    """
    weights = cell_weights(bases, calibration)
    # In an earlier release's scores, work changed neither.
    for name in set(AFTER_WORK) - set(scores.column_names):
        scores = scores.append_column(name, scores[name.removeprefix("intervened_")])
    scores = scores.select(PLACED_BY).unify_dictionaries()
    matrices = []
    for scenario, bands in SCENARIOS.items():
        counted_as = AFTER_WORK if scenario == "future_with_interventions" else [GROUP[1], "quantity"]
        placed = scores.select([GROUP[0], *counted_as, *bands]).rename_columns([*GROUP, "quantity", *CELL])
        sums = placed.group_by([*GROUP, *CELL], use_threads=False).aggregate([("quantity", "sum")]).to_pandas()
        cells = weights.merge(sums.astype(dict.fromkeys([*GROUP, *CELL], str)), how="left")
        cells["quantity"] = cells["quantity_sum"].fillna(0.0)
        cells[MEASURES] = cells[MEASURES].mul(cells["quantity"], axis=0)
        matrices.append(cells.assign(scenario=scenario))
    matrix = pd.concat(matrices, ignore_index=True)
    matrix = matrix[matrix.groupby(GROUP)["quantity"].transform("any")]
    matrix = matrix.sort_values([*GROUP, "scenario", *CELL], ignore_index=True)
    return matrix[[*GROUP, "scenario", *CELL, "quantity", *MEASURES]].assign(calibration=calibration.name)
