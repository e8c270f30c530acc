"""Each asset's share of each measure of risk, for any scores and consequences."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.ageing import failure_probability
from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.criticality import base_grid, criticality_codes, places_in
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.matrices import MEASURES, cell_weights
from assetrisk.common.arrays import Codes, Floats, band_from

SUM_OVER_ASSETS = "sum_over_assets"
Weights = dict[str, Floats]


def measures_of(calibration: Calibration) -> list[str]:
    return [SUM_OVER_ASSETS, *MEASURES[: 1 + calibration.has_long_term_risk]]


def weights_of(bases: pd.DataFrame, calibration: Calibration) -> Weights:
    """For each measure of the matrices, the risk of one unit by base, health band and criticality band."""
    cells, shape = cell_weights(bases, calibration), (len(bases), len(calibration.tables["health_bands"]), -1)
    return {name: cells[name].to_numpy(float).reshape(shape) for name in MEASURES}


@dataclass(frozen=True)
class RiskMeter:
    """For some assets. `category` and `quantity` have a row for each, and one column or a column for each year.

    `grid` gives the row of the criticality bases, and of each measure's `weights`, by `area` and category.
    """

    calibration: Calibration
    area: Codes
    category: Codes
    quantity: Floats
    grid: Codes
    base_cof: Floats
    weights: Weights

    @classmethod
    def of(
        cls, fleet: Fleet, licence_area: pa.Array, bases: pd.DataFrame, weights: Weights | None = None
    ) -> "RiskMeter":
        """`weights` are `weights_of` the bases, for a caller with many batches to meter."""
        calibration = fleet.calibration
        areas, grid = base_grid(bases, calibration)
        assets = (places_in(areas, licence_area), fleet.category[:, None], fleet.quantity[:, None])
        return cls(calibration, *assets, grid, bases["base_cof"].to_numpy(), weights or weights_of(bases, calibration))

    @cached_property
    def rows(self) -> Codes:
        return self.grid[self.area[:, None], self.category]

    def take(self, at: Codes) -> "RiskMeter":
        return self.after_work(at, self.category[at], self.quantity[at])

    def after_work(self, at: Codes, category: Codes, quantity: Floats) -> "RiskMeter":
        """For the assets `at`, where work may have changed what they are counted as."""
        return replace(self, area=self.area[at], category=category, quantity=quantity)

    def risk(self, measure: str, scores: Floats, cof: Floats) -> Floats:
        """`scores` and `cof` have a row per asset, and columns that broadcast. A removed asset has no risk."""
        calibration = self.calibration
        if measure == SUM_OVER_ASSETS:
            k_pct, c, limit = (
                calibration.per_category("pof_curves", name)[self.category]
                for name in ("k_pct", "c", "health_score_limit")
            )
            risk = self.quantity * failure_probability(scores, k_pct / 100, c, limit) * cof
        else:
            health = band_from(calibration.tables["health_bands"]["from_score"].to_numpy(), scores)
            criticality = criticality_codes(calibration, cof, self.base_cof[self.rows])
            risk = self.quantity * self.weights[measure][self.rows, health, criticality]
        return np.where(np.isnan(scores), 0.0, risk)
