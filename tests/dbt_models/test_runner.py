"""dbt as the pipeline runs it: its environment, its cache, and the product's own materialisation."""

import os
import shutil

import pytest

from assetrisk.common import warehouse
from assetrisk.methods import DEFAULT_METHOD
from dagster_project.dbt import runner
from dagster_project.dbt.cache import cached
from tests.support import write_files

THEIRS = {
    **{"DBT_EMPTY": "true", "DBT_WRITE_JSON": "false", "DBT_WARN_ERROR": "true", "DBT_TARGET": "theirs"},
    **{"DBT_ENGINE_RESOURCE_TYPES": "seed", "DBT_PARTIAL_PARSE": "false", "ASSETRISK_WAREHOUSE": "theirs.duckdb"},
}
SMALL_PROJECT = {
    "dbt_project.yml": "{name: assetrisk, profile: assetrisk, models: {+materialized: table}}",
    "models/one.sql": "select 1 as n",
    "models/hooked.sql": """{{ config(pre_hook=["create table log (n int)", "insert into log values (1) -- first"],
        post_hook="insert into log from {{ this }}") }} select n + 1 as n from {{ ref('one') }} -- last""",
    "models/kept.sql": "{{ config(post_hook='insert into {{ this }} values (4)') }} select 3 as n",
    "models/broken.sql": "select 'x' as n",
    "models/indexed.sql": "{{ config(indexes=[{'columns': ['n']}]) }} select 1 as n",
    "models/schema.yml": """models:
      - {name: kept, config: &contract {contract: {enforced: true}}, columns: &n [{name: n, data_type: int}]}
      - {name: broken, config: *contract, columns: *n}""",
    "tests/doubt.sql": "{{ config(severity='warn') }} from {{ ref('one') }}",
}


def test_hooks_contracts_and_warnings_are_honoured_whatever_the_users_variables(tmp_path, monkeypatch):
    project = write_files(tmp_path / "project", SMALL_PROJECT)
    (project / "macros").mkdir()
    for name in ("profiles.yml", "macros/table.sql"):
        shutil.copyfile(runner.PROJECT / name, project / name)
    monkeypatch.setattr(runner, "PROJECT", project)
    for name, value in (THEIRS | {"ASSETRISK_CACHE": str(tmp_path / "cache")}).items():
        monkeypatch.setenv(name, value)
    # Another instance, so that the parse of this project is remembered apart from the real one's.
    before, path, method = dict(os.environ), tmp_path / "warehouse.duckdb", type(DEFAULT_METHOD)()
    results = {each.node.name: each for each in runner.run_dbt(["build"], path, tmp_path, method)}
    assert dict(os.environ) == before
    assert "data type mismatch" in results["broken"].message
    assert "does not apply the config indexes" in results["indexed"].message
    with warehouse.connect(path) as connection:
        assert connection.sql("from log union all from kept order by n").fetchall() == [(1,), (2,), (3,), (4,)]
    gate = runner.gate_of_test("doubt", results["doubt"].failures, results["doubt"].status)
    assert (gate.passed, gate.stops_the_run, gate.figure) == (False, False, "1 failure")


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: (folder / "manifest.json").unlink(),
        lambda folder: (folder / "manifest.json").write_text("{}"),
        lambda folder: (folder / "sha256.json").unlink(),
        lambda folder: (folder / "sha256.json").write_text("7"),
        lambda folder: (shutil.rmtree(folder), folder.write_text("")),
    ],
)
def test_a_damaged_cache_is_made_again_once(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("ASSETRISK_CACHE", str(tmp_path))
    files, parses = {"manifest.json": b"whole"}, []

    def parse(scratch):
        parses.append(scratch)
        return files

    damage(cached("key", parse).folder)
    assert [cached("key", parse).files for _ in range(2)] == [files, files]
    assert len(parses) == 2 and [path.name for path in tmp_path.iterdir()] == ["dbt-key"]
