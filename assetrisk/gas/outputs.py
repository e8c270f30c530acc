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
from assetrisk.gas.forecast import WITH, WITHOUT, Forecast, movements
from assetrisk.gas.network import Network
from assetrisk.gas.work import RESTART_WARNING
from assetrisk.gas.workings import data_library, node_workings, worked_workings
from assetrisk.runs.store import WORKINGS

_PROVENANCE = {
    "members": """
        select asset_id, cohort_id, extract_name, source, source_row, quantity, diameter_mm, diameter_used_mm,
            leakage_m3_per_km, main_id
        from gas_assets inner join raw.origins using (source_id, extract_name) where in_service order by asset_key""",
    "failure_rates": "from starting_rates",
}


# What the forecast's stage works out, by file. Later stages read them.
Tables = dict[str, pd.DataFrame]
_FIGURES = "cohort_figures.parquet"
_LINKS, _APPRAISALS, _ALL_WORK = (f"{WORKINGS}/{name}.parquet" for name in ("links", "appraisals", "all_work"))


def forecast_tables(forecast: Forecast, strategies: dict[str, pd.DataFrame]) -> Tables:
    network, published = forecast.network, next(iter(strategies.values()))
    nodes, links = node_workings(network)
    return {
        COHORT_RISK: measures.with_bands(forecast.cohort_risk(published), network.library),
        _FIGURES: nodes,
        _LINKS: links,
        _APPRAISALS: pd.concat([appraise(forecast, *each) for each in strategies.items()], ignore_index=True),
        _ALL_WORK: pd.concat(strategies.values(), ignore_index=True),
    }


def stored_tables(run: Path) -> Tables:
    tables = {}
    for name in (COHORT_RISK, _FIGURES, _LINKS, _APPRAISALS, _ALL_WORK):
        with (run / name).open("rb") as file:
            tables[name] = pd.read_parquet(file)
    return tables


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
    """The forecast's results. The first strategy is the one published as `with_investment`."""

    def __init__(self, network: Network, report_year: int, failure_rates: pd.DataFrame, tables: Tables) -> None:
        self.network, self.report_year, self.failure_rates = network, report_year, failure_rates
        self.tables = tables
        self.cohort_risk, self.nodes, self.links, self.appraisals = (
            tables[name] for name in (COHORT_RISK, _FIGURES, _LINKS, _APPRAISALS)
        )
        work, names = tables[_ALL_WORK], self.appraisals["strategy"].unique()
        self.strategies = {name: work[work["strategy"] == name].reset_index(drop=True) for name in names}
        self.strategy, self.work = next(iter(self.strategies.items()))

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self.network)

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

    @property
    def published_appraisal(self) -> pd.DataFrame:
        return self.appraisals[self.appraisals["strategy"] == self.strategy]

    def write_cohorts(self, connection: warehouse.Connection, run: Path) -> None:
        network, folder = self.network, run / WORKINGS
        folder.mkdir()
        for name, table in self.tables.items():
            table.to_parquet(run / name, index=False)
        if len(moves := movements(network, self.work)):
            worked_workings(network, moves).to_parquet(folder / "worked_figures.parquet", index=False)
        if len(network.services):
            network.services.to_parquet(folder / "services_on_mains.parquet", index=False)
        write_csv(self.data_library, run / "data_library.csv")
        write_csv(self.tables[_ALL_WORK], run / "work.csv")
        (folder / "maps.json").write_text(network.library.to_json(), encoding="utf-8")
        for name, table in {"cohorts": network.cohorts, "values": network.values, "work": self.work}.items():
            table.to_parquet(folder / f"{name}.parquet")
        for name, query in _PROVENANCE.items():
            write_query(connection, query, folder / f"{name}.parquet")

    def write_measures(self, run: Path) -> None:
        for file, table in ((MEASURES, self.measures), (HISTOGRAMS, self.histograms), (STRATEGIES, self.appraisals)):
            write_csv(table, run / file)

    def facts(self, of_rates: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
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
                **{key: of_rates[key] for key in ("starting_rates", "backtest")},
                "warnings": ([RESTART_WARNING] if network.restarts_clock else []) + warnings + of_rates["warnings"],
            },
        }
