"""`dbt`: writes the dbt project, with a network's sources, for use with dbt itself."""

import shutil
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.stage import MODELS
from assetrisk.pipeline.step import WAREHOUSE_FILE
from dagster_project.dbt.export import export_project
from dagster_project.dbt.operator.files import find_model_files
from dagster_project.dbt.operator.project import Project, read_project
from dagster_project.dbt.runner import dbt_manifest
from dagster_project.refresh import Refresh, start_refresh


def export(arguments: Namespace) -> int:
    destination: Path = arguments.destination
    if destination.exists() and (not destination.is_dir() or any(destination.iterdir())):
        raise InputError(f"{destination}: it is not an empty folder. Name a new one, so that nothing is overwritten.")
    # A results folder of its own: this is no attempt at a run, and the dashboard must not take it for one.
    with TemporaryDirectory(prefix="assetrisk-") as scratch:
        flags = (arguments.edition, arguments.as_of, arguments.horizon)
        draft = Path(scratch) / "project"
        draft.mkdir()
        with start_refresh(Request(arguments.folder, Path(scratch) / "results", *flags, publishes=False)) as refresh:
            own = _operators_project(refresh)
            for stage in refresh.runner.graph.up_to(MODELS):
                result = refresh.run_stage(refresh.method, stage.name)
            export_project(refresh.method, result.folder / WAREHOUSE_FILE, own, draft)
        shutil.copytree(draft, destination, dirs_exist_ok=True)
    print(f"Wrote the dbt project for {refresh.settings.heading['network']} to {destination}. In that folder:")
    print("  dbt build", "  dbt docs generate", "  dbt docs serve", sep="\n")
    return 0


def _operators_project(refresh: Refresh) -> Project | None:
    if not (folder := refresh.request.folder) or not (files := find_model_files(inputs := Inputs(folder, folder))):
        return None
    return read_project(inputs, files, dbt_manifest(refresh.method))
