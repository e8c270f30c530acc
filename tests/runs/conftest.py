import shutil
import sqlite3
from contextlib import closing
from functools import partial

import pytest

from assetrisk.runs.store import Run
from dagster_project.cli import verify as command
from dagster_project.cli.verify import recompute
from tests.runs.networks import EXPLAINED, VERIFIED, VISITS
from tests.support import ROOT, once, run_files
from tests.without_frameworks import without_frameworks


@pytest.fixture(scope="session")
def outcome(tmp_path_factory):
    return once(tmp_path_factory, "explained", lambda folder: run_files(folder, EXPLAINED))


def _publish(folder):
    shutil.copytree(ROOT / "tests/fixtures/format-1", folder / "results")
    with closing(sqlite3.connect(folder / "visits.db")) as database:
        database.executescript(VISITS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VISITS", f"sqlite:///{folder / 'visits.db'}")
        planned = run_files(folder, VERIFIED, "--edition", "1.1", "--budget", 1500, "--label", "Spring", command="plan")
    assert "jump_since_last_run" in set(planned.issues["rule"])
    for gone in ("network", "results/work"):
        shutil.rmtree(folder / gone)
    (folder / "visits.db").unlink()
    return planned


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A labelled plan on files, a query, a mapping, an override, a suite and studies, all of which have since gone.

    It follows another run of its network, so it has findings, gates and trends from that one.
    """
    return once(tmp_path_factory, "verified", _publish)


@pytest.fixture(scope="session")
def recomputed(published, tmp_path_factory):
    """From a copy of the run, once its sources have gone."""

    def make(folder):
        with without_frameworks():
            return recompute(Run(shutil.copytree(published.run, folder / "copy")), folder / "results")

    return once(tmp_path_factory, "recomputed", make)


@pytest.fixture
def recomputing_once(tmp_path_factory, monkeypatch):
    """For tests that verify copies of one stored run."""
    monkeypatch.setattr(
        command, "recompute", lambda run, _: once(tmp_path_factory, f"recomputed-{run.id}", partial(recompute, run))
    )
