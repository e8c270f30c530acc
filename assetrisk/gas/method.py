"""NOMs, as the pipeline and the commands see it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from assetrisk.common.errors import InputError, chosen
from assetrisk.common.wording import money
from assetrisk.gas.schema import GAS, RATE_COLUMNS
from assetrisk.pipeline.method import CellQuery, Edition, Method
from assetrisk.render.comparison import CAUSE_NAMES, Words
from assetrisk.runs.store import Run

if TYPE_CHECKING:
    import pyarrow as pa

    from assetrisk.extracts.inputs import Inputs
    from assetrisk.gas.library import Library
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

_CAUSE_NAMES = CAUSE_NAMES | {
    "removed": "Quantity removed",
    "condition": "New starting rates",
    "added": "Quantity added",
}


class Gas(Method):
    layout = GAS
    methodology = "NOMs"
    dbt_variables: ClassVar = {"rate_columns": RATE_COLUMNS}

    @property
    def config_type(self) -> "type[Config]":
        from assetrisk.gas.config import GasConfig

        return GasConfig

    def edition(self, given: str | None, inputs: "Inputs") -> Edition:
        from assetrisk.gas.seeds import EDITION, LONGEST_HORIZON_YEARS

        if given not in (None, EDITION):
            raise InputError(f'this is a gas network, and "{given}" is not an edition of NOMs. There is {EDITION}.')
        return Edition(EDITION, LONGEST_HORIZON_YEARS, LONGEST_HORIZON_YEARS)

    def read_calibration(self, inputs: "Inputs", edition: str) -> "Library":
        from assetrisk.gas.reference import read_library

        return read_library(inputs)

    def describe_calibration(self, calibration: "Library") -> dict[str, Any]:
        from assetrisk.gas.seeds import NAME

        overrides = calibration.overrides
        return {"name": NAME, "published": not overrides, "price_year": calibration.price_year, "overrides": overrides}

    def stages(self) -> "list[Stage]":
        from assetrisk.gas.stages import STAGES

        return STAGES

    def stages_after_publishing(self) -> "list[Stage]":
        from assetrisk.pipeline.annual_return import return_stage

        return [return_stage(self)]

    def reports(self) -> "Reports":
        from assetrisk.gas.stages import REPORTS

        return REPORTS

    def column_lineage(self, calibration: "Library", results: "Mapping[str, Result]") -> "list[Dependence]":
        from assetrisk.gas.lineage import column_lineage

        return column_lineage(calibration, results)

    def closing_lines(self, manifest: dict[str, Any]) -> Iterator[str]:
        gas = manifest["gas"]
        if any(row["spend"] or row["discounted_benefit"] for row in gas["strategies"]):
            yield f"\n{'Discounted spend':>16}{'benefit':>16}{'net':>16}  Strategy"
            for row in gas["strategies"]:
                figures = (money(row[key]) for key in ("discounted_spend", "discounted_benefit", "net_benefit"))
                mark = " (published)" if row["strategy"] == gas["strategy"] else ""
                yield "".join(f"{each:>16}" for each in figures) + f"  {row['strategy'][:60]}{mark}"
        yield from (f"Warning: {warning}" for warning in gas["warnings"])

    def result_files(self) -> "ResultFiles":
        from assetrisk.gas.verification import RESULT_FILES

        return RESULT_FILES

    def explain(self, run: Run, asset_id: str, page: Path | None) -> tuple[dict[str, Any], str]:
        from assetrisk.gas.explain import explain
        from assetrisk.gas.pages import explanation as views
        from assetrisk.gas.reader import GasRun

        files = GasRun(run)
        explanation = explain(files, asset_id)
        if page:
            views.write_page(explanation, files.network.library, page)
        return explanation, views.as_text(explanation)

    def cell(self, run: Run, query: CellQuery) -> "pa.Table":
        """The second band is of risk, the area a zone, and the category a sub-group."""
        import pyarrow as pa

        from assetrisk.gas import seeds
        from assetrisk.gas.measures import band_names
        from assetrisk.gas.reader import GasRun

        files = GasRun(run)
        wanted = {
            "health_band": chosen("health", query.health, band_names("health")),
            "risk_band": chosen("risk", query.criticality, band_names("risk")),
            "zone": chosen("area", query.area, list(files.network.cohorts["zone"].dropna().unique())),
            "sub_group": chosen("category", query.category, list(seeds.sub_groups().index)),
        }
        return pa.Table.from_pandas(files.cohorts_in(query.scenario, wanted), preserve_index=False)

    def compare(self, first: Run, second: Run) -> tuple[dict[str, Any], Words]:
        from assetrisk.gas.compare import compare
        from assetrisk.gas.reader import GasRun

        return compare(GasRun(first), GasRun(second)), Words(_CAUSE_NAMES, "cohort", "sub_group")

    def views(self) -> "list[Section]":
        from assetrisk.gas.views import SECTIONS

        return SECTIONS

    def read_plan(self, run: Run) -> "PublishedPlan":
        from assetrisk.gas.published_plan import read_plan

        return read_plan(run.path, run.manifest)

    def why_planned(self, run: Run, plan: "PublishedPlan", asset_id: str) -> "Why":
        from assetrisk.gas.why_planned import why_planned

        return why_planned(run, plan, asset_id)

    def listing(self, run: Run, of_plan: bool, of_pipes: bool) -> "Listing":
        from assetrisk.gas.listing import listing

        return listing(run, of_plan, of_pipes)

    def prepare_return(self, year: "Year", template: "Template") -> "Write":
        from assetrisk.gas.returns.making import prepare_return

        return prepare_return(year, template)

    def movement_titles(self) -> dict[str, str]:
        from assetrisk.gas.returns.names import TITLES

        return TITLES

    def write_starter(self, folder: Path) -> Iterator[str]:
        from assetrisk.gas.starter import write_gas_starter

        return write_gas_starter(folder)

    def write_invented_network(self, folder: Path, assets: int, seed: int) -> dict[str, int]:
        from assetrisk.gas.synth import write_gas_network

        return write_gas_network(folder, assets, seed)
