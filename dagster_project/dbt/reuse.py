"""Builds only the models whose fingerprints have changed, and takes the rest from the last warehouse.

A fingerprint is a hash of the code and of the fingerprints of a node's parents. Every extract's cells pass through
`stg_values`, so on that alone any change would reach every model. But an extract's staging model reads only its own
rows there. So `stg_values` is built first, and those rows' content stands in for it.
"""

import shutil
from functools import partial
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from assetrisk.common import warehouse
from assetrisk.lineage.dependence import reached
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import Result
from assetrisk.pipeline.step import WAREHOUSE_FILE
from assetrisk.pipeline.store import code_version, digest_of
from assetrisk.quality.gates import Gate
from dagster_project.dbt import runner

FINGERPRINTS = "fingerprints"
_VALUES = "stg_values"
_CONTENT = f"select extract_name, bit_xor(md5_number(cells::varchar))::varchar from {_VALUES} as cells group by all"


def start_warehouse(path: Path, earlier: Result | None) -> Result | None:
    """Copies the earlier warehouse, without its sources, if all of it was built. Returns the result that it copied."""
    if not earlier or earlier.failed_gates:
        return None
    shutil.copyfile(earlier.folder / WAREHOUSE_FILE, path)
    with warehouse.attached(path) as connection:
        connection.execute("drop schema raw cascade; drop schema reference cascade")
    return earlier


def build(method: Method, path: Path, scratch: Path, sources: dict[str, str], earlier: Result | None) -> list[Gate]:
    """`sources` are the sources' digests, by asset name. Returns each test's gate."""
    if not earlier:
        return runner.build_models(method, path, scratch)
    parents = _parents(runner.dbt_manifest(method))
    first = reached(parents, [_VALUES]) & parents.keys()
    runner.build_models(method, path, scratch, first)
    with warehouse.attached(path) as connection:
        before, now = earlier.facts[FINGERPRINTS], fingerprints(method, connection, sources)
        kept = first | {name for name in parents if now[name] == before.get(name)}
        # A failed test stops its children from being built, and their old tables must not be taken for new.
        _drop_all_but(connection, kept)
    gates = runner.build_models(method, path, scratch, parents.keys() - kept) if parents.keys() - kept else []
    return [*gates, *(gate for gate in earlier.output.gates if gate.name in kept)]


def fingerprints(method: Method, connection: warehouse.Connection, sources: dict[str, str]) -> dict[str, str]:
    """Of each model and test, once `stg_values` is built."""
    parents, content = _parents(runner.dbt_manifest(method)), dict(connection.sql(_CONTENT).fetchall())
    staged = {f"stg_{extract}": {_VALUES: content.get(extract, "")} for extract in method.layout.extracts}
    found, code = dict(sources), [code_version(), method.name]
    for name in TopologicalSorter(parents).static_order():
        if name in parents:
            read = {parent: found[parent] for parent in parents[name]} | staged.get(name, {})
            found[name] = digest_of([code, name, read])
    return {name: found[name] for name in parents}


def _parents(manifest: dict[str, Any]) -> dict[str, list[str]]:
    """Of each model and data test, by asset name."""
    name = partial(runner.asset_name_of, manifest)
    return {name(key): sorted(map(name, manifest["parent_map"][key])) for key in manifest["nodes"]}


def _drop_all_but(connection: warehouse.Connection, kept: set[str]) -> None:
    query = "select table_name, table_type = 'VIEW' from information_schema.tables where table_schema = 'main'"
    for name, is_view in connection.sql(query).fetchall():
        if name not in kept:
            connection.execute(f"drop {'view' if is_view else 'table'} {warehouse.quoted(name)}")
