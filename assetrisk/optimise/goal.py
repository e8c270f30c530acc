"""What a plan is asked to achieve."""

from dataclasses import dataclass

import numpy as np

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME


@dataclass(frozen=True)
class Delivered:
    """What has been delivered towards the targets so far. `measure` is known if `source` is a return."""

    source: str
    by_area: dict[str, float]
    measure: str | None = None


@dataclass(frozen=True)
class Goal:
    """With none of the four, the budgets come from the configuration."""

    measure: str
    budget: float | None = None
    target_risk: float | None = None
    hold_risk: bool = False
    meet_targets: bool = False
    # Looked up for `meet_targets` before the stages run, so that a stored plan is not reused once it changes.
    delivered: Delivered | None = None
    # What the configuration's budgets are multiplied by.
    budget_share: float = 1

    def __post_init__(self) -> None:
        """The command line checks its own flags, but Dagster's launchpad takes any values."""
        amounts = [each for each in (self.budget, self.target_risk) if each is not None]
        if len(amounts) + self.hold_risk + self.meet_targets > 1:
            raise InputError("give only one of budget, target_risk, hold_risk and meet_targets.")
        if not all(0 <= each < np.inf for each in amounts):
            raise InputError(f"a budget or a target for risk must be a number of 0 or more, not {amounts[0]}.")


@dataclass(frozen=True)
class Valuation:
    """All of a goal and of `[plan]` that bears on what each job is worth. No budget or limit does."""

    measure: str
    counts_delivery: bool
    must_not: list[str]


def yearly_budgets(goal: Goal, years: list[int], given: dict[int, float]) -> Floats:
    if goal.budget is not None:
        return np.full(len(years), goal.budget)
    if not given:
        raise InputError(
            f"give --budget, --target-risk, --hold-risk or --meet-targets, or budgets under [plan] in {FILE_NAME}."
        )
    if missing := set(years) - given.keys():
        raise InputError(
            f"{FILE_NAME}, plan.budgets: {min(missing)} has none. The plan runs from {years[0]} to {years[-1]}."
        )
    return goal.budget_share * np.array([given[year] for year in years])
