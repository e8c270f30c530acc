"""Runs the real stages straight from their graph, and the real models from SQL that dbt compiled once.

Dagster and dbt cost a small run several times what its stages do, and most tests are of the stages.
"""

import json
import shutil
from contextlib import contextmanager
from functools import cache
from graphlib import TopologicalSorter
from unittest.mock import patch

from filelock import FileLock

from assetrisk.common import warehouse
from assetrisk.pipeline.stage import QUALITY_REPORT
from dagster_project import execute, suites
from dagster_project.dbt import runner

build_with_dbt, validate = runner.build_models, suites.validate_here
verdicts = {}


def run_stages(refresh):
    graph = refresh.runner.graph
    for stage in graph.stages.values() if refresh.request.publishes else graph.up_to(QUALITY_REPORT):
        if refresh.run_stage(refresh.method, stage.name).failed_gates:
            break


def statements_file(method):
    """Beside the parsed project, so that it is made again whenever the project changes."""
    return runner.parsed_project(method) / "statements-for-tests.json"


def record_statements(method, target):
    nodes, statements = runner.dbt_manifest(method)["nodes"], []
    order = TopologicalSorter({key: node["depends_on"]["nodes"] for key, node in nodes.items()}).static_order()
    for node in (nodes[key] for key in order if key in nodes):
        kind = node["config"]["materialized"]
        files = list((target / ("run" if kind == "table" else "compiled")).rglob(f"{node['name']}.sql"))
        if files:
            sql = files[0].read_text(encoding="utf-8")
            statements.append((node["name"], kind, f"create view {node['name']} as {sql}" if kind == "view" else sql))
    draft = target / "statements.json"
    draft.write_text(json.dumps(statements), encoding="utf-8")
    shutil.move(draft, statements_file(method))


@cache
def recorded_statements(method):
    """Parsed, which is a seventh of what they cost."""
    parse = warehouse.cursor().extract_statements
    return [
        (name, kind, parse(f"select count(*) from ({sql})" if kind == "test" else sql))
        for name, kind, sql in json.loads(statements_file(method).read_text(encoding="utf-8"))
    ]


def warning_tests(method):
    nodes = runner.dbt_manifest(method)["nodes"].values()
    return {node["name"] for node in nodes if node["config"].get("severity", "").lower() == "warn"}


def build_from_statements(method, path, scratch, only=()):
    with FileLock(statements_file(method).with_suffix(".lock")):
        if not statements_file(method).exists():
            gates = build_with_dbt(method, path, scratch, only)
            if not only and all(gate.passed for gate in gates):
                record_statements(method, scratch / "dbt")
            return gates
    gates = []
    with warehouse.attached(path) as connection:
        for name, kind, statements in recorded_statements(method):
            if only and name not in only:
                continue
            for statement in statements:
                connection.execute(statement)
            if kind == "test":
                ((failures,),) = connection.fetchall()
                status = "pass" if not failures else "warn" if name in warning_tests(method) else "fail"
                gates.append(runner.gate_of_test(name, failures, status))
    return gates


def validate_once(expectations, frame, parameters, lists_rows):
    """Most small runs give Great Expectations the very same figures, so its verdicts on those are kept."""
    if len(frame) > 10 or lists_rows:
        return validate(expectations, frame, parameters, lists_rows)
    key = repr((expectations, frame.dtypes.to_dict(), frame.to_dict("list"), parameters))
    if key not in verdicts:
        verdicts[key] = validate(expectations, frame, parameters, lists_rows)
    return verdicts[key]


@contextmanager
def without_frameworks():
    with (
        patch.object(execute, "execute", run_stages),
        patch.object(runner, "build_models", build_from_statements),
        patch.object(suites, "validate_here", validate_once),
    ):
        yield
