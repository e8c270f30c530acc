"""Scores, matrices, and their publication."""

import shutil
from dataclasses import asdict
from typing import Any

import dagster as dg
import pyarrow.dataset as ds

from assetrisk.config import MEASURE_KEYS
from assetrisk.exports import write_json
from assetrisk.investment.prices import cost_factor
from assetrisk.quality.reconcile import result_figures
from assetrisk.quality.valuation import defaults_used
from assetrisk.reports.lineage import write_lineage
from assetrisk.reports.programme import plan_sheet, programme_costs, programme_view, write_plan_page
from assetrisk.reports.return_workbook import write_return
from assetrisk.reports.risk_report import write_risk_report
from assetrisk.runs import manifest, outputs
from assetrisk.runs.reader import RunFiles
from assetrisk.runs.store import FORMAT_VERSION, MANIFEST
from dagster_project.assets.metadata import ASSURANCE, check_specs, made
from dagster_project.attempt import Attempt
from dagster_project.lineage import describe_lineage
from dagster_project.suites import judge

_RESULT: dict[str, Any] = {"group_name": "results", "owners": ASSURANCE, "kinds": {"python"}}


@dg.asset(
    deps=["investment_plan", "assets", "condition_records", "oil_samples", "interventions", "completed_work"],
    description="Each asset's health, probability of failure, consequences and risk, with the workings.",
    **_RESULT,
)
def asset_scores(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("scores"), attempt.connect() as connection:
        attempt.by_year = outputs.write_scores(
            connection, attempt.workers, attempt.calibration, attempt.bases, attempt.settings, attempt.staged
        )
        outputs.write_provenance(connection, attempt.calibration, attempt.staged)
    scores = ds.dataset(attempt.staged / outputs.SCORES)
    return made(attempt, "asset_scores", scores.count_rows(), ((field.name, field.type) for field in scores.schema))


@dg.asset(
    deps=["asset_scores"],
    check_specs=check_specs("results", "risk_matrix"),
    description="The 5 × 4 matrices by area, category and scenario. Its checks reconcile them with the register.",
    **_RESULT,
)
def risk_matrix(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("matrices"), attempt.connect() as connection:
        attempt.matrix = outputs.write_matrices(attempt.bases, attempt.calibration, attempt.staged)
        scores = ds.dataset(attempt.staged / outputs.SCORES)
        checks = judge("results", result_figures(connection, scores, attempt.matrix, attempt.calibration), {})
        attempt.gates += checks
    return made(attempt, "risk_matrix", len(attempt.matrix), attempt.matrix.dtypes.items(), checks)


@dg.asset(
    deps=["risk_matrix", "asset_scores", "site_studies", "quality_report"],
    description="A new folder that never changes, with the report and the manifest. LATEST moves last.",
    **_RESULT,
)
def published_run(context: dg.AssetExecutionContext, attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("publish"):
        for path in (attempt.results.path / "quality").iterdir():
            if path.is_dir():
                shutil.copytree(path, attempt.staged / "quality")
            else:
                shutil.copyfile(path, attempt.staged / path.name)
        with RunFiles(attempt.staged) as files:
            content = _manifest(attempt, files) | {"lineage": describe_lineage(context, attempt)}
            _write_reports(attempt, files, content)
        content["outputs"] = manifest.file_hashes(attempt.staged)
        write_json(content, attempt.staged / MANIFEST)
        attempt.published = attempt.results.publish(
            attempt.staged, content["id"], moves_latest=not attempt.request.trial
        )
    columns, folder = [("file", "text"), ("sha256", "text")], dg.MetadataValue.path(attempt.published.path)
    return made(attempt, "published_run", len(content["outputs"]), columns, folder=folder)


def _write_reports(attempt: Attempt, files: RunFiles, content: dict[str, Any]) -> None:
    with attempt.connect() as connection:
        sheets, costs = {"Defaults used": defaults_used(connection)}, programme_costs(connection)
    factor, warning = cost_factor(attempt.settings.config.prices, attempt.calibration.settings["price_year"])
    programme = programme_view(attempt.by_year, costs, factor)
    write_risk_report(files, content, attempt.matrix, programme, warning if costs["cost"].any() else None)
    write_lineage(content, attempt.staged / "report" / "lineage.html")
    if attempt.plan:
        write_plan_page(content, attempt.jobs, attempt.staged / "report" / "plan.html")
        sheets = {"Plan": plan_sheet(attempt.jobs), **sheets}
    write_return(attempt.staged / "risk_workbook.xlsx", content, attempt.matrix, sheets)


def _manifest(attempt: Attempt, files: RunFiles) -> dict[str, Any]:
    unusable = (row for row in attempt.record_counts if row["extract_name"] == "assets" and row["is_unusable"])
    target = attempt.settings.config.delivery
    return {
        "format_version": FORMAT_VERSION,
        "id": attempt.results.next_id(),
        **attempt.description(),
        "totals": asdict(attempt.totals),
        "assets_with_errors": sum(row["records"] for row in unusable),
        "risk": manifest.risk_totals(files.sums_over_assets(), attempt.matrix),
        "computed_average_cof": bool((attempt.bases["origin"] == "computed").any()),
        "delivery_target": target and {"risk": target.target, "measure": MEASURE_KEYS[target.measure]},
        "plan": attempt.plan,
        "further_pages": attempt.further_pages,
        **attempt.further_facts,
        "mapping_file": attempt.mappings.codes_file,
        "findings": attempt.quality["findings"],
        "record_counts": attempt.record_counts,
        "gates": [asdict(gate) for gate in attempt.gates],
        "seconds": {step: round(seconds, 2) for step, seconds in attempt.seconds.items()},
        "versions": manifest.versions(),
        "inputs": attempt.inputs.record(),
    }
