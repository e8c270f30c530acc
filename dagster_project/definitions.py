"""What `dagster dev`, the web server and the daemon load: the pipeline, and the folder's own automation."""

import os
from pathlib import Path

import dagster as dg

from assetrisk.extracts.inputs import Inputs
from assetrisk.methods.settings import choose_method
from dagster_project import automation, pipeline
from dagster_project.changes import folder_config
from dagster_project.dead_runs import end_dead_runs


@dg.definitions
def defs() -> dg.Definitions:
    if not os.environ.get(pipeline.FOLDER_VARIABLE):
        return dg.Definitions.merge(pipeline.pipeline(), dg.Definitions(sensors=[end_dead_runs]))
    folder = Path(os.environ[pipeline.FOLDER_VARIABLE])
    config = folder_config(folder)
    own = dg.Definitions(
        schedules=automation.schedules(config, "refresh"), sensors=automation.sensors(folder, config, "refresh")
    )
    return dg.Definitions.merge(pipeline.folder_pipeline(choose_method(config, Inputs(folder, folder)), folder), own)
