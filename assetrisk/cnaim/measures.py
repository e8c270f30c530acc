"""Each asset's share of each measure of risk, for any scores and consequences."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.criticality import GROUP, base_rows, criticality_codes
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.matrices import MEASURES, cell_weights
from assetrisk.cnaim.scoring import labelled
from assetrisk.common.arrays import Codes, Floats, band_from

SUM_OVER_ASSETS = "sum_over_assets"


def measures_of(calibration: Calibration) -> list[str]:
    return [SUM_OVER_ASSETS, *MEASURES[: 1 + calibration.has_long_term_risk]]


@dataclass(frozen=True)
class RiskMeter:
    """For some assets. `row` is each one's row of the criticality bases, and of each measure's `weights`."""

    calibration: Calibration
    category: Codes
    quantity: Floats
    row: Codes
    base_cof: Floats
    weights: dict[str, Floats]

    @classmethod
    def of(cls, fleet: Fleet, licence_area: pa.Array, bases: pd.DataFrame) -> "RiskMeter":
        calibration = fleet.calibration
        groups = pa.table([licence_area, labelled(fleet.category, calibration.category_names)], GROUP)
        cells, shape = cell_weights(bases, calibration), (len(bases), len(calibration.tables["health_bands"]), -1)
        weights = {name: cells[name].to_numpy(float).reshape(shape) for name in MEASURES}
        return cls(
            calibration, fleet.category, fleet.quantity, base_rows(groups, bases), bases["base_cof"].to_numpy(), weights
        )

    def take(self, at: Codes) -> "RiskMeter":
        return replace(self, category=self.category[at], quantity=self.quantity[at], row=self.row[at])

    def risk(self, measure: str, scores: Floats, cof: Floats) -> Floats:
        """`scores` and `cof` have a row per asset, and columns that broadcast. A removed asset has no risk."""
        calibration, row = self.calibration, self.row[:, None]
        if measure == SUM_OVER_ASSETS:
            k_pct, c, limit = (
                calibration.per_category("pof_curves", name)[self.category, None]
                for name in ("k_pct", "c", "health_score_limit")
            )
            risk = self.quantity[:, None] * failure_probability(scores, k_pct / 100, c, limit) * cof
        else:
            health = band_from(calibration.tables["health_bands"]["from_score"].to_numpy(), scores)
            risk = (
                self.quantity[:, None]
                * self.weights[measure][row, health, criticality_codes(calibration, cof, self.base_cof[row])]
            )
        return np.where(np.isnan(scores), 0.0, risk)
