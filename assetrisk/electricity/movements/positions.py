"""Where an asset stands in the matrices, and its risk there."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.criticality import AVERAGE_GROUP, GROUP, criticality_bases, criticality_codes
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health, pof
from assetrisk.cnaim.matrices import CELL, MEASURES, cell_weights
from assetrisk.cnaim.measures import SUM_OVER_ASSETS
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Floats, band_from
from assetrisk.electricity.movements.snapshot import Snapshot
from assetrisk.electricity.movements.tables import CATEGORY, SCHEMAS, Tables, places

RISKS = [SUM_OVER_ASSETS, *MEASURES]
PLACE = [*GROUP, *CELL]
# `risk` is in each of RISKS, with 0 for a measure that the edition lacks. `at_end` is the same at the period's end.
POSITION = np.dtype([("cell", np.int32), ("quantity", float), ("risk", float, 3), ("at_end", float, 3)])


def nowhere(count: int) -> np.ndarray:
    positions = np.zeros(count, POSITION)
    positions["cell"] = NONE
    return positions


@dataclass(frozen=True)
class Grid:
    """Every licence area, category and band of either run. A cell is a place in the whole of it."""

    axes: dict[str, list[str]]

    @classmethod
    def of(cls, opening: Snapshot, closing: Snapshot) -> "Grid":
        former = closing.read("former_assets", pa.schema([SCHEMAS["assets"].field("licence_area")]))["licence_area"]
        areas = {
            *opening.bases["licence_area"],
            *closing.bases["licence_area"],
            *former.drop_null().unique().to_pylist(),
        }
        calibrations = [closing.calibration, opening.calibration]
        axes = {
            "licence_area": sorted(areas),
            CATEGORY: [name for each in calibrations for name in each.category_names],
        }
        axes |= {band: [name for each in calibrations for name in each.tables[f"{band}s"]["band"]] for band in CELL}
        return cls({name: list(dict.fromkeys(labels)) for name, labels in axes.items()})

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def codes(self, axis: str, labels: pd.Series | list[str]) -> Codes:
        return pd.Index(self.axes[axis]).get_indexer(labels)

    def labels(self, cells: Codes) -> dict[str, pd.Categorical]:
        """Each axis's label, which is empty for NONE."""
        codes = np.unravel_index(np.maximum(cells, 0), self.shape)
        return {
            name: pd.Categorical.from_codes(np.where(cells == NONE, NONE, own), labels)
            for (name, labels), own in zip(self.axes.items(), codes, strict=True)
        }


class Scale:
    """One run's calibration and bases of criticality, for the other run's areas and categories too."""

    def __init__(self, grid: Grid, run: Snapshot, other: Snapshot, years_to_end: int | None = None) -> None:
        self.grid, self.run, self.calibration, self.years_to_end = grid, run, run.calibration, years_to_end
        self.bases = _bases(grid, run, other)
        self.base_cof = np.zeros(grid.shape[:2])
        self.base_cof[tuple(grid.codes(name, self.bases[name]) for name in GROUP)] = self.bases["base_cof"]
        cells, weights = cell_weights(self.bases, self.calibration), np.zeros((*grid.shape, len(MEASURES)))
        weights[tuple(grid.codes(name, cells[name]) for name in PLACE)] = cells[MEASURES].astype(float).fillna(0)
        self.weights = weights.reshape(-1, len(MEASURES))

    def is_same_as(self, other: "Scale") -> bool:
        ours, theirs = self.calibration.tables, other.calibration.tables
        has_same_tables = ours.keys() == theirs.keys() and all(ours[name].equals(theirs[name]) for name in ours)
        return has_same_tables and np.array_equal(self.base_cof, other.base_cof)

    @cached_property
    def published(self) -> np.ndarray:
        """As the run published them, in the order of its scores."""
        scores, codes = self.run.scores.unify_dictionaries(), []
        for name in PLACE:
            column = scores[name].combine_chunks()
            codes.append(self.grid.codes(name, column.dictionary.to_pylist()).take(column.indices.to_numpy()))
        return self._at(
            np.ravel_multi_index(codes, self.grid.shape), scores["quantity"].to_numpy(), scores["risk"].to_numpy()
        )

    def published_of(self, ids: pa.Array) -> np.ndarray:
        rows = pc.index_in(ids, value_set=self.run.scores["asset_id"].cast(pa.string()).combine_chunks())
        return np.append(self.published, nowhere(1))[rows.fill_null(NONE).to_numpy()]

    def score(self, tables: Tables, as_of: date) -> np.ndarray:
        """By key. An asset that is not there, or whose category the edition lacks, is nowhere."""
        positions = nowhere(tables.count)
        if len(tables.assets):
            at, assessment = tables.assess(self.calibration, as_of)
            positions[at] = self.of_assessment(assessment)
        return positions

    def of_assessment(self, assessment: Assessment, instead: Fleet | None = None) -> np.ndarray:
        """`instead` is the same assets with other condition inputs."""
        register, cof = assessment.register, assessment.consequences["cof"]
        health = assessment.health if instead is None else assess_health(instead, assessment.year)
        area = places(register.licence_area, self.grid.axes["licence_area"])
        positions = self.place(register.fleet, area, health.score_after(0), cof)
        if self.years_to_end is not None:
            positions["at_end"] = self.place(register.fleet, area, health.score_after(self.years_to_end), cof)["risk"]
        return positions

    def place(self, fleet: Fleet, area: Codes, scores: Floats, cof: Floats) -> np.ndarray:
        grid, tables = self.grid, self.calibration.tables
        category = grid.codes(CATEGORY, self.calibration.category_names).take(fleet.category)
        health = band_from(tables["health_bands"]["from_score"].to_numpy(), scores)
        criticality = criticality_codes(self.calibration, cof, self.base_cof[area, category])
        bands = [
            grid.codes(name, tables[f"{name}s"]["band"]).take(own)
            for name, own in zip(CELL, (health, criticality), strict=True)
        ]
        cells = np.ravel_multi_index((area, category, *bands), grid.shape)
        return self._at(cells, fleet.quantity, fleet.quantity * pof(fleet, scores) * cof)

    def _at(self, cells: Codes, quantity: Floats, own_risk: Floats) -> np.ndarray:
        positions = nowhere(len(cells))
        positions["cell"], positions["quantity"] = cells, quantity
        positions["risk"] = np.column_stack([own_risk, self.weights[cells] * quantity[:, None]])
        return positions


def _bases(grid: Grid, run: Snapshot, other: Snapshot) -> pd.DataFrame:
    """Where criticality rests on an average that the run lacks, the other run's stands in, or else the reference."""
    calibration = run.calibration
    groups = pd.DataFrame({"licence_area": grid.axes["licence_area"]}).merge(calibration.categories, how="cross")
    averages = pd.concat([run.bases, other.bases]).drop_duplicates(AVERAGE_GROUP)
    averages = averages[averages["health_index_category"].isin(groups["health_index_category"])]
    given = averages[[*AVERAGE_GROUP, "base_cof"]].rename(columns={"base_cof": "average_cof"})
    reference = calibration.tables["reference_costs"].set_index(CATEGORY)["total"]
    stand_ins = groups[GROUP].assign(quantity=1.0, cof=groups[CATEGORY].map(reference).astype(float))
    return criticality_bases(pa.Table.from_pandas(stand_ins, preserve_index=False), calibration, given)
