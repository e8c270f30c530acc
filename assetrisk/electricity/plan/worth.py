"""Whether a job pays: its benefit against its cost, at the same date and the same prices."""

import pandas as pd


def benefit_year(measure: str, as_of_year: int, horizon: int) -> int:
    """The year that a plan's benefits are discounted to. Long-term risk is taken at the horizon."""
    return as_of_year + horizon if measure == "long_term_risk" else as_of_year


def with_worth(jobs: pd.DataFrame, cost_factor: float, rate: float, valued_in: int) -> pd.DataFrame:
    """`discounted_cost` is at the prices of the risk, and moved from the job's year to `valued_in`."""
    cost = cost_factor * jobs["cost"] / (1 + rate) ** (jobs["year"] - valued_in)
    return jobs.assign(
        benefit_cost_ratio=jobs["benefit"] / cost.where(cost > 0),
        costs_more_than_it_removes=cost > jobs["benefit"],
        discounted_cost=cost,
    )
