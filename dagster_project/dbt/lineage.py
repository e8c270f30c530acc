"""The column lineage of the dbt project. It changes only with the project, so it is cached as the parse is."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import assetrisk.lineage
from assetrisk.lineage.dependence import Lineage
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import INGEST, REFERENCE, Output, Stage, TableSummary
from assetrisk.pipeline.step import WAREHOUSE_FILE, Step
from dagster_project.dbt import runner
from dagster_project.dbt.cache import cached

_FILE = "lineage.json"


def with_column_lineage(method: Method, models: Stage) -> Stage:
    """The same stage, storing the models' lineage too, unless a failed test cut the build short."""

    def run(step: Step) -> Output:
        output = models.run(step)
        sources = step.result(INGEST).output.summaries | step.result(REFERENCE).output.summaries
        if _models(method).keys() <= output.summaries.keys():
            _lineage(method, sources | output.summaries, step.scratch).store(step.folder)
        # For the lineage of the operator's models, which may read a source.
        columns = {name: summary.columns for name, summary in sources.items()}
        return replace(output, facts=output.facts | {"source_columns": columns})

    return replace(models, run=run)


def _models(method: Method) -> dict[str, dict[str, Any]]:
    nodes = runner.dbt_manifest(method)["nodes"].values()
    return {node["name"]: node for node in nodes if node["resource_type"] == "model"}


def _lineage(method: Method, tables: Mapping[str, TableSummary], scratch: Path) -> Lineage:
    """The key has the tables' columns too, since those that the operator carries through differ by folder."""
    columns = {_table(name): list(summary.columns) for name, summary in tables.items()}
    digest = hashlib.sha256(json.dumps([runner.parsed_project(method).name, columns], sort_keys=True).encode())
    for path in sorted(Path(assetrisk.lineage.__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())

    def make(_: Path) -> dict[str, bytes]:
        return {_FILE: traced(method, _compiled(method, scratch), tables).to_json().encode()}

    return Lineage.from_json(cached(f"lineage-{digest.hexdigest()[:20]}", make).files[_FILE].decode())


def traced(
    method: Method, sql: Mapping[str, str], tables: Mapping[str, TableSummary], doubt: Mapping[str, str] | None = None
) -> Lineage:
    """Each mapping is by asset name. `tables` has the models, and all that they read."""
    # Only here, so that a run with a warm cache and no models of its own does not pay for the parser.
    from assetrisk.lineage.models import Model, trace_models

    models = {
        _table(name): Model(text, list(map(_table, tables[name].parents)), (doubt or {}).get(name, ""))
        for name, text in sql.items()
    }
    return trace_models(models, {_table(name): list(each.columns) for name, each in tables.items()}, method.layout)


def _table(asset: str) -> str:
    return asset.replace("/", ".")


def _compiled(method: Method, scratch: Path) -> dict[str, str]:
    """Each model's SQL, as the build left it."""

    def make(empty: Path) -> dict[str, bytes]:
        files = {
            name: scratch / "dbt" / "compiled" / node["package_name"] / node["original_file_path"]
            for name, node in _models(method).items()
        }
        if not all(path.exists() for path in files.values()):
            runner.run_dbt(["compile", "--select", "resource_type:model"], empty / WAREHOUSE_FILE, scratch, method)
        return {name: path.read_bytes() for name, path in files.items()}

    files = cached(f"sql-{runner.parsed_project(method).name.removeprefix('dbt-')}", make).files
    return {name: content.decode() for name, content in files.items()}
