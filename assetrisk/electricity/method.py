"""CNAIM, as the pipeline and the commands see it."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assetrisk.common.wording import money
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.pipeline.method import CellQuery, Edition, Method
from assetrisk.render.comparison import CAUSE_NAMES, Words
from assetrisk.runs.store import Run

if TYPE_CHECKING:
    import pyarrow as pa

    from assetrisk.cnaim.calibration import Calibration
    from assetrisk.extracts.inputs import Inputs
    from assetrisk.lineage.dependence import Dependence
    from assetrisk.pipeline.config import Config
    from assetrisk.pipeline.publishing import Reports
    from assetrisk.pipeline.stage import Result, Stage
    from assetrisk.plans.published import PublishedPlan
    from assetrisk.plans.why import Why
    from assetrisk.render.listing import Listing
    from assetrisk.runs.making_returns import Template, Write
    from assetrisk.runs.verification import ResultFiles
    from assetrisk.runs.year import Year
    from assetrisk.web.visit import Section


class Electricity(Method):
    layout = ELECTRICITY
    methodology = "CNAIM"

    @property
    def config_type(self) -> "type[Config]":
        from assetrisk.electricity.config import ElectricityConfig

        return ElectricityConfig

    def edition(self, given: str | None, inputs: "Inputs") -> Edition:
        from assetrisk.cnaim.api import DEFAULT_EDITION
        from assetrisk.cnaim.scoring import LONGEST_HORIZON_YEARS
        from assetrisk.electricity.editions import usual_horizon

        name = given or DEFAULT_EDITION
        return Edition(name, usual_horizon(inputs, name), LONGEST_HORIZON_YEARS)

    def read_calibration(self, inputs: "Inputs", edition: str) -> "Calibration":
        from assetrisk.electricity.mappings import read_calibration

        return read_calibration(inputs, edition)

    def describe_calibration(self, calibration: "Calibration") -> dict[str, Any]:
        from assetrisk.electricity.editions import describe_own_edition

        return {
            "name": calibration.name,
            "published": not (calibration.overrides or calibration.is_own_edition),
            **({"own_edition": describe_own_edition(calibration)} if calibration.is_own_edition else {}),
            "price_year": calibration.settings["price_year"],
            "overrides": [asdict(override) for override in calibration.overrides],
        }

    def stages(self) -> "list[Stage]":
        from assetrisk.electricity.stages import checking, result_checks, scoring

        return [*checking.STAGES, *scoring.STAGES, *result_checks.STAGES]

    def stages_after_publishing(self) -> "list[Stage]":
        from assetrisk.pipeline.annual_return import return_stage

        return [return_stage(self)]

    def reports(self) -> "Reports":
        from assetrisk.electricity.stages.reports import REPORTS

        return REPORTS

    def column_lineage(self, calibration: "Calibration", results: "Mapping[str, Result]") -> "list[Dependence]":
        from assetrisk.electricity.lineage import column_lineage

        return column_lineage(calibration, results)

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

    def result_files(self) -> "ResultFiles":
        from assetrisk.electricity.verification import RESULT_FILES

        return RESULT_FILES

    def explain(self, run: Run, asset_id: str, page: Path | None) -> tuple[dict[str, Any], str]:
        from assetrisk.electricity.explain import explain
        from assetrisk.electricity.pages import explanation as views
        from assetrisk.electricity.reader import RunFiles

        with RunFiles(run.path) as files:
            explanation = explain(run, files, asset_id)
        if page:
            views.write_page(explanation, page)
        return explanation, views.as_text(explanation)

    def cell(self, run: Run, query: CellQuery) -> "pa.Table":
        from assetrisk.electricity.explain.matrix import cell_assets
        from assetrisk.electricity.reader import RunFiles

        with RunFiles(run.path) as files:
            return cell_assets(files, query)

    def explain_cell(self, run: Run, query: CellQuery) -> tuple[dict[str, Any], list[str]]:
        from assetrisk.electricity.explain.matrix import cell_lines, explain_cell
        from assetrisk.electricity.reader import RunFiles

        with RunFiles(run.path) as files:
            cell = explain_cell(files, run.manifest["edition"], query)
        return cell, list(cell_lines(cell))

    def compare(self, first: Run, second: Run) -> tuple[dict[str, Any], Words]:
        from assetrisk.electricity.compare import compare

        return compare(first, second), Words(CAUSE_NAMES, "asset", "asset_register_category")

    def views(self) -> "list[Section]":
        from assetrisk.electricity.views import SECTIONS

        return SECTIONS

    def read_plan(self, run: Run) -> "PublishedPlan":
        from assetrisk.electricity.plan.published import read_plan

        return read_plan(run.path, run.manifest)

    def planned_delivery(self, run: Run) -> dict[str, Any] | None:
        from assetrisk.electricity.returns.of_a_plan import planned_delivery

        return planned_delivery(run)

    def why_planned(self, run: Run, plan: "PublishedPlan", asset_id: str) -> "Why":
        from assetrisk.electricity.plan.why import why_planned

        return why_planned(run.path, plan, asset_id)

    def listing(self, run: Run, of_plan: bool, of_pipes: bool) -> "Listing":
        from assetrisk.electricity.listing import listing

        return listing(run, of_plan, of_pipes)

    def prepare_return(self, year: "Year", template: "Template") -> "Write":
        from assetrisk.electricity.returns.making import prepare_return

        return prepare_return(year, template)

    def movement_titles(self) -> dict[str, str]:
        from assetrisk.electricity.movements.names import TITLES

        return TITLES

    def write_starter(self, folder: Path) -> Iterator[str]:
        from assetrisk.electricity.starter import write_starter

        return write_starter(folder)

    def write_invented_network(self, folder: Path, assets: int, seed: int) -> dict[str, int]:
        from assetrisk.electricity.synth import write_network

        return write_network(folder, assets, seed)
