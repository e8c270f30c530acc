"""How the reading commands answer for a gas run. Each imports only what it needs."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pyarrow as pa

from assetrisk.gas import seeds
from assetrisk.gas.measures import band_names
from assetrisk.runs.gas.reader import GasRun
from assetrisk.runs.store import Run
from dagster_project.cli.results import chosen


def explain(run: Run, asset_id: str, page: Path | None) -> tuple[dict[str, Any], str]:
    from assetrisk.reports.gas import explanation as views
    from assetrisk.runs.gas.explain import explain

    files = GasRun(run)
    explanation = explain(files, asset_id)
    if page:
        views.write_page(explanation, files.network.library, page)
    return explanation, views.as_text(explanation)


def cell(run: Run, arguments: Namespace) -> pa.Table:
    """The second band is of risk, the area a zone, and the category a sub-group."""
    files = GasRun(run)
    wanted = {
        "health_band": chosen("health", arguments.health, band_names("health")),
        "risk_band": chosen("risk", arguments.criticality, band_names("risk")),
        "zone": chosen("area", arguments.area, list(files.network.cohorts["zone"].dropna().unique())),
        "sub_group": chosen("category", arguments.category, list(seeds.sub_groups().index)),
    }
    return pa.Table.from_pandas(files.cohorts_in(arguments.scenario, wanted), preserve_index=False)


def compare(first: Run, second: Run) -> dict[str, Any]:
    from assetrisk.runs.gas.compare import compare

    return compare(GasRun(first), GasRun(second))
