"""How the reading commands answer for an electricity run. Each imports only what it needs."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from assetrisk.runs.reader import RunFiles
from assetrisk.runs.store import Run
from dagster_project.cli.results import chosen


def explain(run: Run, asset_id: str, page: Path | None) -> tuple[dict[str, Any], str]:
    from assetrisk.reports import explanation as views
    from assetrisk.runs.explain import explain

    with RunFiles(run.path) as files:
        explanation = explain(run, files, asset_id)
    if page:
        views.write_page(explanation, page)
    return explanation, views.as_text(explanation)


def cell(run: Run, arguments: Namespace) -> Any:
    with RunFiles(run.path) as files:
        choices = {
            "health": [row["band"] for row in files.calibration["health_bands"]],
            "criticality": [row["band"] for row in files.calibration["criticality_bands"]],
            "area": [row["licence_area"] for row in files.table("criticality_bases")],
            "category": [row["asset_register_category"] for row in files.calibration["categories"]],
        }
        picked = [chosen(name, getattr(arguments, name), labels) for name, labels in choices.items()]
        return files.assets_in_cell(arguments.scenario, *picked)


def compare(first: Run, second: Run) -> dict[str, Any]:
    from assetrisk.runs.compare import compare

    return compare(first, second)
