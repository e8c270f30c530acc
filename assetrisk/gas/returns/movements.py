"""Each cohort's change in risk over the year, by cause, and what a reviewer should ask about."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assetrisk.gas import seeds
from assetrisk.gas.attribution import in_both, unit_changes
from assetrisk.gas.engine import RISK
from assetrisk.gas.files import MEASURE
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.network import Network
from assetrisk.gas.returns.names import TITLES

# A job's length and the register's seldom agree to the metre.
_TOLERANCE = 0.01


def cohort_movements(
    forecast: Forecast, new: Network, opening: pd.Series, closing: pd.Series, jobs: pd.DataFrame, repricing: float
) -> pd.DataFrame:
    """Cohort × movement. `forecast` is of the opening network, and `jobs` are already at the closing prices."""
    old, both = forecast.network, in_both(forecast.network, new)
    held = old.cohorts["quantity"]
    aged = pd.Series(forecast.units[RISK, :, new.base_year - old.base_year], held.index)

    def by_cohort(rows: pd.DataFrame, column: str) -> pd.Series:
        return rows.groupby("cohort_id")[column].sum().reindex(held.index, fill_value=0.0)

    moving = jobs[jobs["moves"]]
    taken = by_cohort(moving, "quantity")
    kept = np.minimum(held - taken, new.cohorts["quantity"][both].reindex(held.index, fill_value=0.0))
    last = (closing / new.cohorts["quantity"])[both]
    start, end = (each[both].to_numpy()[:, None] for each in (aged, last / repricing))
    changes = unit_changes(old, new, both, np.array([new.base_year]), start, end)
    changed = {
        cause: (kept[both] * each[:, 0] * repricing).reindex(held.index, fill_value=0.0)
        for cause, each in changes.items()
    }
    aged = aged * repricing
    as_credited = taken * aged - by_cohort(moving, MEASURE)
    columns = {
        "opening": opening,
        "prices": opening * (repricing - 1),
        "deterioration": held * aged - opening * repricing,
        **{name: -by_cohort(rows, MEASURE) for name, rows in jobs.groupby("movement")},
        "unexplained": (kept + taken - held) * aged,
        "new_assets": closing.sub(kept[both] * last, fill_value=0).sub(as_credited, fill_value=0),
        # The closing rates show work such as lining, which has been credited above.
        "starting_rates": changed["condition"] + by_cohort(jobs[~jobs["moves"]], MEASURE),
        "data_cleansing": changed["attributes"],
        "calibration": changed["calibration"],
        "closing": closing,
    }
    table = pd.DataFrame(columns).reindex(columns=list(TITLES)).astype(float).fillna(0.0).rename_axis("cohort_id")
    return table.mask(table.abs().lt(1e-12 * table["opening"], axis=0), 0.0) + 0.0


def queries(
    old: Network, new: Network, jobs: pd.DataFrame, withdrawn: pd.DataFrame, members: pd.DataFrame
) -> pd.DataFrame:
    gone, moving = members.groupby("cohort_id")["gone"].sum(), jobs[jobs["moves"] & (jobs["doubt"] == "")]
    rows = [*_of_jobs(jobs, withdrawn), *_of_cohorts(old, gone, moving), *_of_new_assets(old, new, gone, moving)]
    return pd.DataFrame(rows, columns=["asset_id", "cohort_id", "query", "why"], dtype="str")


_Query = tuple[str | None, str | None, str, str]


def _of_jobs(jobs: pd.DataFrame, withdrawn: pd.DataFrame) -> Iterator[_Query]:
    for job in jobs[(jobs["doubt"] != "") | (jobs["quantity"] < jobs["claimed"] * (1 - _TOLERANCE))].itertuples():
        cause = "left the cohort in the register" if job.moves else "was there to work on"
        why = job.doubt or f"{job.quantity:,.6g} of its {job.claimed:,.6g} {cause}"
        yield job.asset_id, job.cohort_id, "not_borne_out", f"{job.origin}, {job.action}: {why}."
    for job in withdrawn.itertuples():
        why = f"The opening run had a job to {job.action} on {job.done_on:%Y-%m-%d}, and the closing run has not."
        yield job.asset_id, job.cohort_id, "job_has_gone", why


def _of_cohorts(old: Network, gone: pd.Series, moving: pd.DataFrame) -> Iterator[_Query]:
    unexplained = gone.sub(moving.groupby("cohort_id")["quantity"].sum(), fill_value=0)
    for cohort_id, quantity in unexplained[unexplained > _TOLERANCE * gone + 1e-9].items():
        unit = "km" if old.units[cohort_id] == "km" else "assets"
        yield None, cohort_id, "unexplained", f"{quantity:,.6g} {unit} left this cohort, with no job to say why."


def _of_new_assets(old: Network, new: Network, gone: pd.Series, moving: pd.DataFrame) -> Iterator[_Query]:
    """A replacement that put nothing in the register may have been a disposal, which is not delivery."""

    def by_group(quantity: pd.Series, network: Network) -> pd.Series:
        return quantity.groupby(network.cohorts["sub_group"].map(seeds.sub_groups()["primary_group"])).sum()

    renewed = by_group(moving[moving["effect"] == "renews"].groupby("cohort_id")["quantity"].sum(), old)
    added = by_group(new.cohorts["quantity"], new).sub(by_group(old.cohorts["quantity"] - gone, old), fill_value=0)
    for group, quantity in renewed[renewed * (1 - _TOLERANCE) > added[renewed.index]].items():
        why = f"{group}: work renewed {quantity:,.6g}, and the register has gained only {max(added[group], 0):,.6g}."
        yield None, None, "no_new_assets", why
