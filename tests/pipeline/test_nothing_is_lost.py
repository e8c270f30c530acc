"""Real processes, really killed, starved of disk, and raced."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from assetrisk.runs.store import Results
from assetrisk.runs.verification import hash_differences
from tests.support import COMMAND, FLAGS, REGISTER, ROOT, assetrisk, in_subprocess, run_files

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals and limits")
# Runs the command, which is killed just before it renames something to the path that the first argument is part of.
KILL_AT_RENAME = """
import os, signal, sys
from dagster_project.cli import launch

def die(event, arguments):
    if event == "os.rename" and destination in os.fspath(arguments[1]):
        os.kill(os.getpid(), signal.SIGKILL)

destination = sys.argv.pop(1)
sys.addaudithook(die)
sys.exit(launch())
"""


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return run_files(tmp_path_factory.mktemp("published"), {"extracts/assets.csv": REGISTER})


@pytest.fixture
def first(published, tmp_path):
    """A copy of the network and its results, for one test to harm."""
    folder = published.out.parent
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return replace(published, stdout=published.stdout.replace(str(folder), str(tmp_path)), out=tmp_path / "results")


def arguments(first):
    return ["run", str(first.out.parent / "network"), *FLAGS, "--out", str(first.out)]


def start(first):
    return subprocess.Popen(
        [*COMMAND, *arguments(first)], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def assert_whole(first, latest):
    results = Results(first.out)
    assert results.latest_id() == latest
    assert [list(hash_differences(run)) for run in results.runs()] == [[]] * len(list(first.out.glob("runs/*")))


def test_killed_in_any_stage_or_between_renames(first):
    for stage in ("Reading the extracts", "Scoring"):
        with start(first) as process:
            next(line for line in process.stdout if stage in line)
            process.kill()
        assert_whole(first, first.run.name)
    for destination in ("/results/quality", "/runs/", "/LATEST"):
        killed = subprocess.run(
            [sys.executable, "-c", KILL_AT_RENAME, destination, *arguments(first)], cwd=ROOT, capture_output=True
        )
        assert killed.returncode == -9
        assert_whole(first, first.run.name)
    last = assetrisk(*arguments(first))
    assert_whole(first, last.run.name)
    assert not (first.out / "work/scratch").exists()


@pytest.mark.parametrize("most_bytes", [10, 300_000])
def test_out_of_disk(first, most_bytes):
    """A limit on file size makes writes fail as a full disk does, and needs no privileges."""
    import resource

    starved = in_subprocess(
        *arguments(first), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes,) * 2)
    )
    assert starved.returncode == 2 and "Traceback" not in starved.stderr
    assert_whole(first, first.run.name)
    assert_whole(first, assetrisk(*arguments(first)).run.name)


def test_of_two_runs_at_once_one_is_told_to_wait_and_readers_carry_on(first):
    with start(first) as running, (first.run / "asset_scores.parquet").open("rb"):
        running.stdout.readline()
        second = assetrisk(*arguments(first))
        assert second.status == 2 and "another run is using it. Wait" in second.stderr
        assert assetrisk("explain", "P1", "--json", out=first.out).json["run"]["id"] == first.run.name
        output, _ = running.communicate()
    assert running.returncode == 0
    assert_whole(first, output.partition("Published run ")[2].split()[0])
