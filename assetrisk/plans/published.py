"""A run's plan, in terms that every method and release can fill."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.plans.tables import Table
from assetrisk.runs import contents
from assetrisk.runs.store import Run

JOBS_FILE = "plan_jobs.csv"
_NUMBERS = {"year": "int64"} | dict.fromkeys(
    (
        "quantity",
        "unit_cost",
        "cost",
        "benefit",
        "benefit_cost_ratio",
        "discounted_cost",
        "visit_cost",
        "services_cost",
        "delivery",
    ),
    "float64",
)
FIXED, JOBS = "Already fixed", "Planned"


@dataclass(frozen=True)
class Terms:
    """What a method calls the thing that a job is on, where it is, and its kind."""

    noun: str
    place: str
    category: str
    # Whether a job takes a part of its thing, and so has a quantity of its own.
    divides: bool = False


@dataclass(frozen=True)
class PublishedPlan:
    """`jobs` has id, year, action, category, place, area, project, quantity, unit, cost, discounted_cost and benefit.

    Text that is not known is empty. A discounted cost is at the date and the prices of the benefit.
    """

    manifest: dict[str, Any]
    terms: Terms
    jobs: pd.DataFrame
    year_name: Callable[[int], str]
    # What "risk removed" means in this plan, as words that follow it.
    objective: str
    # Whose prices the pounds are at, and how a cost is set against a benefit.
    prices: str
    ratio_note: str
    # A row for each year of the plan, and a column for each thing that its budget pays for.
    spend: pd.DataFrame
    # In the plan's last year.
    risk_with: float
    risk_without: float
    # Other plans: a yearly `budget`, and the risk `removed`.
    curve: pd.DataFrame
    warnings: list[str] = field(default_factory=list)
    # What only this method, or only this plan, has to show.
    further: list[Table] = field(default_factory=list)
    # Some actions' full names run to several lines. The operator may write either.
    short_names: dict[str, str] = field(default_factory=dict)

    def action_name(self, action: str) -> str:
        return self.short_names.get(action, action)

    @property
    def figures(self) -> dict[str, Any]:
        """Those of plan.json."""
        return self.manifest["plan"]

    @property
    def years(self) -> list[int]:
        return self.spend.index.tolist()

    @property
    def budgets(self) -> pd.Series:
        return by_year(self.figures["budgets"])

    @property
    def own_spend(self) -> pd.Series:
        """By year, without the work that was fixed before it."""
        return self.spend.drop(columns=FIXED).sum(axis=1)

    @property
    def removed(self) -> float:
        return self.figures["risk_pv_without"] - self.figures["risk_pv"]


def by_year(figures: dict[str, float]) -> pd.Series:
    return pd.Series(list(figures.values()), list(map(int, figures)), float)


def require_plan(run: Run) -> None:
    if not run.manifest["plan"]:
        raise InputError(f"run {run.id} has no plan. `assetrisk plan` makes one, and `assetrisk runs` lists the runs.")


def read_jobs(folder: Path) -> pd.DataFrame:
    """As the run published them. Ids stay text."""
    path = folder / JOBS_FILE
    try:
        jobs = contents.csv_table(path).frame()
        jobs = jobs.where(jobs != "").astype({name: kind for name, kind in _NUMBERS.items() if name in jobs})
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it is missing or damaged ({error}).") from None
    if (flag := "costs_more_than_it_removes") in jobs:
        jobs[flag] = jobs[flag] == "true"
    return jobs
