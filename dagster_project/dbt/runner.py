"""Runs dbt in this process, from a parsed manifest that is cached outside the install."""

import hashlib
import json
import os
import re
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.connections import DuckDBConnectionManager
from dbt.cli.main import dbtRunner, dbtRunnerResult
from dbt.contracts.graph.manifest import Manifest

from assetrisk.common.bundled import bundled
from assetrisk.common.warehouse import memory_limit
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.step import WAREHOUSE_FILE
from assetrisk.quality.gates import Gate

PROJECT = bundled("dbt_models")
_HELD_AS = {"number": "number", "reading": "number", "year": "day", "date": "day"}


def _variables(method: Method) -> str:
    """The project builds the shared models and one method's, on that method's extracts."""
    layout = method.layout
    extracts = {
        extract: [
            {"name": name, "kind": each.kind, "verbatim": each.is_verbatim, "held_as": _HELD_AS.get(each.kind, "text")}
            for name, each in columns.items()
        ]
        for extract, columns in layout.extracts.items()
    }
    return json.dumps(
        {"method": layout.method, "layout": extracts, "registers": layout.registers, **method.dbt_variables}
    )


def _invoke(
    arguments: list[str], warehouse: Path, target: Path, method: Method, manifest: Manifest | None = None
) -> dbtRunnerResult:
    os.environ["ASSETRISK_WAREHOUSE"] = str(warehouse.resolve())
    os.environ["ASSETRISK_MEMORY_LIMIT"] = memory_limit()
    places = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": target, "log-path": target}
    options = [text for name, path in places.items() for text in (f"--{name}", str(path.resolve()))]
    quiet = ["--log-level", "none", "--log-level-file", "none", "--target", "warehouse"]
    try:
        result = dbtRunner(manifest).invoke([*arguments, *options, *quiet, "--vars", _variables(method)])
    finally:
        # Otherwise the adapter keeps the file, and its memory, for the life of the process.
        DuckDBConnectionManager.close_all_connections()
    if result.exception:
        raise result.exception
    return result


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path("~/.cache").expanduser()
    folder = Path(os.environ.get("ASSETRISK_CACHE") or Path(home) / "assetrisk")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="assetrisk-"))


@cache
def parsed_project(method: Method) -> Path:
    digest = hashlib.sha256(f"{PROJECT} {version('dbt-core')} {version('dbt-duckdb')} {_variables(method)}".encode())
    for path in sorted(path for path in PROJECT.rglob("*") if path.suffix in (".sql", ".yml", ".csv")):
        digest.update(path.name.encode() + path.read_bytes())
    folder = _cache_folder() / f"dbt-{digest.hexdigest()[:20]}"
    if not folder.exists():
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        _invoke(["parse"], draft / WAREHOUSE_FILE, draft, method)
        # Another process may have got there first.
        with suppress(OSError):
            draft.rename(folder)
        shutil.rmtree(draft, ignore_errors=True)
    return folder


@cache
def dbt_manifest(method: Method) -> dict[str, Any]:
    return json.loads((parsed_project(method) / "manifest.json").read_text(encoding="utf-8"))


def run_dbt(arguments: list[str], warehouse: Path, scratch: Path, method: Method) -> list[Any]:
    """Each node's result."""
    manifest = Manifest.from_msgpack((parsed_project(method) / "partial_parse.msgpack").read_bytes())
    manifest.build_flat_graph()
    return list(
        _invoke(
            [*arguments, "--no-write-json", "--no-populate-cache"], warehouse, scratch / "dbt", method, manifest
        ).result
    )


def build_models(method: Method, warehouse: Path, scratch: Path) -> list[Gate]:
    """Returns a gate for each test that ran."""
    results = run_dbt(["build", "--exclude-resource-type", "unit_test"], warehouse, scratch, method)
    for broken in (result for result in results if result.status == "error"):
        kind = OSError if re.search("IO Error|Could not write", broken.message) else RuntimeError
        raise kind(f"dbt could not build {broken.node.name}: {' '.join(broken.message.split())}")
    return [
        Gate(
            test.node.name,
            f"dbt test {test.node.name}",
            f"{test.failures} failures",
            "none",
            passed=test.status == "pass",
            blocking=test.status != "warn",
        )
        for test in results
        if test.node.resource_type == "test" and test.status != "skipped"
    ]
