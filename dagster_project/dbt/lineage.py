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
        if _models(method).keys() <= output.summaries.keys():
            sources = step.result(INGEST).output.summaries | step.result(REFERENCE).output.summaries
            _lineage(method, sources | output.summaries, step.scratch).store(step.folder)
        return output

    return replace(models, run=run)


def _models(method: Method) -> dict[str, dict[str, Any]]:
    nodes = runner.dbt_manifest(method)["nodes"].values()
    return {node["name"]: node for node in nodes if node["resource_type"] == "model"}


def _lineage(method: Method, tables: Mapping[str, TableSummary], scratch: Path) -> Lineage:
    columns = {name.replace("/", "."): list(summary.columns) for name, summary in tables.items()}
    digest = hashlib.sha256(json.dumps([runner.parsed_project(method).name, columns], sort_keys=True).encode())
    for path in sorted(Path(assetrisk.lineage.__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())

    def make(_: Path) -> dict[str, bytes]:
        # Only here, so that a run with a warm cache does not pay for the parser.
        from assetrisk.lineage.models import Model, trace_models

        models = {
            name: Model(sql, [parent.replace("/", ".") for parent in tables[name].parents])
            for name, sql in _compiled(method, scratch).items()
        }
        return {_FILE: trace_models(models, columns, method.layout).to_json().encode()}

    return Lineage.from_json(cached(f"lineage-{digest.hexdigest()[:20]}", make).files[_FILE].decode())


def _compiled(method: Method, scratch: Path) -> dict[str, str]:
    """Each model's SQL, as the build left it."""
    files = {
        name: scratch / "dbt" / "compiled" / node["package_name"] / node["original_file_path"]
        for name, node in _models(method).items()
    }
    if not all(path.exists() for path in files.values()):
        empty = scratch / "compiling"
        empty.mkdir()
        runner.run_dbt(["compile", "--select", "resource_type:model"], empty / WAREHOUSE_FILE, scratch, method)
    return {name: path.read_text(encoding="utf-8") for name, path in files.items()}
