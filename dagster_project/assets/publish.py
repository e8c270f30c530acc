"""Publishes a run."""

import shutil
from dataclasses import asdict
from typing import Any

import dagster as dg

from assetrisk.exports import write_json
from assetrisk.quality.gates import register_rows
from assetrisk.reports.lineage import write_lineage
from assetrisk.runs import manifest
from assetrisk.runs.store import FORMAT_VERSION, MANIFEST
from dagster_project.assets.metadata import RESULT, made
from dagster_project.attempt import Attempt
from dagster_project.lineage import describe_lineage


def publishing_asset(calculations: list[dg.AssetsDefinition]) -> dg.AssetsDefinition:
    @dg.asset(
        deps=[*calculations, "quality_report"],
        description="A new folder that never changes, with the report and the manifest. LATEST moves last.",
        **RESULT,
    )
    def published_run(context: dg.AssetExecutionContext, attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
        return _publish(context, attempt)

    return published_run


def _publish(context: dg.AssetExecutionContext, attempt: Attempt) -> dg.MaterializeResult:
    with attempt.step("publish"):
        for path in (attempt.results.path / "quality").iterdir():
            if path.is_dir():
                shutil.copytree(path, attempt.staged / "quality")
            else:
                shutil.copyfile(path, attempt.staged / path.name)
        content = _manifest(attempt) | {"lineage": describe_lineage(context, attempt)}
        attempt.method.write_reports(content)
        write_lineage(content, attempt.staged / "report" / "lineage.html")
        content["outputs"] = manifest.file_hashes(attempt.staged)
        write_json(content, attempt.staged / MANIFEST)
        attempt.published = attempt.results.publish(
            attempt.staged, content["id"], moves_latest=not attempt.request.trial
        )
    columns, folder = [("file", "text"), ("sha256", "text")], dg.MetadataValue.path(attempt.published.path)
    return made(attempt, "published_run", len(content["outputs"]), columns, folder=folder)


def _manifest(attempt: Attempt) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "id": attempt.results.next_id(),
        **attempt.description(),
        "totals": asdict(attempt.totals),
        "assets_with_errors": register_rows(attempt.record_counts, attempt.settings.layout, unusable_only=True),
        **attempt.method.facts(),
        "plan": attempt.plan,
        "further_pages": attempt.further_pages,
        **attempt.further_facts,
        "findings": attempt.quality["findings"],
        "record_counts": attempt.record_counts,
        "gates": [asdict(gate) for gate in attempt.gates],
        "seconds": {step: round(seconds, 2) for step, seconds in attempt.seconds.items()},
        "versions": manifest.versions(),
        "inputs": attempt.inputs.record(),
    }
