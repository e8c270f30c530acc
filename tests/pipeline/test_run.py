"""The command as a whole: what it shows, what it publishes, and what it leaves alone."""

import hashlib
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from assetrisk.electricity import marts, outputs
from tests.support import REGISTER, Outcome, assetrisk, in_subprocess, read_csv, run_files, write_files
from tests.up_to_a_stage import run_up_to


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_example_has_every_category_and_a_few_faults(example):
    assert example.scores.asset_register_category.nunique() == 61
    assert example.manifest["findings"]["error"] == 6 and len(example.scores) == 3994
    assert "invented" in example.manifest["note"]
    assert (example.out / "LATEST").read_text() == example.run.name


def test_the_manifest_hashes_every_output(example):
    manifest, files = example.manifest, contents(example.run)
    assert manifest["format_version"] == 3
    assert manifest["outputs"] == {
        path.as_posix(): hashlib.sha256(content).hexdigest()
        for path, content in files.items()
        if path.name != "manifest.json"
    }
    assert manifest["risk"]["sum_over_assets"]["current"] == pytest.approx(example.scores.risk.sum())


@pytest.fixture(scope="module")
def process(tmp_path_factory):
    """A run in a process of its own, in an edition whose criticality follows the network's average."""
    home = tmp_path_factory.mktemp("process")
    folder = write_files(
        home / "réseau {{ x }} [1] o'clock",
        {"extracts/assets.csv": REGISTER, "assetrisk.toml": "edition = 1.1\nhorizon = 3\n"},
    )
    before = contents(folder)
    done = in_subprocess("run", folder, "--horizon", "4", "--out", home / "résultats {{ y }} [2] o'clock")
    return SimpleNamespace(outcome=Outcome(done.returncode, done.stdout, done.stderr), folder=folder, before=before)


def test_it_shows_stages_not_logs_and_never_writes_to_the_folder(process):
    done = process.outcome
    assert (done.status, done.stderr) == (0, "")
    lines = done.stdout.splitlines()
    assert "CNAIM 1.1" in lines[0] and "4 years ahead" in lines[0]
    assert len(lines) <= 25 and "Scoring" in done.stdout and lines[-1].endswith("index.html")
    assert contents(process.folder) == process.before


@pytest.fixture
def given_average(process, shared_stages):
    """The same network, with the average that its run published changed to £1,000."""
    average = (process.outcome.run / "average_cof.csv").read_text().replace("2942", "1000")
    return {"extracts/assets.csv": REGISTER, "extracts/average_cof.csv": average, "assetrisk.toml": "edition = 1.1\n"}


def test_a_computed_average_is_published_in_the_form_that_fixes_it(tmp_path, process, given_average):
    first, second = process.outcome, run_files(tmp_path, given_average)
    assert read_csv(first.run / "average_cof.csv").to_numpy().tolist() == [["Unassigned", "LV OHL Support", 2942]]
    assert "computed from this run" in first.stdout and "computed from this run" not in second.stdout
    assert (set(first.scores.criticality_band), set(second.scores.criticality_band)) == ({"C2"}, {"C4"})


def test_matrices_that_do_not_reconcile_are_not_published(tmp_path, given_average, monkeypatch):
    build = outputs.build_matrices
    monkeypatch.setattr(outputs, "build_matrices", lambda scores, *rest: build(scores.slice(1), *rest))
    # Only the matrices read the target, so no other test's are used here, and no other test is given these.
    config = given_average["assetrisk.toml"] + "[delivery]\ntarget = 12345\n"
    outcome = run_files(tmp_path, given_average | {"assetrisk.toml": config})
    assert outcome.status == 1 and outcome.published_nothing and "matrix's quantity" in outcome.stderr


@pytest.fixture(scope="module")
def invented(tmp_path_factory):
    """The folder's parent, and by edition its run and that run's findings."""
    home, runs = tmp_path_factory.mktemp("invented"), {}
    assert assetrisk("synth", home / "network", "--assets", 700, "--seed", 3).status == 0
    for edition in ("1.0", "2.1"):
        outcome = run_files(home, {}, "--edition", edition, "--trial")
        runs[edition] = outcome, outcome.issues
    return home, runs


@pytest.mark.parametrize("edition", ["1.0", "2.1"])
def test_an_invented_network_is_sound_in_each_edition(invented, edition):
    home, runs = invented
    outcome, issues = runs[edition]
    assert len(outcome.scores) == 700 and issues.query("severity != 'info'").empty
    assert read_csv(home / "network/extracts/inspections.csv").groupby("asset_id").size().min() >= 3
    assert outcome.scores.health_band.nunique() == 5


def test_batches_give_the_same_results(invented, monkeypatch):
    home, runs = invented
    whole = runs["1.0"][0]
    monkeypatch.setattr(marts, "BATCH_ASSETS", 300)
    for stage in ("data_gaps", "criticality_bases", "asset_scores", "risk_matrix"):
        shutil.rmtree(whole.out / "work/stages" / stage)
    batched = run_up_to("risk_matrix", home / "network", whole.out, edition="1.0")
    scores = pd.read_parquet(batched["asset_scores"].files / "asset_scores.parquet").set_index("asset_id")
    pd.testing.assert_frame_equal(scores, whole.scores, check_exact=True)
    pd.testing.assert_frame_equal(read_csv(batched["risk_matrix"].files / "risk_matrix.csv"), whole.matrix, rtol=1e-12)


@pytest.mark.parametrize(("then", "now"), [(3, 2), (2, 3)])
def test_a_run_verifies_in_a_release_with_other_batches(tmp_path, monkeypatch, then, now):
    """Only the last asset has oil, so only its batch has the workings for it."""
    monkeypatch.setattr(marts, "BATCH_ASSETS", then)
    published = run_files(tmp_path, {"extracts/assets.csv": REGISTER + "T1,6.6/11kV Transformer (GM),1970\n"})
    monkeypatch.setattr(marts, "BATCH_ASSETS", now)
    outcome = assetrisk("verify", out=published.out)
    assert outcome.status == 0, outcome.stdout


def test_synth_follows_its_seed_and_overwrites_nothing_else(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert assetrisk("synth", tmp_path / name, "--assets", 1, "--seed", seed).status == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")
    own = write_files(tmp_path / "own", {"extracts/assets.csv": REGISTER})
    assert assetrisk("synth", own, "--assets", 5).status == 2
    assert (own / "extracts/assets.csv").read_text() == REGISTER
