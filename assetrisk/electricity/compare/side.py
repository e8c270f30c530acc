"""One of the two runs, as the comparison reads it."""

from datetime import date

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.cnaim.criticality import GROUP
from assetrisk.cnaim.matrices import CELL, MEASURES, cell_weights
from assetrisk.cnaim.measures import SUM_OVER_ASSETS
from assetrisk.electricity.reader import RunFiles, workings_files
from assetrisk.runs.store import SCORES, WORKINGS, Run


def _with_matrix_risk(placed: pd.DataFrame, bases: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """Adds each asset's share of its matrix cell."""
    weights = cell_weights(bases, calibration).set_index([*GROUP, *CELL])
    at = weights.index.get_indexer(pd.MultiIndex.from_frame(placed[[*GROUP, *CELL]]))
    return placed.assign(**{name: weights[name].to_numpy()[at] * placed["quantity"] for name in MEASURES})


class Side:
    def __init__(self, run: Run) -> None:
        self.run, self.as_of = run, date.fromisoformat(run.manifest["as_of"])
        with RunFiles(run.path) as files:
            stored = {name: pd.DataFrame(rows) for name, rows in files.calibration.items()}
            self.bases = pd.DataFrame(files.table("criticality_bases"))
            self.completed_work = pd.DataFrame(files.table("completed_work"))
        # An earlier release kept its completed work, and scored without it.
        self._history = ds.dataset(str(run.path / WORKINGS / "completed_work.parquet")).to_table()
        self.scored_with_work = "is_borne_out" in self._history.column_names
        edition = run.manifest["edition"]
        self.calibration = Calibration(edition, load_calibration(edition).tables | stored, [])
        labels = [*GROUP, *CELL]
        scores = pq.read_table(
            run.path / SCORES, columns=["asset_id", *labels, "quantity", "risk"], read_dictionary=labels
        )
        placed = scores.to_pandas().rename(columns={"risk": SUM_OVER_ASSETS})
        self.scores = _with_matrix_risk(placed, self.bases, self.calibration).set_index("asset_id")

    def history(self, ids: pa.Array) -> pa.Table | None:
        """The completed work that the scores of some assets rest on."""
        return self._history.filter(ds.field("asset_id").isin(ids)) if self.scored_with_work else None

    def workings(self, name: str, ids: pa.Array) -> pa.Table:
        """The rows of some assets. `ids` are in order, so most of each file is never read."""
        paths = [str(path) for path in workings_files(self.run.path, name)]
        asset_id = ds.field("asset_id")
        return ds.dataset(paths).to_table(filter=(asset_id >= ids[0]) & (asset_id <= ids[-1]) & asset_id.isin(ids))
