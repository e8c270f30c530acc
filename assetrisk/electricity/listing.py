"""The rows that `export` writes of an electricity run."""

import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.electricity.plan.published import UNDISCOUNTED, jobs_with_sites, price_words
from assetrisk.electricity.reader import ADDED_ASSETS
from assetrisk.render.listing import Listing
from assetrisk.runs.contents import read_parquet
from assetrisk.runs.store import SCORES, Run


def listing(run: Run, of_plan: bool, of_pipes: bool) -> Listing:
    if of_pipes:
        raise InputError(f"--pipes: run {run.id} is of an electricity network.")
    if of_plan:
        jobs = jobs_with_sites(run.path)
        notes = [f"The plan has {price_words(run.manifest)}."]
        if "discounted_cost" not in jobs:
            notes.append(UNDISCOUNTED)
        return Listing("jobs", "job", pa.Table.from_pandas(jobs, preserve_index=False), notes)
    notes = []
    if (run.path / ADDED_ASSETS).exists():
        notes.append(f"Assets that planned work adds have no scores yet. They are in the run's {ADDED_ASSETS}.")
    return Listing("assets", "asset", read_parquet(run.path / SCORES), notes)
