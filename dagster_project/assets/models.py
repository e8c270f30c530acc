"""The dbt project as Dagster assets, and its tests as their checks."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from assetrisk.quality.gates import Gate, refuse_ambiguous_files
from dagster_project.assets.metadata import ENGINEERS, table_shape
from dagster_project.attempt import Attempt, StepSkipped
from dagster_project.dbt_runner import dbt_manifest, run_dbt


class Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return dbt_resource_props["original_file_path"].replace("\\", "/").partition("/")[0]

    def get_owners(self, dbt_resource_props: Mapping[str, Any]) -> list[str]:
        return ENGINEERS


@dbt_assets(manifest=dbt_manifest(), dagster_dbt_translator=Translator())
def dbt_models(
    context: dg.AssetExecutionContext, attempt: dg.ResourceParam[Attempt]
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    if context.selected_asset_keys != dbt_models.keys or context.selected_asset_check_keys != dbt_models.check_keys:
        raise StepSkipped("The dbt models and their tests run together. Launch the whole job.")
    with attempt.step("models"):
        results = run_dbt(["build", "--exclude-resource-type", "unit_test"], attempt.warehouse, attempt.scratch)
        for broken in (result for result in results if result.status == "error"):
            raise RuntimeError(f"dbt could not build {broken.node.name}: {broken.message}")
        tests = [result for result in results if result.node.resource_type == "test"]
        built = [result for result in results if result.status == "success"]
        attempt.model_tests = {test.node.name: test.status == "pass" for test in tests}
        attempt.gates += [
            Gate(
                test.node.name,
                f"dbt test {test.node.name}",
                f"{test.failures} failures",
                "none",
                passed=False,
            )
            for test in tests
            if test.status == "fail"
        ]
        with attempt.connect() as connection:
            if not attempt.failed_gates:
                refuse_ambiguous_files(connection)
            shapes = {result.node.name: table_shape(connection, result.node.name) for result in built}
    for result in built:
        metadata = {**shapes[result.node.name], "seconds": result.execution_time}
        yield dg.MaterializeResult(asset_key=result.node.name, metadata=metadata)
    for key in dbt_models.check_keys:
        yield dg.AssetCheckResult(asset_key=key.asset_key, check_name=key.name, passed=attempt.model_tests[key.name])
