"""A gas return's figures, before anything is written."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.gas.files import COHORT_RISK, MEASURE
from assetrisk.gas.forecast import WITHOUT, Forecast
from assetrisk.gas.network import Network
from assetrisk.gas.reader import GasRun
from assetrisk.gas.returns.jobs import changed_jobs, credited_jobs, departures
from assetrisk.gas.returns.movements import cohort_movements, queries
from assetrisk.gas.returns.names import COHORTS, DELIVERED, DELIVERY, JOBS, PLANNED, TITLES
from assetrisk.gas.tranches import originals
from assetrisk.gas.work import effects, quantities
from assetrisk.runs.delivery import credits_of, delivery
from assetrisk.runs.returns import MOVEMENTS, QUERIES
from assetrisk.runs.year import Year

_VALUES = [MEASURE, f"{MEASURE}_at_end"]
_REMOVED = dict(zip(_VALUES, ("risk_removed", "risk_removed_at_period_end"), strict=True))
_JOB_COLUMNS = ["asset_id", "cohort_id", "done_on", "action", "claimed", "quantity", "movement", *_VALUES, "origin"]
_NO_ZONE = "Unassigned"


@dataclass(frozen=True)
class Figures:
    # By file name.
    tables: dict[str, pd.DataFrame]
    credits: pd.DataFrame
    # What the manifest and `--json` give.
    summary: dict[str, Any]


def work_out(year: Year) -> Figures:
    opening, closing, period = GasRun(year.opening), GasRun(year.closing), year.period
    old, new = opening.network, closing.network
    last_year = max(period.end.year if period else 0, new.base_year)
    forecast = Forecast(replace(old, horizon=last_year - old.base_year))
    repricing = new.library.price_factor / old.library.price_factor
    members = departures(opening, closing)
    listed, withdrawn = changed_jobs(opening, closing, period.start if period else None)
    jobs = credited_jobs(forecast, listed, members, (new.base_year, last_year))
    jobs[_VALUES] *= repricing
    risks = (
        run.read(COHORT_RISK, year=run.base_year, scenario=WITHOUT).set_index("cohort_id")["risk"]
        for run in (opening, closing)
    )
    moved = cohort_movements(forecast, new, next(risks), next(risks), jobs, repricing)
    places = old.cohorts[["zone", "sub_group"]].combine_first(new.cohorts[["zone", "sub_group"]])
    cohorts = places.fillna({"zone": _NO_ZONE}).join(moved).rename_axis("cohort_id")
    credits = _credits(old, jobs)
    planned = _planned(closing, last_year if period and year.dates[1] < period.end else None)
    earlier = [credits_of(each, period) for each in year.earlier] if period else []
    for stored, own in zip(year.earlier, earlier, strict=True):
        own[own.select_dtypes(float).columns] *= new.library.price_factor / stored.manifest["price_factor"]
    delivered = delivery(year, credits, planned, earlier, sorted(set(cohorts["zone"])), MEASURE)
    found, this_year = queries(old, new, jobs, withdrawn, members), credits[credits["counts"] & ~credits["is_late"]]
    by_place = cohorts.groupby(["zone", "sub_group"])[list(TITLES)].sum().rename_axis(columns="movement")
    tables = {
        MOVEMENTS: by_place.stack().rename("risk").reset_index(),
        COHORTS: cohorts.reset_index(),
        JOBS: jobs[_JOB_COLUMNS].assign(done_on=jobs["done_on"].dt.strftime("%Y-%m-%d")).rename(columns=_REMOVED),
        QUERIES: found,
        DELIVERED: pd.DataFrame(delivered["areas"]),
    }
    if period:
        tables[PLANNED] = planned.rename(columns=_REMOVED)
    summary = {
        "method": "gas",
        "measure": MEASURE,
        "price_factor": new.library.price_factor,
        "movements": moved.sum().to_dict(),
        "delivered": 0.0 - float(moved[DELIVERY].to_numpy().sum()),
        "assumed": float(this_year[f"assumed_{MEASURE}"].sum()),
        "delivery": delivered,
        "queries": len(found),
    }
    return Figures(tables, credits, summary)


def _zones(network: Network, cohort_ids: pd.Series) -> pd.Series:
    return cohort_ids.map(network.cohorts["zone"]).astype("str").fillna(_NO_ZONE)


def _credits(network: Network, jobs: pd.DataFrame) -> pd.DataFrame:
    """No register shows work such as lining, so its credit is assumed."""
    jobs = jobs[jobs["doubt"] == ""]
    return jobs[["done_on", "counts", "is_late", *_VALUES]].assign(
        asset_id=jobs["asset_id"].fillna(jobs["cohort_id"]),
        activity=jobs["action"],
        licence_area=_zones(network, jobs["cohort_id"]),
        **{f"assumed_{name}": jobs[name].where(~jobs["moves"], 0.0) for name in _VALUES},
    )


def _planned(closing: GasRun, last_year: int | None) -> pd.DataFrame:
    """The published strategy's work to the period's end, but for disposals."""
    network = replace(closing.network, horizon=(last_year or closing.base_year) - closing.base_year)
    work = closing.workings("work")
    work = work[work["year"] <= (last_year or 0)]
    work = work[effects(network, work) != "removes"]
    removed = quantities(work) * Forecast(network).savings(work, warns=False)
    own_year = removed[np.arange(len(work)), work["year"].to_numpy(int) - network.base_year]
    return work[["cohort_id", "year", "action", "quantity"]].assign(
        licence_area=_zones(network, originals(work)), **dict(zip(_VALUES, (own_year, removed[:, -1]), strict=True))
    )
