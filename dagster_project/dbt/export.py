"""Writes one method's dbt project, with its sources, for plain `dbt build` and `dbt docs generate`."""

import shutil
from pathlib import Path
from typing import Any

import yaml

from assetrisk import __version__
from assetrisk.common import warehouse
from assetrisk.common.schema import Layout
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.step import WAREHOUSE_FILE
from dagster_project.dbt.dictionary import grain, meaning, tested_grain
from dagster_project.dbt.operator.export import operator_files
from dagster_project.dbt.operator.project import Project
from dagster_project.dbt.runner import PROJECT, dbt_manifest, variables

# Each table's columns, by its name, or for a source by `schema.name`.
Columns = dict[str, list[str]]
# A project that is built again and again is better served by dbt's own.
_MATERIALISATION = "table.sql"


def export_project(method: Method, built: Path, own: Project | None, folder: Path) -> None:
    """`built` is a run's warehouse. Only its sources are copied, but it shows which columns each model has."""
    settings = _read(PROJECT / "dbt_project.yml")
    columns = _copy_sources(built, folder / WAREHOUSE_FILE)
    nodes = dbt_manifest(method)["nodes"].values()
    models = {node["name"]: node["original_file_path"] for node in nodes if node["resource_type"] == "model"}
    files: dict[str, Any] = {path: (PROJECT / path).read_text(encoding="utf-8") for path in models.values()}
    for path in (path for layer in settings["model-paths"] for path in (PROJECT / layer).rglob("*.yml")):
        if properties := _properties(_read(path), set(models), columns, method.layout):
            files[path.relative_to(PROJECT).as_posix()] = properties
    if own:
        files |= operator_files(own)
    # Only this method's models are here, so none needs disabling.
    files["dbt_project.yml"] = settings | {
        "version": __version__,
        "model-paths": [*settings["model-paths"], "models"],
        "models": {"+materialized": "table"},
        "vars": variables(method),
    }
    profile = _read(PROJECT / "profiles.yml")
    target = profile["assetrisk"]["outputs"]["warehouse"]
    target["path"], target["settings"] = WAREHOUSE_FILE, {"enable_progress_bar": False}
    # As in a run, the operator's SQL reaches no file. One line of the profile lifts that.
    target["config_options"]["enable_external_access"] = False
    files["profiles.yml"] = profile
    shutil.copytree(
        PROJECT / "macros", folder / "macros", ignore=lambda *_: [_MATERIALISATION], copy_function=shutil.copyfile
    )
    # The install may be read-only, and `copytree` gives a folder its original's permissions.
    shutil.copymode(folder, folder / "macros")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str) else yaml.dump(content, Dumper=_Dumper, **_STYLE)
        (folder / name).write_text(text, encoding="utf-8")


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_STYLE: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 120, "default_flow_style": None}


def _read(path: Path) -> dict[str, Any]:
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def _copy_sources(built: Path, copy: Path) -> Columns:
    with warehouse.connect(copy) as connection:
        warehouse.attach_read_only(connection, built, "built")
        tables = connection.sql(
            """select schema_name, table_name, list(column_name order by column_index) from duckdb_columns()
               where database_name = 'built' and not internal group by all"""
        ).fetchall()
        for schema, table, _ in (each for each in tables if each[0] != "main"):
            connection.execute(f"create schema if not exists {schema}")
            connection.execute(f"create table {schema}.{table} as from built.{schema}.{table}")
    return {f"{schema}.{table}".removeprefix("main."): names for schema, table, names in tables}


def _properties(given: dict[str, Any], models: set[str], columns: Columns, layout: Layout) -> dict[str, Any]:
    """The part of a yml file that is of this method, with its columns described and its grains tested."""

    def documented(entry: dict[str, Any], table: str) -> dict[str, Any]:
        written = {each["name"]: each for each in entry.get("columns", [])}
        described = [
            {"name": name, "description": meaning(layout, table, name)} | written.get(name, {})
            for name in columns.get(table, written)
        ]
        return entry | {"columns": described}

    def source(entry: dict[str, Any]) -> dict[str, Any]:
        tables = {f"{entry['name']}.{table['name']}": table for table in entry["tables"]}
        kept = {name: table for name, table in tables.items() if name in columns}
        # The layout describes the extracts. The columns of the other sources are the pipeline's own business.
        extracts = {f"raw.{name}" for name in layout.extracts}
        return entry | {"tables": [documented(each, name) if name in extracts else each for name, each in kept.items()]}

    parts = {
        "sources": [each for each in map(source, given.get("sources", [])) if each["tables"]],
        "models": [
            _with_grain_test(documented(each, each["name"]))
            for each in given.get("models", [])
            if each["name"] in models
        ],
        "unit_tests": [each for each in given.get("unit_tests", []) if each["model"] in models],
    }
    return {key: entries for key, entries in parts.items() if entries}


def _with_grain_test(model: dict[str, Any]) -> dict[str, Any]:
    key = grain(model, [column["name"] for column in model["columns"]])
    if not key or key == tested_grain(model):
        return model
    arguments = {"columns": list(map(warehouse.quoted, key))}
    test = {"name": f"grain_of_{model['name']}", "arguments": arguments, "config": {"tags": ["grain"]}}
    return model | {"data_tests": [*model.get("data_tests", []), {"unique_together": test}]}
