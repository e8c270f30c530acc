"""The exported project, under dbt with no flags or variables."""

import json
import os
import shutil

import pytest
import yaml
from dbt.adapters.duckdb.connections import DuckDBConnectionManager
from dbt.cli.main import dbtRunner

from assetrisk.common import warehouse
from assetrisk.methods import DEFAULT_METHOD
from dagster_project.cli import dbt as command
from dagster_project.dbt.dictionary import grain
from dagster_project.dbt.export import export_project
from dagster_project.dbt.runner import dbt_manifest
from tests.dbt_models.own_models import BY_AREA, OWN_MODELS, PASSES, WARNINGS
from tests.dbt_models.own_models import NETWORK as POLES
from tests.support import AS_OF, assetrisk, write_files


def exported(folder, destination):
    outcome = assetrisk("dbt", destination, folder, "--as-of", AS_OF)
    assert outcome.status == 0, outcome.stderr
    return destination


def entries(project, key):
    files = (path for path in project.rglob("*.yml") if path.relative_to(project).parts[0] not in ("models", "target"))
    return [
        each
        for path in files
        if path.parent != project
        for each in yaml.load(path.read_bytes(), yaml.CSafeLoader).get(key, [])
    ]


@pytest.fixture(scope="module")
def poles(tmp_path_factory):
    home = tmp_path_factory.mktemp("export")
    # Moved, to show that it needs nothing outside itself.
    return exported(write_files(home / "network", POLES | OWN_MODELS), home / "first").rename(home / "moved")


def test_plain_dbt_builds_and_documents_it_and_agrees_with_a_run(poles, monkeypatch, capsys):
    """The project's unit tests run here."""
    monkeypatch.chdir(poles)
    for name in [name for name in os.environ if name.startswith(("DBT_", "ASSETRISK_"))]:
        monkeypatch.delenv(name)
    try:
        assert dbtRunner().invoke(["build"]).success
        results = json.loads((poles / "target/run_results.json").read_bytes())["results"]
        assert dbtRunner().invoke(["docs", "generate", "--no-compile"]).success
    finally:
        DuckDBConnectionManager.close_all_connections()
    assert "Deprecat" not in capsys.readouterr().out
    unit_tests = [each["status"] for each in results if each["unique_id"].startswith("unit_test")]
    assert unit_tests and unit_tests == ["pass"] * len(dbt_manifest(DEFAULT_METHOD)["unit_tests"])
    status = {
        each["unique_id"].split(".")[2]: each["status"] for each in results if "unit_test" not in each["unique_id"]
    }
    assert {each["status"] for each in results} == {"success", "pass", "warn"}
    assert {name for name in status if status[name] == "warn"} == WARNINGS
    assert status.keys() >= {*PASSES, "grain_of_stg_cells", "one_row_per_asset"}
    with warehouse.connect(poles / "warehouse.duckdb") as connection:
        assert connection.sql("from by_area order by 1").fetchall() == BY_AREA
    manifest, catalog = (json.loads((poles / f"target/{name}.json").read_bytes()) for name in ("manifest", "catalog"))
    assets = manifest["nodes"]["model.assetrisk.assets"]["columns"]
    assert list(assets) == list(catalog["nodes"]["model.assetrisk.assets"]["columns"])
    assert "km" in assets["length_km"]["description"]
    assert "model.assetrisk.assets" in manifest["parent_map"]["model.assetrisk.ages"]


@pytest.fixture
def electricity(example, tmp_path):
    """The project, and the warehouse that it was exported from."""
    built = shutil.copyfile(example.out / "work/warehouse.duckdb", tmp_path / "built.duckdb")
    (project := tmp_path / "project").mkdir()
    export_project(DEFAULT_METHOD, built, None, project)
    return project, built


@pytest.fixture
def gas(tmp_path, monkeypatch):
    def export_and_keep(method, built, own, folder):
        export_project(method, built, own, folder)
        shutil.copyfile(built, tmp_path / "built.duckdb")

    monkeypatch.setattr(command, "export_project", export_and_keep)
    assetrisk("synth", tmp_path / "network", "--assets", 300, "--gas")
    return exported(tmp_path / "network", tmp_path / "project"), tmp_path / "built.duckdb"


@pytest.mark.parametrize("method", ["electricity", "gas"])
def test_every_column_is_described_and_every_grain_holds(request, method):
    """A new model or column that fails this needs a grain in its schema.yml, or a line in columns.yml."""
    project, built = request.getfixturevalue(method)
    models = {each["name"]: each for each in entries(project, "models")}
    assert models.keys() == {path.stem for path in project.rglob("*.sql") if path.parent.name != "macros"}
    tables = [*models.values(), *(table for source in entries(project, "sources") for table in source["tables"])]
    assert [
        f"{table['name']}.{column['name']}"
        for table in tables
        for column in table.get("columns", [])
        if not column["description"]
    ] == []
    repeats = {}
    with warehouse.connect(built) as connection:
        for name, model in models.items():
            for test in (each["unique_together"] for each in model.get("data_tests", []) if "unique_together" in each):
                key = ", ".join(test["arguments"]["columns"])
                repeats[name] = warehouse.scalar(
                    connection, f"select count(*) - count(distinct row({key})) from {name}"
                )
    assert repeats == {name: 0 for name, each in models.items() if grain(each, []) != []}


def test_it_overwrites_nothing(poles):
    refused = assetrisk("dbt", poles)
    assert refused.status == 2 and "not an empty folder" in refused.stderr
