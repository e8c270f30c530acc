"""The command as a whole: what it shows, what it publishes, and what it leaves alone."""

import hashlib

import pandas as pd
import pytest

from assetrisk.electricity import marts, outputs
from tests.support import FLAGS, REGISTER, assetrisk, in_subprocess, read_csv, run_files, shared, write_files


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


def test_it_shows_stages_not_logs_and_never_writes_to_the_folder(tmp_path):
    folder = write_files(
        tmp_path / "réseau {{ x }} [1] o'clock",
        {"extracts/assets.csv": REGISTER, "assetrisk.toml": "edition = 1.1\nhorizon = 3\n"},
    )
    before = contents(folder)
    done = in_subprocess("run", folder, "--horizon", "4", "--out", tmp_path / "résultats {{ y }} [2] o'clock")
    assert (done.returncode, done.stderr) == (0, "")
    lines = done.stdout.splitlines()
    assert "CNAIM 1.1" in lines[0] and "4 years ahead" in lines[0]
    assert len(lines) <= 25 and "Scoring" in done.stdout and lines[-1].endswith("index.html")
    assert contents(folder) == before


def test_batches_give_the_same_results(tmp_path, conformance_run, monkeypatch):
    whole = conformance_run("1.0")
    monkeypatch.setattr(marts, "BATCH_ASSETS", 300)
    batched = assetrisk("run", shared("conformance/1.0"), "--edition", "1.0", *FLAGS, out=tmp_path)
    pd.testing.assert_frame_equal(batched.scores, whole.scores, check_exact=True)
    pd.testing.assert_frame_equal(batched.matrix, whole.matrix, rtol=1e-12)


def test_a_computed_average_is_published_in_the_form_that_fixes_it(tmp_path):
    first = run_files(tmp_path, {"extracts/assets.csv": REGISTER}, "--edition", "1.0")
    assert "computed from this run" in first.stdout
    published = first.run / "average_cof.csv"
    assert read_csv(published).to_numpy().tolist() == [["Unassigned", "LV OHL Support", 2942]]
    second = run_files(
        tmp_path,
        {"extracts/average_cof.csv": published.read_text().replace("2942", "1000")},
        "--edition",
        "1.0",
    )
    assert "computed from this run" not in second.stdout
    assert (set(first.scores.criticality_band), set(second.scores.criticality_band)) == ({"C2"}, {"C4"})


def test_matrices_that_do_not_reconcile_are_not_published(tmp_path, monkeypatch):
    build = outputs.build_matrices
    monkeypatch.setattr(outputs, "build_matrices", lambda scores, *rest: build(scores.slice(1), *rest))
    outcome = run_files(tmp_path, {"extracts/assets.csv": REGISTER})
    assert outcome.status == 1 and outcome.published_nothing and "matrix's quantity" in outcome.stderr


@pytest.mark.parametrize("edition", ["1.0", "2.1"])
def test_an_invented_network_is_sound_in_each_edition(tmp_path, edition):
    assert assetrisk("synth", tmp_path / "network", "--assets", 700, "--seed", 3).status == 0
    outcome = run_files(tmp_path, {}, "--edition", edition)
    assert len(outcome.scores) == 700 and outcome.issues.query("severity != 'info'").empty
    assert read_csv(tmp_path / "network/extracts/inspections.csv").groupby("asset_id").size().min() >= 3
    assert outcome.scores.health_band.nunique() == 5


def test_synth_follows_its_seed_and_overwrites_nothing_else(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert assetrisk("synth", tmp_path / name, "--assets", 1, "--seed", seed).status == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")
    own = write_files(tmp_path / "own", {"extracts/assets.csv": REGISTER})
    assert assetrisk("synth", own, "--assets", 5).status == 2
    assert (own / "extracts/assets.csv").read_text() == REGISTER
