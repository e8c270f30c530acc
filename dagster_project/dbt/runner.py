"""Runs dbt in this process, from its cached parse of the project, and apart from the user's own dbt settings."""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from assetrisk.common.bundled import bundled
from assetrisk.common.warehouse import memory_limit
from assetrisk.common.wording import plural
from assetrisk.extracts.dates import DATE_READER
from assetrisk.extracts.numbers import NUMBER_READER
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.step import WAREHOUSE_FILE
from assetrisk.quality.gates import Gate
from dagster_project.dbt.cache import Cached, cached

PROJECT = bundled("dbt_models")
_HELD_AS = {"number": "number", "reading": "number", "year": "day", "date": "day"}
_PACKAGES = ("dbt-core", "dbt-common", "dbt-adapters", "dbt-duckdb")
_MANIFEST_JSON, _MANIFEST_OBJECT = "manifest.json", "partial_parse.msgpack"


def variables(method: Method) -> dict[str, Any]:
    """The project builds the shared models and one method's, on that method's extracts."""
    layout = method.layout
    extracts = {
        extract: [
            {"name": name, "kind": each.kind, "verbatim": each.is_verbatim, "held_as": _HELD_AS.get(each.kind, "text")}
            for name, each in columns.items()
            if each.kind != "place"
        ]
        for extract, columns in layout.extracts.items()
    }
    shared = {"method": layout.method, "layout": extracts, "registers": layout.registers}
    return shared | {"number_reader": NUMBER_READER, "date_reader": DATE_READER} | method.dbt_variables


@contextmanager
def _own_environment(warehouse: Path) -> Iterator[None]:
    """dbt takes nearly every flag from a DBT_ variable too, which the user may have set for another project."""
    ours = {
        "ASSETRISK_WAREHOUSE": str(warehouse.resolve()),
        "ASSETRISK_MEMORY_LIMIT": memory_limit(),
        "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    }
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_") or name in ours}
    os.environ.update(ours)
    try:
        yield
    finally:
        for name in ours:
            os.environ.pop(name, None)
        os.environ.update(theirs)


def _invoke(arguments: list[str], warehouse: Path, target: Path, method: Method, parsed: bytes | None = None) -> Any:
    places = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": target, "log-path": target}
    options = [text for name, path in places.items() for text in (f"--{name}", str(path.resolve()))]
    options += ["--log-level", "none", "--log-level-file", "none", "--vars", json.dumps(variables(method))]
    with _own_environment(warehouse):
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager
        from dbt.cli.main import dbtRunner
        from dbt.contracts.graph.manifest import Manifest

        # dbt's public way, a partial parse, starts again whenever the warehouse's path changes.
        if manifest := parsed and Manifest.from_msgpack(parsed):
            manifest.build_flat_graph()
        try:
            outcome = dbtRunner(manifest).invoke([*arguments, *options])
        finally:
            # Otherwise the adapter keeps the file, and its memory, for the life of the process.
            DuckDBConnectionManager.close_all_connections()
    if outcome.exception:
        raise outcome.exception
    return outcome.result


def _parse(method: Method, scratch: Path) -> dict[str, bytes]:
    _invoke(["parse"], scratch / WAREHOUSE_FILE, scratch, method)
    return {name: (scratch / name).read_bytes() for name in (_MANIFEST_JSON, _MANIFEST_OBJECT)}


@cache
def _parsed(method: Method) -> Cached:
    versions = list(map(version, _PACKAGES))
    digest = hashlib.sha256(json.dumps([str(PROJECT), versions, variables(method)]).encode())
    for path in sorted(path for path in PROJECT.rglob("*") if path.suffix in (".sql", ".yml", ".csv")):
        digest.update(path.relative_to(PROJECT).as_posix().encode() + path.read_bytes())
    return cached(digest.hexdigest()[:20], partial(_parse, method))


def parsed_project(method: Method) -> Path:
    """A folder that lasts until the project changes, for whatever else is worked out from the project alone."""
    return _parsed(method).folder


@cache
def dbt_manifest(method: Method) -> dict[str, Any]:
    return json.loads(_parsed(method).files[_MANIFEST_JSON])


def asset_name_of(manifest: dict[str, Any], key: str) -> str:
    source = manifest["sources"].get(key)
    return f"{source['source_name']}/{source['name']}" if source else manifest["nodes"][key]["name"]


def run_dbt(arguments: list[str], warehouse: Path, scratch: Path, method: Method) -> list[Any]:
    """Each node's result."""
    arguments = [*arguments, "--no-write-json", "--no-populate-cache"]
    return list(_invoke(arguments, warehouse, scratch / "dbt", method, _parsed(method).files[_MANIFEST_OBJECT]))


def gate_of_test(name: str, failures: int, status: str) -> Gate:
    """`status` is pass, warn or fail."""
    figure = plural(failures, "failure")
    return Gate(name, f"dbt test {name}", figure, "at most 0", passed=status == "pass", blocking=status != "warn")


def build_models(method: Method, warehouse: Path, scratch: Path, only: Collection[str] = ()) -> list[Gate]:
    """`only` names models and tests, if not all are wanted. Returns a gate for each test that ran."""
    selection = ["--indirect-selection", "empty", "--select", *sorted(only)] if only else []
    results = run_dbt(["build", *selection, "--exclude-resource-type", "unit_test"], warehouse, scratch, method)
    for broken in (result for result in results if result.status == "error"):
        kind = OSError if re.search("IO Error|Could not write", broken.message) else RuntimeError
        raise kind(f"dbt could not build {broken.node.name}: {' '.join(broken.message.split())}")
    return [
        gate_of_test(test.node.name, test.failures, test.status)
        for test in results
        if test.node.resource_type == "test" and test.status != "skipped"
    ]
