"""The pages and the workbook that publishing adds to an electricity run."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from assetrisk.common.exports import write_query
from assetrisk.electricity.assumptions import ASSUMPTIONS
from assetrisk.electricity.marts import create_programme
from assetrisk.electricity.modifiers import listed_modifiers, summarised
from assetrisk.electricity.pages.programme import plan_sheet, programme_costs, programme_view, write_plan_page
from assetrisk.electricity.pages.risk_report import write_risk_report
from assetrisk.electricity.pages.workbook import write_return
from assetrisk.electricity.plan.prices import UNIT_COSTS, cost_factor
from assetrisk.electricity.reader import RunFiles
from assetrisk.electricity.stages import ElectricityStep
from assetrisk.electricity.valuation import defaults_used
from assetrisk.pipeline.planning import PLANNED_JOBS
from assetrisk.pipeline.publishing import Reports
from assetrisk.runs.store import WORKINGS


def write_reports(step: ElectricityStep, manifest: dict[str, Any]) -> None:
    connection, matrix = step.connection, step.frame("risk_matrix")
    create_programme(connection)
    unit_costs = "select * exclude (record) from unit_costs order by record"
    write_query(connection, unit_costs, step.files / WORKINGS / f"{UNIT_COSTS}.parquet")
    sheets, costs = {"Defaults used": defaults_used(connection)}, programme_costs(connection)
    assumptions = step.frame(ASSUMPTIONS).to_dict("records")
    if assumptions:
        sheets["Assumptions"] = assumptions
    factor, warning = cost_factor(step.settings.config.prices, manifest["calibration"]["price_year"])
    programme = programme_view(step.frame("risk_by_year"), costs, factor) | {"assumptions": assumptions}
    programme["cost_price_year"] = step.settings.config.prices.unit_costs if factor != 1 else None
    if manifest["plan"]:
        write_plan_page(step.files, manifest)
        sheets["Plan"] = plan_sheet(step.frame(PLANNED_JOBS))
    if len(modifiers := listed_modifiers(step.files)):
        sheets["Modifiers"] = summarised(modifiers).to_dict("records")
    # The workbook is all Python and the report mostly queries, so each has a core.
    with ThreadPoolExecutor(1) as pool, RunFiles(step.files) as files:
        workbook = pool.submit(write_return, step.files / "risk_workbook.xlsx", manifest, matrix, sheets)
        write_risk_report(files, manifest, matrix, programme, warning if costs["cost"].any() else None)
        workbook.result()


REPORTS = Reports(
    write_reports,
    tables=("risk_matrix", "risk_by_year", "field_gaps", "assets", "interventions", PLANNED_JOBS, ASSUMPTIONS),
    settings=("config.prices",),
    marts={"inspections": ("condition_records", "true")},
)
