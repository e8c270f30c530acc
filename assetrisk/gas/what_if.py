"""One job on one cohort of a published run, forecast and appraised as a run would. Nothing is stored."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows
from assetrisk.gas.appraisal import appraise, compare_strategies
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.forecast import WITH, WITHOUT, Forecast
from assetrisk.gas.network import Network
from assetrisk.gas.reader import GasRun
from assetrisk.gas.work import action_values

_ORIGIN = "The job"


@dataclass(frozen=True)
class Job:
    action: str
    year: int
    # None is the whole cohort.
    quantity: float | None = None
    # None is the map's.
    unit_cost: float | None = None


def _with_its_services(network: Network, cohort_id: str) -> Network:
    """Only what a job on the cohort can touch, so that the answer takes no longer in a large network."""
    services = network.services[network.services["main_cohort_id"] == cohort_id]
    ids = [cohort_id, *services["cohort_id"]]
    cohorts, values = network.cohorts[network.cohorts.index.isin(ids)], network.values
    return replace(network, cohorts=cohorts, values=values[values["cohort_id"].isin(ids)], services=services)


def _risks(rows: pd.DataFrame, cohort_id: str) -> pd.DataFrame:
    """Year × scenario, for the cohort and those that work makes of it."""
    return rows[rows["from_cohort"] == cohort_id].pivot_table("risk", "year", "scenario", "sum")


def what_if(files: GasRun, cohort_id: str, job: Job) -> dict[str, Any]:
    """The job is the only work done. `cohort_id` is a cohort of the register."""
    network = _with_its_services(files.network, cohort_id)
    if not network.base_year < job.year <= network.years[-1]:
        raise InputError(f"year: {job.year} is not after {network.base_year} and by {network.years[-1]}, the horizon.")
    row = vars(job) | {
        "strategy": "what if",
        "cohort_id": cohort_id,
        "quantity": network.cohorts["quantity"][cohort_id] if job.quantity is None else job.quantity,
        "origin": _ORIGIN,
    }
    forecast = Forecast(network)
    work = forecast.checked(pd.DataFrame([row]).astype({"quantity": float, "unit_cost": float}))
    risks = _risks(forecast.cohort_risk(work), cohort_id)
    published = _risks(files.read(COHORT_RISK, from_cohort=cohort_id), cohort_id)
    appraisal = compare_strategies(appraise(forecast, "what if", work), job.year)[0]
    appraisal["risk_removed_in_its_year"] = appraisal.pop("risk_removed_in_report_year")
    del appraisal["strategy"]
    by_year = {"without_work": risks[WITHOUT], "as_published": published[WITH], "what_if": risks[WITH]}
    return {
        "work": plain_rows(work[["cohort_id", "year", "action", "quantity", "unit_cost", "cost"]]),
        "appraisal": appraisal,
        "by_year": plain_rows(pd.DataFrame(by_year).reset_index()),
        "suits": bool(action_values(network, work[work["cohort_id"] == cohort_id], "suits")[0] != 0),
        "differs_from_published": not np.allclose(risks[WITHOUT], published[WITHOUT], rtol=1e-9),
    }
