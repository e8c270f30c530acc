"""The corrections to a gas network's figures since earlier releases, oldest first. docs/upgrading.md describes each."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from assetrisk.extracts import corrections
from assetrisk.gas.files import COHORT_RISK
from assetrisk.runs.corrections import Correction
from assetrisk.runs.store import Run


def _every_cohort_if(find: Callable[[Run, Run], corrections.Reread], old: Run, recomputed: Run) -> set[str]:
    """Failure rates are pooled over cohorts, and over a period that any repair may set."""
    runs = (old, recomputed) if find(old, recomputed) else ()
    return {each for run in runs for each in pd.read_parquet(run.path / COHORT_RISK)["cohort_id"].unique()}


CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        *corrections.CELLS, partial(_every_cohort_if, corrections.reread_cells), corrections.is_refused_by_reading
    ),
    Correction(*corrections.ROWS, partial(_every_cohort_if, corrections.reread_rows)),
)
