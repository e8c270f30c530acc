"""The dbt project as Dagster assets, and its tests as their checks."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from assetrisk.layouts import Layout
from assetrisk.quality.gates import Gate, refuse_ambiguous_files
from dagster_project.assets.metadata import ENGINEERS, made, table_shape
from dagster_project.attempt import Attempt, StepSkipped
from dagster_project.dbt_runner import dbt_manifest, run_dbt


class Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return dbt_resource_props["original_file_path"].replace("\\", "/").partition("/")[0]

    def get_owners(self, dbt_resource_props: Mapping[str, Any]) -> list[str]:
        return ENGINEERS


def model_assets(layout: Layout) -> dg.AssetsDefinition:
    @dbt_assets(manifest=dbt_manifest(layout), dagster_dbt_translator=Translator())
    def dbt_models(
        context: dg.AssetExecutionContext, attempt: dg.ResourceParam[Attempt]
    ) -> Iterator[dg.MaterializeResult]:
        yield from _build(dbt_models, context, attempt)

    return dbt_models


def _build(
    models: dg.AssetsDefinition, context: dg.AssetExecutionContext, attempt: Attempt
) -> list[dg.MaterializeResult]:
    if context.selected_asset_keys != models.keys or context.selected_asset_check_keys != models.check_keys:
        raise StepSkipped("The dbt models and their tests run together. Launch the whole job.")
    with attempt.step("models"):
        results = run_dbt(
            ["build", "--exclude-resource-type", "unit_test"],
            attempt.warehouse,
            attempt.scratch,
            attempt.settings.layout,
        )
        for broken in (result for result in results if result.status == "error"):
            kind = OSError if re.search("IO Error|Could not write", broken.message) else RuntimeError
            raise kind(f"dbt could not build {broken.node.name}: {' '.join(broken.message.split())}")
        tests = {
            test.node.name: Gate(
                test.node.name, f"dbt test {test.node.name}", f"{test.failures} failures", "none", test.status == "pass"
            )
            for test in results
            if test.node.resource_type == "test"
        }
        attempt.gates += [gate for gate in tests.values() if not gate.passed]
        with attempt.connect() as connection:
            if not attempt.failed_gates:
                refuse_ambiguous_files(connection)
            built = []
            for result in (result for result in results if result.status == "success"):
                name = result.node.name
                own = [tests[key.name] for key in models.check_keys if key.asset_key == dg.AssetKey(name)]
                built.append(made(attempt, name, *table_shape(connection, name), own, seconds=result.execution_time))
    return built
