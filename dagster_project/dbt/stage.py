"""The stage that builds the dbt models in a new warehouse, on the raw and reference tables."""

import shutil
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from assetrisk.common import warehouse
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import INGEST, MODELS, REFERENCE, Output, Stage, TableSummary, table_file
from assetrisk.pipeline.step import WAREHOUSE_FILE, Step
from assetrisk.quality.gates import refuse_ambiguous_files
from dagster_project.dbt import reuse, runner
from dagster_project.dbt.dictionary import meaning

# A table this small is copied in, which tells DuckDB's optimiser more than a file does.
_MOST_ROWS_COPIED = 20_000


def models_stage(method: Method) -> Stage:
    return Stage(
        MODELS,
        "Typing and mapping",
        "The dbt models: typed cells, mapped codes, clean tables and findings.",
        partial(_build, method),
        results=(INGEST, REFERENCE),
        owner="data_engineering",
    )


def model_group(node: dict[str, Any]) -> str:
    return PureWindowsPath(node["original_file_path"]).parts[0]


def _build(method: Method, step: Step) -> Output:
    path, manifest = step.scratch / WAREHOUSE_FILE, runner.dbt_manifest(method)
    earlier = reuse.start_warehouse(path, step.earlier(with_the_same_settings=False))
    with warehouse.attached(path) as connection:
        sources = _load_sources(connection, step)
    gates = reuse.build(method, path, step.scratch, sources, earlier)
    with warehouse.attached(path) as connection:
        if not any(gate.stops_the_run for gate in gates):
            refuse_ambiguous_files(connection)
        summaries, fingerprints = _summaries(connection, manifest), reuse.fingerprints(method, connection, sources)
    shutil.move(path, step.folder / WAREHOUSE_FILE)
    described = {
        runner.asset_name_of(manifest, key): each["description"].strip() for key, each in manifest["sources"].items()
    }
    meanings = {
        name: {column: meaning(method.layout, name, column) for column in summary.columns}
        for name, summary in summaries.items()
    }
    facts = {"source_descriptions": described, "meanings": meanings, reuse.FINGERPRINTS: fingerprints}
    return Output(summaries, facts, gates)


def _load_sources(connection: warehouse.Connection, step: Step) -> dict[str, str]:
    """Returns each one's digest, by asset name."""
    digests = {}
    for result in map(step.result, (INGEST, REFERENCE)):
        for name, summary in result.output.summaries.items():
            schema, _, table = name.partition("/")
            connection.execute(f"create schema if not exists {schema}")
            is_copied = result.stage.name == REFERENCE or summary.rows <= _MOST_ROWS_COPIED
            file = warehouse.parquet_scan(path := table_file(result.folder, f"{schema}.{table}"))
            connection.execute(f"create {'table' if is_copied else 'view'} {schema}.{table} as from {file}")
            digests[name] = result.file_hashes[path.name]
    return digests


def _summaries(connection: warehouse.Connection, manifest: dict[str, Any]) -> dict[str, TableSummary]:
    """Of the models that were built. Those after a failed test are not."""
    built = {name for (name,) in connection.sql("show tables").fetchall()}
    tests = [node for node in manifest["nodes"].values() if node["resource_type"] == "test"]
    summaries = {}
    for key, node in manifest["nodes"].items():
        if node["resource_type"] == "model" and node["name"] in built:
            table = connection.table(node["name"])
            summaries[node["name"]] = TableSummary.of(
                warehouse.scalar(connection, f"select count(*) from {node['name']}"),
                zip(table.columns, table.types, strict=True),
                description=node["description"].strip(),
                group=model_group(node),
                parents=sorted({runner.asset_name_of(manifest, parent) for parent in manifest["parent_map"][key]}),
                checks=[test["name"] for test in tests if test.get("attached_node") == key],
            )
    return summaries
