"""Discounted costs and benefits of strategies (4.7.4, Tables 25 and 27)."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.work import quantities


def benefit_factors(years: int, rate: float) -> Floats:
    """For years 0 to `years`. A benefit comes at the end of its year."""
    return (1 + rate) ** -np.arange(years + 1.0)


def spend_factors(years: int, rate: float) -> Floats:
    """Money is spent at the start of its year, so year 1's is not discounted."""
    return np.minimum(benefit_factors(years, rate) * (1 + rate), 1)


def discounted(spend: Floats, benefit: Floats, rate: float) -> pd.DataFrame:
    """A row for each year from 0."""
    factors = benefit_factors(len(spend) - 1, rate)
    return pd.DataFrame(
        {
            "spend": spend,
            "discounted_spend": spend * spend_factors(len(spend) - 1, rate),
            "benefit": benefit,
            "discounted_benefit": benefit * factors,
            "cumulative_discounted_benefit": np.cumsum(benefit * factors),
        }
    )


def appraise(forecast: Forecast, strategy: str, work: pd.DataFrame) -> pd.DataFrame:
    """One strategy's checked work, year by year."""
    network = forecast.network
    benefit = (quantities(work) * forecast.savings(work)).sum(axis=0)
    spend = np.bincount(work["year"].to_numpy(int) - network.base_year, work["cost"].to_numpy(float), len(benefit))
    risks = {"risk_without": forecast.risk_without, "risk_with": forecast.risk_without - benefit}
    rows = pd.DataFrame({"strategy": strategy, "year": network.years, **risks})
    return rows.join(discounted(spend.astype(float), benefit, network.library.discount_rate))


def compare_strategies(by_year: pd.DataFrame, report_year: int) -> list[dict[str, Any]]:
    """Best net present value first."""
    rows = []
    for strategy, years in by_year.groupby("strategy", sort=False):
        cost, benefit = float(years["discounted_spend"].sum()), float(years["discounted_benefit"].sum())
        behind = years["year"][(years["discounted_benefit"] - years["discounted_spend"]).cumsum() < 0]
        rows.append(
            {
                "strategy": strategy,
                "spend": float(years["spend"].sum()),
                "discounted_spend": cost,
                "discounted_benefit": benefit,
                "net_benefit": benefit - cost,
                "benefit_cost_ratio": benefit / cost if cost else None,
                "pays_back_in": int(behind.max()) + 1 if len(behind) and benefit >= cost else None,
                "risk_removed_in_report_year": float(years["benefit"][years["year"] == report_year].sum()),
            }
        )
    return sorted(rows, key=lambda row: -row["net_benefit"])
