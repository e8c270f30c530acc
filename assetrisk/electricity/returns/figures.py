"""A return's figures, before anything is written."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.cnaim.matrices import MEASURES
from assetrisk.electricity.movements.account import Account, account_for
from assetrisk.electricity.movements.names import DELIVERY
from assetrisk.electricity.movements.snapshot import Snapshot
from assetrisk.electricity.returns.delivery import calibration_change, delivery_of
from assetrisk.electricity.returns.planned import planned_credits, stored_credits
from assetrisk.runs.period import Period
from assetrisk.runs.returns import MOVEMENTS, PLANNED, QUERIES
from assetrisk.runs.store import Run
from assetrisk.runs.year import Year

ASSETS, JOBS, DELIVERED = "asset_movements.csv", "jobs.csv", "delivery.csv"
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


def work_out(year: Year) -> Figures:
    opening, closing, period = year.opening, year.closing, year.period
    runs = Snapshot(opening), Snapshot(closing)
    account = account_for(*runs, (period.years_to_end(runs[1].as_of) or 0) if period else None)
    cells, credits, measure = account.cells(), account.credits(), account.measures[-1]
    if year.planned_file:
        planned = stored_credits(year.planned_file)
    else:
        planned = planned_credits(account.closing, period.closing_years(runs[1].as_of) if period else [])
    delivered = delivery_of(year, account, credits, planned)
    movements = account.totals[measure]
    this_year = credits[credits["counts"] & ~credits["is_late"]]
    summary = {
        "measure": measure,
        "movements": movements.to_dict(),
        "delivered": 0.0 - float(movements[DELIVERY].sum()),
        "assumed": float(this_year[f"assumed_{measure}"].sum()),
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
    return Figures(opening, closing, period, year.earlier, account, tables, credits, summary)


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
