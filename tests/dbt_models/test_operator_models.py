"""The operator's models in whole runs."""

import re
import shutil
from unittest.mock import patch

import dagster as dg
import pandas as pd
import pytest

from assetrisk.common.exports import write_json
from assetrisk.pipeline import runner
from assetrisk.pipeline.store import StageStore
from assetrisk.runs.manifest import sha256
from assetrisk.runs.store import Results
from dagster_project.definitions import defs
from tests.dbt_models.own_models import BY_AREA, NETWORK, OWN_MODELS, PASSES, WARNINGS
from tests.lineage.proof import Published
from tests.support import REGISTER, ROOT, assetrisk, run_files, write_files
from tests.without_frameworks import without_frameworks


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return StageStore(tmp_path_factory.mktemp("stages"))


@pytest.fixture(scope="module")
def outcome(tmp_path_factory, store):
    with patch.object(runner, "StageStore", lambda _: store):
        return run_files(tmp_path_factory.mktemp("own"), NETWORK | OWN_MODELS)


def test_each_model_is_published(outcome):
    tables = {path.stem: pd.read_parquet(path) for path in (outcome.run / "models").iterdir()}
    assert tables.keys() == {"ages", "by_area", "wide"}
    assert tables["ages"].values.tolist()[0] == ["P1", "North", "LV Poles", 46]
    assert list(tables["by_area"].itertuples(index=False)) == BY_AREA
    assert tables["wide"]["poles"].dtype == "int64" and tables["wide"]["poles"][0] == 3
    assert len(outcome.scores) == 4


def test_a_test_of_severity_warn_warns_and_stops_nothing(outcome):
    assert (
        "Warning: models/tests/none_before_1985.sql: none_before_1985: 1 failure (limit: at most 0)" in outcome.stdout
    )
    gates = {gate["name"]: gate for gate in outcome.manifest["gates"] if gate["title"].startswith("models/")}
    assert {name for name, gate in gates.items() if gate["passed"]} == PASSES
    assert gates.keys() - PASSES == WARNINGS
    dashboard = Results(outcome.out).dashboard.read_text("utf-8")
    assert dashboard.count("! Warning") == len(WARNINGS) and "none_before_1985" in dashboard


def test_the_lineage_has_the_models_with_their_parents_and_tests(outcome):
    assets = {each["name"]: each for each in outcome.manifest["lineage"]["assets"]}
    assert assets["models/ages"]["parents"] == ["assets", "reference/settings"]
    assert (assets["models/by_area"]["parents"], assets["models/by_area"]["rows"]) == (["models/ages"], 2)
    assert "no_area_is_empty" in [check["name"] for check in assets["models/by_area"]["checks"]]
    assert "Poles &lt;b&gt;by&lt;/b&gt; area." in (outcome.run / "report/lineage.html").read_text("utf-8")


def test_their_columns_are_traced_unless_a_hook_may_change_them(outcome):
    lineage = Published(outcome.run)
    assert lineage.parents["models.by_area", "licence_area"] == [("models.ages", "licence_area")]
    assert ("assets.csv", "installed") in lineage.feeding("models.by_area", "total_age_years")
    assert ("models.by_area", "total_age_years") not in lineage.feeding("models.wide", "poles")
    assert outcome.manifest["lineage"]["untraced"] == {"models.ages": "a hook may change it"}


def test_verify_builds_them_again_from_the_stored_inputs(outcome, tmp_path):
    assert {name for name in outcome.manifest["inputs"]["files"] if name.startswith("models/")} == {
        name for name in OWN_MODELS if name.endswith((".sql", ".yml"))
    }
    run = shutil.copytree(outcome.run, tmp_path / outcome.run.name)
    edited, manifest = run / "models/by_area.parquet", outcome.manifest
    pd.read_parquet(edited).assign(poles=[2, 9]).to_parquet(edited)
    manifest["outputs"]["models/by_area.parquet"] = sha256(edited)
    write_json(manifest, run / "manifest.json")
    verified = assetrisk("verify", run, out=outcome.out)
    # The edit is the one difference, so all the rest was built again exactly.
    (difference,) = verified.stdout.partition("does not verify:")[2].strip().splitlines()
    assert verified.status == 1 and difference.startswith("models/by_area.parquet, poles")


def test_a_failing_test_stops_the_run_and_a_broken_model_is_refused(tmp_path):
    """With the manual's example."""
    page = (ROOT / "docs/dbt.md").read_text("utf-8")
    files = dict(re.findall(r"```\w+\n(?:--|#) (models/\S+)\n(.*?)```", page, re.DOTALL))
    stopped = run_files(tmp_path, {"extracts/assets.csv": REGISTER + "P3,LV Poles,1970\nP4,LV Poles,1905\n"} | files)
    assert stopped.status == 1 and stopped.published_nothing
    assert (
        stopped.stderr
        == "Stopped: models/tests/none_is_over_120.sql: none_is_over_120: 1 failure (limit: at most 0).\n"
    )
    assert "none_is_over_120" in Results(stopped.out).dashboard.read_text("utf-8")
    broken = run_files(tmp_path, {"models/tall.sql": "select height from {{ ref('assets') }}"}, command="check")
    assert broken.status == 2 and "models/tall.sql: Binder Error" in broken.stderr and "height" in broken.stderr


def test_dagster_has_them_as_assets_with_checks(outcome, store, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "StageStore", lambda _: store)
    folder = shutil.copytree(outcome.out.with_name("network"), tmp_path / "network")
    monkeypatch.setenv("ASSETRISK_FOLDER", str(folder))
    monkeypatch.setenv("ASSETRISK_OUT", str(tmp_path / "results"))
    loaded, by_area = defs(), dg.AssetKey(["models", "by_area"])
    graph = loaded.resolve_asset_graph()
    assert graph.get(by_area).parent_keys == {dg.AssetKey(["models", "ages"])}
    assert by_area in dg.AssetSelection.assets("published_run").upstream().resolve(graph)
    # The folder may change after Dagster has loaded it.
    (folder / "models/wide.sql").rename(folder / "models/wider.sql")
    with without_frameworks():
        result = loaded.resolve_job_def("check").execute_in_process()
    made = {event.asset_key: event.materialization.metadata for event in result.get_asset_materialization_events()}
    assert made[by_area]["dagster/row_count"].value == 2 and dg.AssetKey("quality_report") in made
    checks = result.get_asset_check_evaluations()
    assert {check.check_name for check in checks if check.passed} >= PASSES
    assert {(check.check_name, check.severity.value) for check in checks if not check.passed} == {
        (name, "WARN") for name in {*WARNINGS, "operator_tests"}
    }
    write_files(folder, {"models/broken.sql": "{{"})
    assert by_area not in defs().resolve_asset_graph().get_all_asset_keys()
