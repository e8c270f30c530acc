"""NOMs, as the shared steps see it."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from assetrisk import warehouse
from assetrisk.exports import write_csv
from assetrisk.gas import seeds
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.library import Library
from assetrisk.gas.reference import load_reference, read_library
from assetrisk.layouts import GAS
from assetrisk.quality import gas as quality
from assetrisk.reports.gas.pages import write_pages
from assetrisk.reports.gas.workbook import write_workbook
from assetrisk.runs.gas.outputs import Outcome
from assetrisk.wording import money
from dagster_project.methods import Method, steps_around


class Gas(Method):
    methodology = "NOMs"
    steps = steps_around({"scores": "Forecasting the cohorts", "measures": "Building the measures"})
    measuring = quality.MEASURING
    swing_note = quality.SWING_NOTE
    marts: ClassVar = {name: f"gas_assets where in_service and extract_name = '{name}'" for name in GAS.registers}
    suite_tables: ClassVar = {"assets": "gas_assets"}

    forecast: Forecast
    # Each strategy's checked work, with the one to publish first.
    strategies: dict[str, pd.DataFrame]
    outcome: Outcome

    @cached_property
    def library(self) -> Library:
        return read_library(self.attempt.inputs)

    @property
    def report_year(self) -> int:
        """The last year of the programme, on which the report and a plan's target dwell."""
        settings = self.attempt.settings
        return settings.as_of.year + min(settings.horizon, settings.config.gas.programme_years)

    def describe_calibration(self) -> dict[str, Any]:
        overrides = self.library.overrides
        return {"name": seeds.NAME, "published": not overrides, "price_year": seeds.PRICE_YEAR, "overrides": overrides}

    def load_reference(self, connection: warehouse.Connection) -> None:
        settings = self.attempt.settings
        dates = (settings.as_of, settings.horizon, settings.read_on)
        load_reference(connection, self.attempt.inputs, self.library, settings.config, *dates)

    def gate_figures(self, connection: warehouse.Connection) -> dict[str, float | None]:
        return quality.gate_figures(connection)

    def write_quality_files(self, connection: warehouse.Connection, folder: Path) -> dict[str, str]:
        for name in ("cohorts", "failure_rates"):
            write_csv(connection.table(name), folder / f"{name}.csv")
        return {"Cohorts (CSV)": "cohorts.csv", "Failure rates (CSV)": "failure_rates.csv"}

    def facts(self) -> dict[str, Any]:
        return self.outcome.facts()

    def write_reports(self, manifest: dict[str, Any]) -> None:
        attempt = self.attempt
        jobs = attempt.jobs if attempt.plan else None
        write_pages(attempt.staged / "report", manifest, self.outcome, jobs)
        write_workbook(attempt.staged / "risk_workbook.xlsx", manifest, self.outcome, jobs)

    def closing_lines(self, manifest: dict[str, Any]) -> Iterator[str]:
        gas = manifest["gas"]
        if any(row["spend"] or row["discounted_benefit"] for row in gas["strategies"]):
            yield f"\n{'Discounted spend':>16}{'benefit':>16}{'net':>16}  Strategy"
            for row in gas["strategies"]:
                figures = (money(row[key]) for key in ("discounted_spend", "discounted_benefit", "net_benefit"))
                mark = " (published)" if row["strategy"] == gas["strategy"] else ""
                yield "".join(f"{each:>16}" for each in figures) + f"  {row['strategy'][:60]}{mark}"
        yield from (f"Warning: {warning}" for warning in gas["warnings"])
