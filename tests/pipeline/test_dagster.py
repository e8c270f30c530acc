"""The graph as the Dagster UI has it."""

import dagster as dg
import pytest

from assetrisk.pipeline.runner import StageRefused
from dagster_project.pipeline import pipeline
from tests.support import REGISTER, run_files, write_files


def launch(tmp_path, **options):
    config = {"folder": str(tmp_path / "network"), "out": str(tmp_path / "results")}
    return (
        pipeline()
        .resolve_job_def("refresh")
        .execute_in_process({"resources": {"attempt": {"config": config}}}, **options)
    )


def test_one_graph_runs_from_the_extracts_through_dbt_to_publication():
    graph = pipeline().resolve_asset_graph()
    upstream = dg.AssetSelection.assets("published_run").upstream().resolve(graph)
    assert upstream == graph.get_all_asset_keys()
    assert {
        dg.AssetKey(["raw", "assets"]),
        dg.AssetKey("stg_assets"),
        dg.AssetKey("condition_records"),
    } <= upstream
    assert all(graph.get(key).description and graph.get(key).owners for key in upstream)
    assert all(graph.get_check_spec(key).blocking for key in graph.asset_check_keys)


def test_every_asset_reports_its_columns_rows_and_checks(tmp_path):
    write_files(tmp_path / "network", {"extracts/assets.csv": REGISTER})
    result, graph = launch(tmp_path), pipeline().resolve_asset_graph()
    made = {event.asset_key: event.materialization.metadata for event in result.get_asset_materialization_events()}
    assert made.keys() == graph.get_all_asset_keys()
    assert all({"dagster/row_count", "dagster/column_schema"} <= metadata.keys() for metadata in made.values())
    assert made[dg.AssetKey("asset_scores")]["dagster/row_count"].value == 2
    assert {
        check.asset_check_key for check in result.get_asset_check_evaluations() if check.passed
    } == graph.asset_check_keys
    assert (tmp_path / "results/LATEST").exists()


def test_no_selection_of_assets_gets_round_a_failed_gate(tmp_path):
    stopped = run_files(tmp_path, {"extracts/assets.csv": REGISTER + "P3,LV Poles,long ago\n"})
    assert stopped.status == 1
    everything = pipeline().resolve_asset_graph().get_all_asset_keys()
    for selection in (
        [dg.AssetKey("published_run")],
        [dg.AssetKey(name) for name in ("asset_scores", "risk_matrix", "published_run")],
        list(everything - {dg.AssetKey("quality_report")}),
    ):
        with pytest.raises(StageRefused):
            launch(tmp_path, asset_selection=selection)
    assert stopped.published_nothing
