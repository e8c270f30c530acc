"""The rows that `export` writes of a gas run."""

import pandas as pd
import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.gas.files import COHORT_RISK, PIPE_RATES
from assetrisk.gas.forecast import WITH, WITHOUT
from assetrisk.gas.published_plan import jobs_with_cohorts, planned_pipes
from assetrisk.gas.reader import GasRun
from assetrisk.render.listing import Listing
from assetrisk.runs.store import Run


def listing(run: Run, of_plan: bool, of_pipes: bool) -> Listing:
    files = GasRun(run)
    if of_plan and of_pipes:
        if (pipes := planned_pipes(run.path)) is None:
            raise InputError(f"run {run.id} names no pipes in its plan. Without --pipes, its cohorts' jobs are listed.")
        return _listing("pipe_jobs", "job", pipes)
    if of_plan:
        return _listing("jobs", "job", jobs_with_cohorts(run.path))
    return _pipes(files) if of_pipes else _cohorts(files)


def _listing(name: str, noun: str, rows: pd.DataFrame, *notes: str) -> Listing:
    return Listing(name, noun, pa.Table.from_pandas(rows, preserve_index=False), list(notes))


def _now(files: GasRun) -> pd.DataFrame:
    rows = files.read(COHORT_RISK, year=files.base_year, scenario=WITHOUT)
    return rows.drop(columns=["year", "scenario", "from_cohort", "action"])


def _cohorts(files: GasRun) -> Listing:
    year = files.base_year + files.manifest["horizon"]
    later = files.read(COHORT_RISK, year=year).pivot_table("risk", "from_cohort", "scenario", "sum")
    later = later[[WITHOUT, WITH]].set_axis(["future_risk", "intervened_risk"], axis=1)
    rows = _now(files).join(files.network.units.rename("unit"), on="cohort_id").join(later, on="cohort_id")
    note = f"future_risk and intervened_risk are in {year}, without and with investment. The rest is for now."
    return _listing("cohorts", "cohort", rows, note)


def _pipes(files: GasRun) -> Listing:
    if (files.run.path / PIPE_RATES).exists():
        return _listing("pipes", "pipe", files.read(PIPE_RATES))
    pipes = files.workings("members", extract_name="pipes")
    if pipes.empty:
        raise InputError(f"run {files.run.id} had no pipes extract. Without --pipes, its cohorts are listed.")
    cohorts = _now(files).set_index("cohort_id").loc[pipes["cohort_id"]].set_axis(pipes.index)
    share = pipes["quantity"] / cohorts["quantity"]
    rows = pipes[["asset_id", "cohort_id"]].assign(
        length_km=pipes["quantity"],
        diameter_mm=pipes["diameter_mm"],
        zone=cohorts["zone"],
        failures=share * cohorts["failures"],
        risk=share * cohorts["risk"],
    )
    return _listing("pipes", "pipe", rows, "This run scored only cohorts, so each pipe has its share by length.")
