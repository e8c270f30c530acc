import hashlib
import json
import shutil

import pandas as pd
import pytest

from assetrisk.runs.store import Run
from dagster_project.cli import verify as command
from tests.runs.networks import STUDY
from tests.runs.tampering import edit_manifest, edited, replaced
from tests.support import assetrisk, write_files


@pytest.fixture
def moved(published, tmp_path):
    """The latest run, in a results folder that is somewhere else."""
    return shutil.copytree(published.out, tmp_path / "archive") / "runs" / published.run.name


@pytest.fixture(autouse=True)
def using_the_one_recomputation(recomputed, monkeypatch):
    monkeypatch.setattr(command, "recompute", lambda *_: recomputed)


def verify(run):
    return assetrisk("verify", out=run.parents[1])


def test_identical_inputs_give_identical_figures(published, recomputed):
    for name in ("asset_scores.parquet", "risk_matrix.csv", "data_issues.csv"):
        assert (recomputed.path / name).read_bytes() == (published.run / name).read_bytes()


def test_a_run_refreshes_the_studies_of_its_own_assets(published, moved, tmp_path):
    outcome, scores = published, published.scores.loc["007"]
    summary = json.loads((moved / "studies/pole/study.json").read_text("utf-8"))
    risks = summary["options"]["do_nothing"]["risk_by_year"]
    assert [risks[0], risks[8]] == pytest.approx([9000 * scores["pof"], 9000 * scores["future_pof"]], rel=1e-12)
    assert 'this run scored no asset "P9"' in outcome.stdout
    assert "../studies/index.html" in (moved / "report/index.html").read_text("utf-8")
    assert outcome.manifest["studies"]["studies/pole.toml"]["npv"] == summary["npv"] > 0
    alone = assetrisk("study", write_files(tmp_path, {"s.toml": STUDY}) / "s.toml", "--json", out=moved.parents[1])
    assert alone.json["options"] == summary["options"]


def test_a_run_verifies_after_its_sources_have_gone_and_it_has_moved(moved):
    outcome = verify(moved)
    assert outcome.status == 0 and "all 2 assets agree" in outcome.stdout


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda run: (run / "risk_matrix.csv").write_text("x"), "risk_matrix.csv: it has changed"),
        (lambda run: next((run / "inputs").iterdir()).unlink(), "it is missing"),
        (lambda run: (run / "extra.csv").touch(), "extra.csv: the run did not write it"),
        (lambda run: (run / "manifest.json").write_text("{"), "manifest.json: it is missing or damaged"),
    ],
)
def test_a_changed_file_is_named(moved, tamper, message):
    tamper(moved)
    outcome = verify(moved)
    assert outcome.status == 1 and message in outcome.stdout


def test_figures_that_were_changed_along_with_their_hashes_are_caught_by_recomputing(moved):
    path = moved / "asset_scores.parquet"
    scores = pd.read_parquet(path)
    scores.loc[1, "pof"] *= 1.000001
    scores.to_parquet(path)
    edit_manifest(moved, lambda m: m["outputs"].update({path.name: hashlib.sha256(path.read_bytes()).hexdigest()}))
    edit_manifest(moved, lambda m: m["risk"]["in_year_risk"].update(current=1.0))
    edit_manifest(moved, lambda m: m["studies"]["studies/pole.toml"].update(npv=2.0))
    outcome = verify(moved)
    assert outcome.status == 1 and "pof: 1 differ. In asset =P2" in outcome.stdout
    assert "risk.in_year_risk.current: 1.0 is now" in outcome.stdout
    assert "pole.toml.npv: 2.0 is now" in outcome.stdout


def test_a_studys_files_are_compared_too(moved):
    names = [name for name in Run(moved).manifest["outputs"] if name.startswith("studies/")]
    with replaced(moved, edited(moved, *names)):
        found = verify(moved).stdout
    assert len(names) > 3 and [name for name in names if f"\n  {name}" not in found] == []


def test_a_run_from_a_later_format_is_refused_not_misread(moved):
    edit_manifest(moved, lambda manifest: manifest.update(format_version=99))
    assert "a later version" in verify(moved).stderr


def test_runs_are_listed_labelled_and_submitted_without_changing(moved, recomputing_once):
    out = moved.parents[1]
    assert assetrisk("label", 1, "Annual return", out=out).status == 0
    assert [assetrisk("submit", name, out=out).status for name in ("latest", "Annual return")] == [0, 0]
    runs = assetrisk("runs", "--json", out=out).json["runs"]
    assert [(run["label"], run["latest"], run["submitted"]) for run in runs] == [
        ("Annual return", False, True),
        ("Spring", True, False),
    ]
    assert assetrisk("explain", "P1", "--run", "submitted", "--json", out=out).json["run"]["id"] == runs[0]["id"]
    assert assetrisk("verify", "submitted", out=out).status == 0
    assert assetrisk("submit", "nothing", out=out).status == 2
    edit_manifest(moved, lambda manifest: manifest.update(trial=True))
    assert "is a trial" in assetrisk("submit", 2, out=out).stderr
