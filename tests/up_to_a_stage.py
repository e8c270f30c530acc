"""Runs only as far as the stage that a test reads, which saves it the pages and workbooks."""

from datetime import date

from assetrisk.pipeline.context import Request
from dagster_project.refresh import start_refresh
from tests.support import AS_OF
from tests.without_frameworks import without_frameworks


def run_up_to(name, folder, out, **request):
    """The result of each stage that ran, by name. `files` is what a stage would have published."""
    request = Request(folder, out, **{"as_of": date.fromisoformat(AS_OF), "horizon": 8} | request)
    with without_frameworks(), start_refresh(request) as refresh:
        return {stage.name: refresh.run_stage(refresh.method, stage.name) for stage in refresh.runner.graph.up_to(name)}
