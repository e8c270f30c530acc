"""The operator's models and tests as Dagster assets and checks."""

from pathlib import Path

import dagster as dg

from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import Stage
from dagster_project.dbt.operator.files import find_model_files
from dagster_project.dbt.operator.project import read_project
from dagster_project.dbt.runner import dbt_manifest


def operator_specs(method: Method, stage: Stage, folder: Path) -> tuple[list[dg.AssetSpec], list[dg.AssetCheckSpec]]:
    inputs = Inputs(folder, folder)
    try:
        if not (files := find_model_files(inputs)):
            return [], []
        project = read_project(inputs, files, dbt_manifest(method))
    except InputError:
        # The schedule must go on, and its run will report the fault.
        return [], []
    assets = [
        dg.AssetSpec(
            model.relation.asset.split("/"),
            deps=[dg.AssetKey(name.split("/")) for name in sorted(each.asset for each in model.parents)],
            description=model.description,
            group_name=stage.group,
            owners=[f"team:{stage.owner}"],
            kinds={"sql", "duckdb"},
        )
        for model in project.models
    ]
    checks = [
        dg.AssetCheckSpec(
            test.name,
            asset=dg.AssetKey((test.asset or stage.name).split("/")),
            description=f"From {test.file}.",
            blocking=test.config.severity == "error",
        )
        for test in project.tests
    ]
    return assets, checks
