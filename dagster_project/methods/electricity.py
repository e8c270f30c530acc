"""CNAIM, as the shared steps see it."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from assetrisk import warehouse
from assetrisk.cnaim.calibration import Calibration
from assetrisk.config import MEASURE_KEYS
from assetrisk.extracts.mappings import Mappings, read_calibration, read_mappings
from assetrisk.extracts.marts import network_bases
from assetrisk.extracts.reference import load_reference
from assetrisk.investment.prices import cost_factor
from assetrisk.quality import measures
from assetrisk.quality.gates import unusable_pct
from assetrisk.quality.unmapped import unmapped_codes
from assetrisk.quality.valuation import defaults_used
from assetrisk.reports.programme import plan_sheet, programme_costs, programme_view, write_plan_page
from assetrisk.reports.return_workbook import write_return
from assetrisk.reports.risk_report import write_risk_report
from assetrisk.runs.manifest import risk_totals
from assetrisk.runs.reader import RunFiles
from assetrisk.wording import money
from dagster_project.methods import Method, steps_around


class Electricity(Method):
    methodology = "CNAIM"
    steps = steps_around(
        {
            "scores": "Scoring",
            "matrices": "Building the matrices",
            "backtest": "Testing against failures",
            "studies": "Refreshing the studies",
        }
    )
    measuring = measures.CNAIM
    swing_note = (
        "Customers and load use the category's 5th and 95th percentiles, and are not valued where too few are known."
    )
    marts: ClassVar = {"inspections": "condition_records"}
    suite_tables: ClassVar = {"assets": "assets", "inspections": "condition_records", "oil_samples": "oil_samples"}

    by_year: pd.DataFrame
    matrix: pd.DataFrame

    @cached_property
    def calibration(self) -> Calibration:
        return read_calibration(self.attempt.inputs, self.attempt.settings.edition)

    @cached_property
    def mappings(self) -> Mappings:
        return read_mappings(self.attempt.inputs, self.calibration)

    @cached_property
    def bases(self) -> pd.DataFrame:
        """Of criticality. The planner, the scores and the matrices share them."""
        with self.attempt.connect() as connection:
            return network_bases(connection, self.calibration, self.attempt.settings.as_of)

    def describe_calibration(self) -> dict[str, Any]:
        calibration = self.calibration
        return {
            "name": calibration.name,
            "published": not calibration.overrides,
            "price_year": calibration.settings["price_year"],
            "overrides": [asdict(override) for override in calibration.overrides],
        }

    def load_reference(self, connection: warehouse.Connection) -> None:
        settings = self.attempt.settings
        dates = (settings.as_of, settings.horizon, settings.read_on)
        load_reference(connection, self.calibration, self.mappings, settings.config.checks, *dates)

    def gate_figures(self, connection: warehouse.Connection) -> dict[str, float | None]:
        return {f"unusable_{name}_pct": unusable_pct(connection, name) for name in ("inspections", "oil_samples")}

    def unmapped_codes(self, connection: warehouse.Connection) -> pd.DataFrame:
        return unmapped_codes(connection, self.calibration, self.mappings)

    def facts(self) -> dict[str, Any]:
        attempt, target = self.attempt, self.attempt.settings.config.delivery
        with RunFiles(attempt.staged) as files:
            risk = risk_totals(files.sums_over_assets(), self.matrix)
        return {
            "risk": risk,
            "computed_average_cof": bool((self.bases["origin"] == "computed").any()),
            "delivery_target": target and {"risk": target.target, "measure": MEASURE_KEYS[target.measure]},
            "mapping_file": self.mappings.codes_file,
        }

    def write_reports(self, manifest: dict[str, Any]) -> None:
        attempt = self.attempt
        with attempt.connect() as connection:
            sheets, costs = {"Defaults used": defaults_used(connection)}, programme_costs(connection)
        factor, warning = cost_factor(attempt.settings.config.prices, self.calibration.settings["price_year"])
        programme = programme_view(self.by_year, costs, factor)
        with RunFiles(attempt.staged) as files:
            write_risk_report(files, manifest, self.matrix, programme, warning if costs["cost"].any() else None)
        if attempt.plan:
            write_plan_page(manifest, attempt.jobs, attempt.staged / "report" / "plan.html")
            sheets = {"Plan": plan_sheet(attempt.jobs), **sheets}
        write_return(attempt.staged / "risk_workbook.xlsx", manifest, self.matrix, sheets)

    def closing_lines(self, manifest: dict[str, Any]) -> Iterator[str]:
        if (plan := manifest["plan"]) and plan["uncosted"]:
            left = money(sum(each["risk_at_horizon"] for each in plan["uncosted"]))
            yield f"Categories with no unit cost were left out. They hold {left} of the risk at the horizon."
        if plan and plan["price_warning"]:
            yield plan["price_warning"]
        if manifest["computed_average_cof"]:
            yield (
                "Criticality rests on an average CoF computed from this run. "
                "To fix it, copy average_cof.csv to extracts/."
            )
