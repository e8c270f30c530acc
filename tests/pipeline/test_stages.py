"""Stages: what each may read, and when its stored result is used again."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import pytest

from assetrisk.methods import DEFAULT_METHOD, METHODS
from assetrisk.pipeline import runner
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.graph import Graph
from assetrisk.pipeline.runner import Runner, StageRefused
from assetrisk.pipeline.stage import MODELS, Output, Stage
from assetrisk.pipeline.step import UndeclaredRead
from assetrisk.pipeline.store import KEPT_PER_STAGE
from assetrisk.runs.quality_folder import update_quality_folder
from assetrisk.runs.store import Results
from dagster_project.dbt.runner import dbt_manifest
from dagster_project.refresh import start_refresh
from dagster_project.stages import graph_of
from tests.support import AS_OF, FLAGS, REGISTER, assetrisk, write_files

COSTS = "asset_register_category,action,cost\nLV Poles,replace,100\n"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Three plans in one results folder, whose name DuckDB and globs would stumble over."""
    home = tmp_path_factory.mktemp("stages")
    config = '[extracts.assets]\nselect = "select * from source"\n'
    files = {"extracts/assets.csv": REGISTER, "extracts/unit_costs.csv": COSTS, "assetrisk.toml": config}
    folder, out = write_files(home / "network", files), home / "what? [1]*"
    return folder, [assetrisk("plan", folder, "--budget", budget, *FLAGS, out=out) for budget in (100, 100, 0)]


def computed(outcome):
    return set(outcome.manifest["seconds"]) - set(outcome.manifest["reused"])


def test_unchanged_inputs_are_reused_and_a_new_budget_redoes_the_plan_and_what_follows(planned):
    first, again, poorer = planned[1]
    always = {"quality_report", "drift_checks"}
    assert first.manifest["reused"] == [] and computed(again) == always
    assert "Scoring                   reused: its inputs are unchanged" in again.stdout
    graph = graph_of(DEFAULT_METHOD)
    follows = {name for name in graph.stages if "investment_plan" in [stage.name for stage in graph.up_to(name)]}
    assert {"investment_plan", "asset_scores", "risk_matrix"} <= computed(poorer) - always <= follows
    assert "candidate_jobs" in computed(first) - computed(poorer)
    assert [each.manifest["plan"]["jobs"] for each in planned[1]] == [2, 2, 0]
    for name in ("asset_scores.parquet", "risk_matrix.csv", "plan.json"):
        assert (first.run / name).read_bytes() == (again.run / name).read_bytes()
    assert first.manifest["inputs"] == again.manifest["inputs"]


def test_a_reused_run_verifies_without_reusing_anything(planned):
    again = planned[1][1]
    before = {path: path.stat().st_mtime_ns for path in (again.out / "work/stages").glob("*/*")}
    assert assetrisk("verify", again.run.name, out=again.out).status == 0
    assert {path: path.stat().st_mtime_ns for path in before} == before


def test_an_override_reuses_the_typing_and_rescores(planned):
    folder, (first, *_) = planned
    override = write_files(folder, {"calibration/pof_curves.csv": "asset_register_category,k_pct\nLV Poles,0.057\n"})
    try:
        again = assetrisk("run", override, *FLAGS, "--trial", out=first.out)
    finally:
        shutil.rmtree(folder / "calibration")
    assert {"ingest", "models"} <= set(again.manifest["reused"]) and "Valuing the jobs" not in again.stdout
    # Table 21 has 0.0285%, and PoF is in proportion to it.
    assert again.scores["pof"].tolist() == pytest.approx((2 * first.scores["pof"]).tolist())


@contextmanager
def runner_of(folder, out, stages, **flags):
    with start_refresh(Request(folder, out, **{"as_of": date.fromisoformat(AS_OF), "horizon": 8} | flags)) as refresh:
        yield Runner(Graph(stages), refresh.runner.context)


@pytest.mark.parametrize(
    ("act", "error"),
    [
        (lambda step: step.connection.sql("from stg_assets").fetchall(), duckdb.CatalogException),
        (lambda step: step.connection.sql("from raw.assets").fetchall(), duckdb.CatalogException),
        (lambda step: step.connection.execute("delete from warehouse.main.assets"), duckdb.InvalidInputException),
        (lambda step: step.table_file("assets"), RuntimeError),
        (lambda step: step.result("ingest"), UndeclaredRead),
        (lambda step: step.settings.horizon, UndeclaredRead),
        (lambda step: step.settings.config.plan, UndeclaredRead),
        (lambda step: step.context, UndeclaredRead),
    ],
)
def test_a_stage_cannot_read_what_it_does_not_declare_or_write_anothers_table(planned, act, error):
    def run(step):
        assert step.connection.sql("select count(*) from assets").fetchall() == [(2,)] and step.settings.as_of
        with pytest.raises(error):
            act(step)
        return Output({}, {"checked": True})

    stage = Stage("prying", "", "", run, tables=("assets",), settings=("as_of",))
    folder, out = planned[0], planned[1][0].out
    shutil.rmtree(out / "work/stages/prying", ignore_errors=True)
    with runner_of(folder, out, [*graph_of(DEFAULT_METHOD).up_to(MODELS), stage]) as stages:
        assert stages.run("prying").facts == {"checked": True}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_table_has_one_writer_and_no_stage_reaches_past_its_views(method):
    graph, nodes = graph_of(method), dbt_manifest(method)["nodes"].values()
    models = {node["name"] for node in nodes if node["resource_type"] == "model"}
    stages = graph.stages.values()
    assert not models & {table for stage in stages for table in stage.writes}
    assert {table for stage in stages for table in stage.tables if graph.writer(table) == MODELS} <= models
    with pytest.raises(ValueError, match="written by both"):
        Graph([*stages, Stage("second", "", "", print, writes=("field_gaps",))])
    library = Path(runner.__file__).parents[1]
    assert [path.name for path in library.rglob("*.py") if "warehouse.main." in path.read_text("utf-8")] == ["step.py"]


class Toy:
    """Two small stages on the real runner and store. The second doubles the number that the first reads."""

    def __init__(self, home):
        self.folder = write_files(home / "network", {"extracts/assets.csv": REGISTER, "numbers/a.txt": "1"})
        self.out = home / "results"
        self.stages = [
            Stage("first", "", "", self.read, settings=("horizon",)),
            Stage("second", "", "", self.double, results=("first",)),
        ]

    @staticmethod
    def read(step):
        total = sum(int(step.inputs.open(name).read_text()) for name in step.inputs.find("numbers/*"))
        (step.files / "total.txt").write_text(str(total + step.settings.horizon))
        return Output({})

    @staticmethod
    def double(step):
        return Output({}, {"value": 2 * int((step.result("first").files / "total.txt").read_text())})

    def run(self, *names, horizon=0):
        with runner_of(self.folder, self.out, self.stages, horizon=horizon) as stages:
            results = [stages.run(name) for name in names or ("first", "second")]
        return results[-1].facts["value"], [result.stage.name for result in results if not result.is_reused]


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path)
    assert [toy.run(), toy.run()] == [(2, ["first", "second"]), (2, [])]
    return toy


def test_a_stale_result_is_never_used(toy, monkeypatch):
    both = ["first", "second"]
    write_files(toy.folder, {"numbers/a.txt": "2"})
    with pytest.raises(StageRefused, match="second needs first"):
        toy.run("second")
    assert toy.run() == (4, both)
    write_files(toy.folder, {"numbers/b.txt": "3"})
    assert [toy.run(), toy.run(horizon=1), toy.run("second", horizon=1)] == [(10, both), (12, both), (12, [])]
    monkeypatch.setattr(runner, "code_version", lambda: "another release")
    assert toy.run(horizon=1) == (12, both)


@pytest.mark.parametrize(
    "harm",
    [
        lambda folder: (folder / "run/total.txt").write_text("7"),
        lambda folder: (folder / "run/total.txt").unlink(),
        lambda folder: (folder / "run/extra.txt").touch(),
        lambda folder: (folder / "result.json").write_text("[]"),
        lambda folder: (path := folder / "result.json").write_text(
            path.read_text().replace('"lines": []', '"lines": [1]')
        ),
        lambda folder: (shutil.rmtree(folder), folder.touch()),
    ],
)
def test_a_damaged_result_is_never_used(toy, harm):
    harm(*(toy.out / "work/stages/first").iterdir())
    value, computed = toy.run()
    assert value == 2 and "first" in computed


def test_the_store_stays_bounded_and_a_failed_stage_leaves_nothing(toy):
    for horizon in range(5):
        toy.run(horizon=horizon)
    assert len(list((toy.out / "work/stages").glob("*/*"))) == 2 * KEPT_PER_STAGE
    toy.stages[0] = replace(toy.stages[0], run=lambda step: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        toy.run(horizon=9)
    assert not list((toy.out / "work/stages").glob("*/draft"))


def test_a_refused_attempt_takes_the_dashboards_place_and_the_users_files_stay(planned, tmp_path):
    out = shutil.copytree(planned[1][0].out, tmp_path / "results", ignore=shutil.ignore_patterns("work"))
    write_files(
        out / "quality", {"notes.txt": "mine", "report/worklist-mine.xlsx": "mine", "gaps_by_field.csv": "mine"}
    )
    folder = write_files(tmp_path / "network", {"extracts/assets.csv": "<b>colour</b>\nred\n"})
    assert assetrisk("run", folder, out=out).status == 2
    page = (out / "quality/report/index.html").read_text(encoding="utf-8")
    assert "was refused" in page and "&lt;b&gt;colour" in page and "passed" not in page.partition("<body>")[2]
    left = {path.name for path in (out / "quality").rglob("[!.]*.*")}
    assert left == {"index.html", "notes.txt", "worklist-mine.xlsx", "gaps_by_field.csv"}


def test_a_worklist_that_is_open_in_excel_stops_nothing(tmp_path, monkeypatch):
    """Windows refuses to replace or delete a file that is open."""
    results, source = Results(tmp_path / "results"), tmp_path / "new"
    update_quality_folder(results, write_files(source, {"report/index.html": "1", "report/open.xlsx": "1"}))
    rename = Path.replace

    def refuse_the_open_file(path, target):
        if target.name == "open.xlsx":
            raise PermissionError
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse_the_open_file)
        [message] = update_quality_folder(
            results, write_files(source, {"report/index.html": "2", "report/open.xlsx": "2"})
        )
    assert "open.xlsx is open in another program" in message and results.dashboard.read_text() == "2"
    assert (results.quality / "report/open (2).xlsx").read_text() == "2"
    assert update_quality_folder(results, source) == []
    assert sorted(json.loads((results.quality / ".written.json").read_text())) == [
        "report/index.html",
        "report/open.xlsx",
    ]
    assert not (results.quality / "report/open (2).xlsx").exists()
