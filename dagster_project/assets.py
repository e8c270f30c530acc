"""Each stage as Dagster assets, and its gates as their checks."""

from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from assetrisk.common.errors import SourceUnavailable
from assetrisk.pipeline.graph import Graph
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import INGEST, MODELS, OPERATOR_MODELS, Result, Stage
from dagster_project.column_lineage import column_lineages
from dagster_project.dbt.runner import dbt_manifest
from dagster_project.dbt.stage import model_group
from dagster_project.refresh import Refresh

Event = dg.MaterializeResult | dg.AssetCheckResult


class Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return model_group(dict(dbt_resource_props))

    def get_owners(self, dbt_resource_props: Mapping[str, Any]) -> list[str]:
        return ["team:data_engineering"]


def assets_of(method: Method, graph: Graph, stage: Stage, folder: Path | None = None) -> dg.AssetsDefinition:
    def compute(context: dg.AssetExecutionContext, attempt: dg.ResourceParam[Refresh]) -> Iterator[Event]:
        try:
            result = attempt.run_stage(method, stage.name)
        except SourceUnavailable as error:
            # Only this is worth trying again. Bad data would be just as bad a second time.
            retry = attempt.settings.config.retry
            raise dg.RetryRequested(retry.times, retry.wait_seconds) from error
        if result.is_reused:
            context.log.info(f"Nothing that {stage.name} reads has changed, so its stored result was reused.")
        columns = _column_metadata(method, attempt, result) if attempt.keeps_events else {}
        yield from _events(context, result, columns)

    if stage.name == MODELS:
        return dbt_assets(manifest=dbt_manifest(method), name="dbt_models", dagster_dbt_translator=Translator())(
            compute
        )
    if graph.is_one_asset(stage):
        parents = [dg.AssetKey(name.split("/")) for name in graph.parent_assets(stage)]
        specs = [_spec(stage, stage.name, stage.description, "python", parents)]
    else:
        specs = _source_specs(method, stage)
    checks = [
        dg.AssetCheckSpec(name, asset=stage.name, description=title, blocking=True)
        for name, title in stage.checks.items()
    ]
    if stage.name == OPERATOR_MODELS and folder:
        from dagster_project.dbt.operator.assets import operator_specs

        models, tests = operator_specs(method, stage, folder)
        specs = [*models, specs[0].merge_attributes(deps=[model.key for model in models])]
        checks += tests
    name = "extracts" if stage.name == INGEST else stage.name
    return dg.multi_asset(name=name, specs=specs, check_specs=checks, can_subset=True)(compute)


def _spec(stage: Stage, name: str, description: str, kind: str, parents: list[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        name.split("/"),
        deps=parents,
        description=description,
        group_name=stage.group,
        owners=[f"team:{stage.owner}"],
        kinds={kind, *(["greatexpectations"] if stage.checks and stage.name != OPERATOR_MODELS else [])},
    )


def _source_specs(method: Method, stage: Stage) -> list[dg.AssetSpec]:
    manifest = dbt_manifest(method)
    return [
        _spec(stage, f"{source['source_name']}/{source['name']}", source["description"], "duckdb", [])
        for key, source in manifest["sources"].items()
        if manifest["child_map"][key] and f"{source['source_name']}.*" in stage.writes
    ]


def _column_metadata(method: Method, attempt: Refresh, result: Result) -> dict[str, dict[str, Any]]:
    """Each asset's columns, and their lineage."""
    meanings = {
        name: each.meaning for columns in reversed(method.layout.extracts.values()) for name, each in columns.items()
    }
    lineages, metadata = column_lineages(method, attempt.settings.calibration, attempt.runner.results, result), {}
    for asset, summary in result.output.summaries.items():
        described = result.facts.get("meanings", {}).get(asset, meanings)
        columns = [dg.TableColumn(name, kind, described.get(name) or None) for name, kind in summary.columns.items()]
        lineage = {"dagster/column_lineage": lineages[asset]} if asset in lineages else {}
        metadata[asset] = {"dagster/column_schema": dg.TableSchema(columns), **lineage}
    return metadata


def _events(
    context: dg.AssetExecutionContext, result: Result, columns: Mapping[str, dict[str, Any]]
) -> Iterator[Event]:
    """A stage runs whole, and reports the assets and checks that were selected."""
    gates = {gate.name: gate for gate in result.checks}
    for key in (key for key in _in_order(context) if key.to_user_string() in result.output.summaries):
        rows = result.output.summaries[key.to_user_string()].rows
        metadata = {"dagster/row_count": rows, "reused": result.is_reused, **columns.get(key.to_user_string(), {})}
        if "folder" in result.facts:
            metadata["folder"] = dg.MetadataValue.path(result.facts["folder"])
        yield dg.MaterializeResult(asset_key=key, metadata=metadata)
    for check in sorted(context.selected_asset_check_keys):
        if gate := gates.get(check.name):
            yield dg.AssetCheckResult(
                asset_key=check.asset_key,
                check_name=check.name,
                passed=gate.passed,
                severity=dg.AssetCheckSeverity.ERROR if gate.blocking else dg.AssetCheckSeverity.WARN,
                metadata={"figure": gate.figure, "limit": gate.limit},
            )


def _in_order(context: dg.AssetExecutionContext) -> list[dg.AssetKey]:
    """Dagster wants an asset's parents reported before it."""
    order = TopologicalSorter(context.assets_def.asset_deps).static_order()
    return [key for key in order if key in context.selected_asset_keys]
