"""Works out everything that a gas run publishes, and writes it with its workings."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.exports import write_csv, write_query
from assetrisk.gas import measures
from assetrisk.gas.appraisal import appraise, compare_strategies
from assetrisk.gas.files import COHORT_RISK, HISTOGRAMS, MEASURES, STRATEGIES
from assetrisk.gas.forecast import WITH, WITHOUT, Forecast
from assetrisk.gas.marts import frame
from assetrisk.gas.work import RESTART_WARNING
from assetrisk.gas.workings import data_library, node_workings
from assetrisk.runs.store import WORKINGS

_PROVENANCE = {
    "members": """
        select asset_id, cohort_id, extract_name, source, source_row, quantity, diameter_mm, diameter_used_mm,
            leakage_m3_per_km
        from gas_assets inner join raw.origins using (source_id, extract_name) where in_service order by asset_key""",
    "failure_rates": "from failure_rates",
}


def risk_totals(cohort_risk: pd.DataFrame) -> dict[str, dict[str, float]]:
    risk = cohort_risk.pivot_table("risk", "year", "scenario", "sum")
    return {
        "monetised_risk": {
            "current": float(risk[WITHOUT].iloc[0]),
            "future": float(risk[WITHOUT].iloc[-1]),
            "future_with_interventions": float(risk[WITH].iloc[-1]),
        }
    }


class Outcome:
    """The first of `strategies` is the one published as `with_investment`."""

    def __init__(
        self,
        connection: warehouse.Connection,
        forecast: Forecast,
        strategies: dict[str, pd.DataFrame],
        report_year: int,
        cohort_risk: pd.DataFrame | None = None,
    ) -> None:
        self.forecast, self.network, self.report_year = forecast, forecast.network, report_year
        self.strategies, (self.strategy, self.work) = strategies, next(iter(strategies.items()))
        if cohort_risk is None:
            cohort_risk = measures.with_bands(forecast.cohort_risk(self.work), self.network.library)
        self.cohort_risk = cohort_risk
        self.failure_rates = frame(connection, "from failure_rates")

    @cached_property
    def _node_workings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return node_workings(self.network)

    @property
    def nodes(self) -> pd.DataFrame:
        return self._node_workings[0]

    @property
    def links(self) -> pd.DataFrame:
        return self._node_workings[1]

    @cached_property
    def data_library(self) -> pd.DataFrame:
        return data_library(self.network, self.nodes)

    @property
    def years_shown(self) -> list[int]:
        """Those that pages and sheets dwell on. The files have every year."""
        return sorted({self.network.base_year, self.report_year, int(self.network.years[-1])})

    @cached_property
    def measures(self) -> pd.DataFrame:
        return measures.reporting_measures(self.cohort_risk)

    @cached_property
    def histograms(self) -> pd.DataFrame:
        return measures.histograms(self.cohort_risk, self.network.library)

    @cached_property
    def appraisals(self) -> pd.DataFrame:
        return pd.concat([appraise(self.forecast, *each) for each in self.strategies.items()], ignore_index=True)

    @property
    def published_appraisal(self) -> pd.DataFrame:
        return self.appraisals[self.appraisals["strategy"] == self.strategy]

    def write_cohorts(self, connection: warehouse.Connection, run: Path) -> None:
        network, folder = self.network, run / WORKINGS
        folder.mkdir()
        self.cohort_risk.to_parquet(run / COHORT_RISK, index=False)
        self.nodes.to_parquet(run / "cohort_figures.parquet", index=False)
        write_csv(self.data_library, run / "data_library.csv")
        write_csv(pd.concat(self.strategies.values()), run / "work.csv")
        (folder / "maps.json").write_text(network.library.to_json(), encoding="utf-8")
        for name, table in {"cohorts": network.cohorts, "values": network.values, "work": self.work}.items():
            table.to_parquet(folder / f"{name}.parquet")
        for name, query in _PROVENANCE.items():
            write_query(connection, query, folder / f"{name}.parquet")

    def write_measures(self, run: Path) -> None:
        for file, table in ((MEASURES, self.measures), (HISTOGRAMS, self.histograms), (STRATEGIES, self.appraisals)):
            write_csv(table, run / file)

    def facts(self) -> dict[str, Any]:
        network, rates = self.network, self.failure_rates
        scaling = rates.drop_duplicates(["risk_map", "failure_mode"])
        strategies = compare_strategies(self.appraisals, self.report_year)
        return {
            "risk": risk_totals(self.cohort_risk),
            "gas": {
                "cohorts": len(network.cohorts),
                "report_year": self.report_year,
                "clock": "restart" if network.restarts_clock else "calendar",
                "discount_rate": network.library.discount_rate,
                "strategy": self.strategy,
                "strategies": strategies,
                "failure_period": [str(rates[day].iloc[0]) for day in ("first_day", "last_day")]
                if len(rates)
                else None,
                "scaling_factors": scaling[["risk_map", "failure_mode", "scaling_factor"]].to_dict("records"),
                "warnings": [RESTART_WARNING] * network.restarts_clock + self.forecast.warnings.messages(),
            },
        }
