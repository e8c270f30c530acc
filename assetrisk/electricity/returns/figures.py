"""A return's figures, before anything is written."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.cnaim.matrices import MEASURES
from assetrisk.common.errors import InputError
from assetrisk.electricity.movements.account import Account, account_for
from assetrisk.electricity.movements.names import DELIVERY
from assetrisk.electricity.movements.snapshot import Snapshot
from assetrisk.electricity.returns.config import Period
from assetrisk.electricity.returns.delivery import calibration_change, delivery
from assetrisk.electricity.returns.earlier import earlier_returns
from assetrisk.electricity.returns.planned import planned_credits
from assetrisk.runs.manifest import sha256
from assetrisk.runs.returns import MOVEMENTS, QUERIES
from assetrisk.runs.store import SCORES, WORKINGS, Run

ASSETS, JOBS, DELIVERED, PLANNED = "asset_movements.csv", "jobs.csv", "delivery.csv", "planned_work.csv"
_JOB_COLUMNS = [
    "asset_id",
    "done_on",
    "activity",
    "replaced_by",
    "driver",
    "movement",
    "changed",
    "doubt",
    "source",
    "source_row",
]


@dataclass(frozen=True)
class Figures:
    opening: Run
    closing: Run
    period: Period | None
    earlier: list[Run]
    account: Account
    # By file name.
    tables: dict[str, pd.DataFrame]
    credits: pd.DataFrame
    # What the manifest and `--json` give.
    summary: dict[str, Any]

    @property
    def measure(self) -> str:
        """Long-term risk, where both runs have it."""
        return self.summary["measure"]


def check_pair(opening: Run, closing: Run) -> None:
    for run in (opening, closing):
        if run.method != "electricity":
            raise InputError(f"run {run.id} is of a {run.method} network. A return is of CNAIM's matrices.")
    first, second = opening.manifest, closing.manifest
    if first["network"] != second["network"]:
        raise InputError(
            f'run {opening.id} is of the network "{first["network"]}", and run {closing.id} of "{second["network"]}". '
            "A return is of one network, which `network` in assetrisk.toml names."
        )
    if opening.path.resolve() == closing.path.resolve():
        raise InputError(f"run {opening.id} is given twice. Give the opening run, and then the closing run.")
    if (first["as_of"], first["started_at"], opening.id) > (second["as_of"], second["started_at"], closing.id):
        raise InputError(
            f"the runs are in the wrong order: {opening.id} is as of {first['as_of']}, and comes after {closing.id}, "
            f"as of {second['as_of']}. Give the opening run first."
        )


def period_of(opening: Run, closing: Run) -> Period | None:
    """The closing run's price control, unless the year lies wholly outside it."""
    if not closing.manifest.get("period"):
        return None
    period = Period.model_validate(closing.manifest["period"])
    start, end = (date.fromisoformat(run.manifest["as_of"]) for run in (opening, closing))
    return period if start < period.end and end >= period.start else None


def work_out(opening: Run, closing: Run, submitted: list[Run]) -> Figures:
    """`submitted` are the network's submitted returns, from which the period's earlier years are taken."""
    check_pair(opening, closing)
    period = period_of(opening, closing)
    earlier = earlier_returns(period, opening, closing, submitted) if period else []
    for stored in (opening, closing, *earlier):
        _check_hashes(stored)
    runs = Snapshot(opening), Snapshot(closing)
    account = account_for(*runs, (period.years_to_end(runs[1].as_of) or 0) if period else None)
    cells, credits, measure = account.cells(), account.credits(), account.measures[-1]
    is_running = period and runs[1].as_of < period.end
    planned = planned_credits(account.closing, account.closing.years_to_end if is_running else None)
    delivered = delivery(account, credits, planned, period, earlier)
    movements = account.totals[measure]
    year = credits[credits["counts"] & ~credits["is_late"]]
    summary = {
        "measure": measure,
        "movements": movements.to_dict(),
        "delivered": 0.0 - float(movements[DELIVERY].sum()),
        "assumed": float(year[f"assumed_{measure}"].sum()),
        "delivery": delivered,
        "calibration_change": calibration_change(account, cells, delivered),
        "queries": len(account.queries),
    }
    tables = {
        MOVEMENTS: cells,
        ASSETS: account.assets(),
        JOBS: _jobs(account, credits),
        QUERIES: account.queries,
        DELIVERED: pd.DataFrame(delivered["areas"]),
    }
    if period:
        own = delivered["measure"]
        names = {own: f"{own}_removed", f"{own}_at_end": f"{own}_removed_at_period_end"}
        tables[PLANNED] = planned[[*planned.select_dtypes(exclude=float), *names]].rename(columns=names)
    return Figures(opening, closing, period, earlier, account, tables, credits, summary)


def _check_hashes(stored: Run) -> None:
    """Of the files that a return reads. A page or a workbook that somebody has saved again does not matter here."""
    for name, digest in stored.manifest["outputs"].items():
        path = stored.path / name
        if name.startswith((f"{WORKINGS}/", SCORES, "data_issues")) and (not path.is_file() or sha256(path) != digest):
            raise InputError(
                f"{path}: it is missing, or has changed since it was published. A return cannot rest on it."
            )


def _jobs(account: Account, credits: pd.DataFrame) -> pd.DataFrame:
    """Every new job, with the risk that it removed."""
    jobs = account.jobs[_JOB_COLUMNS].rename(
        columns={"activity": "action", "source_row": "row", "doubt": "not_counted_since"}
    )
    jobs = jobs.assign(done_on=jobs["done_on"].dt.strftime("%Y-%m-%d"), row=jobs["row"].astype("Int64"))
    jobs["movement"] = jobs["movement"].mask(jobs["not_counted_since"] != "", "")
    titles = {"{}": "{}_removed", "assumed_{}": "{}_assumed", "{}_at_end": "{}_removed_at_period_end"}
    names = {own.format(measure): title.format(measure) for own, title in titles.items() for measure in MEASURES}
    removed = credits.groupby("job")[list(names)].sum(skipna=False).reindex(jobs.index, fill_value=0.0)
    removed[[name for name in names if len(credits) and credits[name].isna().all()]] = np.nan
    jobs = jobs.join(removed.rename(columns=names) + 0.0)
    return jobs.set_axis(jobs.index + 1).reset_index(names="job")
