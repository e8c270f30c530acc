"""The one pipeline, as the command line and the Dagster UI both run it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path

import dagster as dg

from assetrisk.methods import DEFAULT_METHOD
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import QUALITY_REPORT
from dagster_project.assets import assets_of
from dagster_project.refresh import Refresh, start_refresh
from dagster_project.stages import graph_of

FOLDER_VARIABLE, OUT_VARIABLE = "ASSETRISK_FOLDER", "ASSETRISK_OUT"
# Nobody is there to be told to wait, so a run that Dagster starts takes its turn.
_LONGEST_WAIT_SECONDS = 2 * 3600


class AttemptConfig(dg.Config):
    """As the flags of `assetrisk run` and `plan`. The two folders default to ASSETRISK_FOLDER and ASSETRISK_OUT."""

    folder: str | None = None
    out: str | None = None
    edition: str | None = None
    as_of: str | None = None
    horizon: int | None = None
    label: str = ""
    trial: bool = False
    budget: float | None = None
    target_risk: float | None = None
    hold_risk: bool = False
    meet_targets: bool = False
    measure: str = "assets"
    scheduler: str | None = None


@dg.resource(config_schema=AttemptConfig.to_config_schema(), description=AttemptConfig.__doc__)
@contextmanager
def attempt_resource(context: dg.InitResourceContext) -> Iterator[Refresh]:
    config = AttemptConfig(**context.resource_config)
    folder = config.folder or os.environ.get(FOLDER_VARIABLE)
    goal = Goal(MEASURE_KEYS[config.measure], config.budget, config.target_risk, config.hold_risk, config.meet_targets)
    request = Request(
        Path(folder) if folder else None,
        Path(config.out or os.environ.get(OUT_VARIABLE) or "results"),
        config.edition,
        date.fromisoformat(config.as_of) if config.as_of else None,
        config.horizon,
        config.label,
        config.trial,
        goal=goal if goal != Goal(goal.measure) else None,
        scheduler=config.scheduler,
        wait_seconds=_LONGEST_WAIT_SECONDS,
        publishes=not (context.run and context.run.job_name == "check"),
    )
    with start_refresh(request) as refresh:
        yield refresh


@cache
def pipeline(method: Method = DEFAULT_METHOD) -> dg.Definitions:
    return folder_pipeline(method, None)


def folder_pipeline(method: Method, folder: Path | None) -> dg.Definitions:
    """With an asset for each of the folder's own models. A run builds them whether or not they are shown."""
    graph = graph_of(method)
    assets = {name: assets_of(method, graph, stage, folder) for name, stage in graph.stages.items()}
    checking = [assets[stage.name] for stage in graph.up_to(QUALITY_REPORT)]
    return dg.Definitions(
        assets=list(assets.values()),
        jobs=[
            dg.define_asset_job("refresh", description="From the extracts to a published run."),
            dg.define_asset_job("check", checking, description="The data-quality half, which publishes nothing."),
        ],
        resources={"attempt": attempt_resource},
        # DuckDB has one writer, so the steps share a process.
        executor=dg.in_process_executor,
    )
