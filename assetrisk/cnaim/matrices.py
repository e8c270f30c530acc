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
    health, criticality = tables["health_bands"], tables["criticality_bands"]
    shape = (len(bases), len(health), len(criticality))
    base, row, column = np.indices(shape).reshape(3, -1)
    cells = {name: bases[name].array.take(base) for name in GROUP}
    cells |= {"health_band": health["band"].array.take(row), "criticality_band": criticality["band"].array.take(column)}
    if calibration.has_long_term_risk:
        keys = ["asset_register_category", "criticality_band"]
        wanted = pd.MultiIndex.from_product([bases[keys[0]], criticality["band"]])
        for measure in MEASURES:
            printed = tables[measure.replace("risk", "weights")].set_index(keys).reindex(wanted)[health["band"]]
            cells[measure] = printed.to_numpy(float)[base * len(criticality) + column, row]
    else:
        curves = tables["pof_curves"].set_index("asset_register_category").reindex(bases["asset_register_category"])
        k_pct, c, limit = (curves[name].to_numpy()[base] for name in ("k_pct", "c", "health_score_limit"))
        pof = failure_probability(health["typical_score"].to_numpy()[row], k_pct / 100, c, limit)
        cells["in_year_risk"] = (
            pof * criticality["typical_pct"].to_numpy()[column] / 100 * bases["base_cof"].to_numpy()[base]
        )
        cells["long_term_risk"] = np.full(len(base), np.nan)
    return pd.DataFrame(cells)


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
