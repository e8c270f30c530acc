"""Scores, matrices, and their publication."""

import shutil
from dataclasses import asdict
from typing import Any

import dagster as dg
import pyarrow as pa
import pyarrow.dataset as ds

from assetrisk.exports import write_json, write_parquet
from assetrisk.quality.reconcile import result_figures
from assetrisk.reports.risk_report import write_risk_report
from assetrisk.runs import manifest, outputs
from assetrisk.runs.reader import RunFiles
from assetrisk.runs.store import FORMAT_VERSION, MANIFEST
from dagster_project.assets.metadata import ASSURANCE, check_result, check_specs, shape
from dagster_project.attempt import Attempt
from dagster_project.suites import judge

_RESULT: dict[str, Any] = {"group_name": "results", "owners": ASSURANCE, "kinds": {"python"}}


@dg.asset(
    deps=["quality_report", "assets", "condition_records", "oil_samples", "average_cof"],
    description="Each asset's health, probability of failure, consequences and risk, with the workings.",
    **_RESULT,
)
def asset_scores(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("scores"), attempt.connect() as connection:
        attempt.bases = outputs.write_scores(
            connection, attempt.calibration, attempt.settings, attempt.staged, attempt.scratch
        )
        outputs.write_calibration(attempt.calibration, attempt.staged)
        write_parquet(
            pa.table(connection.sql("from raw.origins").to_arrow_table()),
            attempt.staged / outputs.WORKINGS / "origins.parquet",
        )
    scores = ds.dataset(attempt.staged / outputs.SCORES)
    return dg.MaterializeResult(
        metadata=shape(scores.count_rows(), ((field.name, field.type) for field in scores.schema))
    )


@dg.asset(
    deps=["asset_scores"],
    check_specs=check_specs("results", "risk_matrix"),
    description="The 5 × 4 matrices by licence area, category and scenario. Its checks reconcile them with the register.",
    **_RESULT,
)
def risk_matrix(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("matrices"), attempt.connect() as connection:
        attempt.matrix = outputs.write_matrices(attempt.bases, attempt.calibration, attempt.staged)
        scores = ds.dataset(attempt.staged / outputs.SCORES)
        checks = judge("results", result_figures(connection, scores, attempt.matrix, attempt.calibration), {})
        attempt.gates += checks
    return dg.MaterializeResult(
        metadata=shape(len(attempt.matrix), attempt.matrix.dtypes.items()),
        check_results=[check_result(gate) for gate in checks],
    )


@dg.asset(
    deps=["risk_matrix", "asset_scores", "quality_report"],
    description="A new folder that never changes, with the report and the manifest. LATEST moves last.",
    **_RESULT,
)
def published_run(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
    with attempt.step("publish"):
        for path in (attempt.results.path / "quality").iterdir():
            if path.is_dir():
                shutil.copytree(path, attempt.staged / "quality")
            else:
                shutil.copyfile(path, attempt.staged / path.name)
        with RunFiles(attempt.staged) as files:
            content = _manifest(attempt, files)
            write_risk_report(files, content, attempt.matrix)
        content["outputs"] = manifest.file_hashes(attempt.staged)
        write_json(content, attempt.staged / MANIFEST)
        attempt.published = attempt.results.publish(
            attempt.staged, content["id"], moves_latest=not attempt.request.trial
        )
    files_written = shape(len(content["outputs"]), [("file", "text"), ("sha256", "text")])
    return dg.MaterializeResult(metadata={"folder": dg.MetadataValue.path(attempt.published.path), **files_written})


def _manifest(attempt: Attempt, files: RunFiles) -> dict[str, Any]:
    unusable = (row for row in attempt.record_counts if row["extract_name"] == "assets" and row["is_unusable"])
    return {
        "format_version": FORMAT_VERSION,
        "id": attempt.results.next_id(),
        **attempt.description(),
        "totals": asdict(attempt.totals),
        "assets_with_errors": sum(row["records"] for row in unusable),
        "risk": manifest.risk_totals(files.sums_over_assets(), attempt.matrix),
        "computed_average_cof": bool((attempt.bases["origin"] == "computed").any()),
        "findings": attempt.quality["findings"],
        "record_counts": attempt.record_counts,
        "gates": [asdict(gate) for gate in attempt.gates],
        "seconds": {step: round(seconds, 2) for step, seconds in attempt.seconds.items()},
        "versions": manifest.versions(),
        "inputs": attempt.inputs.record(),
    }
