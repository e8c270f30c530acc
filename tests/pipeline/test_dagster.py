"""The graph as the Dagster UI has it."""

import shutil
from functools import cache
from itertools import pairwise

import dagster as dg
import pytest

from assetrisk.electricity import outputs
from assetrisk.pipeline.runner import StageRefused
from dagster_project.definitions import defs
from dagster_project.pipeline import pipeline
from tests.support import AS_OF, REGISTER, run_files, write_files


@cache
def resolved_job():
    return defs().resolve_job_def("refresh")


def refresh_job():
    """Dagster can reconstruct a job only from a plain function."""
    return resolved_job()


def run_config(home):
    config = {"folder": str(home / "network"), "out": str(home / "results"), "as_of": AS_OF, "horizon": 8}
    return {"resources": {"attempt": {"config": config}}, "loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def launch(home, **options):
    return refresh_job().execute_in_process(run_config(home), **options)


def test_one_graph_runs_from_the_extracts_through_dbt_to_publication():
    graph = pipeline().resolve_asset_graph()
    upstream = dg.AssetSelection.assets("published_run").upstream().resolve(graph)
    assert graph.get_all_asset_keys() - upstream == {dg.AssetKey("annual_return")}
    assert {
        dg.AssetKey(["raw", "assets"]),
        dg.AssetKey("stg_assets"),
        dg.AssetKey("condition_records"),
    } <= upstream
    assert all(graph.get(key).description and graph.get(key).owners for key in upstream)
    assert all(graph.get_check_spec(key).blocking for key in graph.asset_check_keys)


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    """A run that fails in the matrices, and the steps that the UI's "re-execute from failure" then runs."""
    home = tmp_path_factory.mktemp("resumed")
    write_files(home / "network", {"extracts/assets.csv": REGISTER})
    with dg.DagsterInstance.ephemeral(str(home)) as instance:
        job, config = dg.reconstructable(refresh_job), run_config(home)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(outputs, "build_matrices", lambda *_: 1 / 0)
            with dg.execute_job(job, instance, run_config=config) as failed:
                assert not failed.success and not (home / "results/LATEST").exists()
        options = dg.ReexecutionOptions.from_failure(failed.run_id, instance)
        with dg.execute_job(job, instance, run_config=config, reexecution_options=options) as again:
            assert again.success
    return home, failed, again


def metadata_of(*results):
    events = [event for result in results for event in result.get_asset_materialization_events()]
    return {event.asset_key: event.materialization.metadata for event in events}


def test_a_failed_run_is_resumed_where_it_failed(resumed):
    home, _, again = resumed
    steps = {event.step_key for event in again.get_step_success_events()}
    assert {"risk_matrix", "published_run"} <= steps and not {"extracts", "dbt_models", "asset_scores"} & steps
    assert (home / "results/LATEST").exists()


def test_every_asset_reports_its_columns_rows_and_checks(resumed):
    made, graph = metadata_of(*resumed[1:]), pipeline().resolve_asset_graph()
    assert made.keys() == graph.get_all_asset_keys()
    assert all({"dagster/row_count", "dagster/column_schema"} <= metadata.keys() for metadata in made.values())
    assert made[dg.AssetKey("asset_scores")]["dagster/row_count"].value == 2
    way = ["asset_scores", "assets", "stg_assets", ["raw", "assets"], "assets.csv"]
    for (asset, parent), column in zip(
        pairwise(map(dg.AssetKey, way)), ["health_score", *["installed"] * 3], strict=True
    ):
        assert (
            dg.TableColumnDep(parent, "installed") in made[asset]["dagster/column_lineage"].value.deps_by_column[column]
        )
    checks = [check for result in resumed[1:] for check in result.get_asset_check_evaluations()]
    assert {check.asset_check_key for check in checks if check.passed} == graph.asset_check_keys


def test_one_asset_is_materialised_alone_while_what_it_reads_is_current(resumed):
    home = resumed[0]
    shutil.rmtree(home / "results/work/stages/asset_scores")
    for name, is_reused in (("asset_scores", False), ("stg_assets", True)):
        made = metadata_of(launch(home, asset_selection=[dg.AssetKey(name)]))
        assert [(key.to_user_string(), each["reused"].value) for key, each in made.items()] == [(name, is_reused)]
    write_files(home / "network", {"extracts/assets.csv": REGISTER.replace("1980", "1981")})
    with pytest.raises(StageRefused, match="published_run needs ingest"):
        launch(home, asset_selection=[dg.AssetKey("published_run")])


def test_no_selection_of_assets_gets_round_a_failed_gate(tmp_path):
    stopped = run_files(tmp_path, {"extracts/assets.csv": REGISTER + "P3,LV Poles,long ago\n"})
    assert stopped.status == 1
    everything = pipeline().resolve_asset_graph().get_all_asset_keys()
    for selection in (
        [dg.AssetKey("published_run")],
        [dg.AssetKey(name) for name in ("asset_scores", "risk_matrix", "published_run")],
        list(everything - {dg.AssetKey("quality_report")}),
    ):
        with pytest.raises(StageRefused, match="cannot follow a failed gate"):
            launch(tmp_path, asset_selection=selection)
    assert stopped.published_nothing
