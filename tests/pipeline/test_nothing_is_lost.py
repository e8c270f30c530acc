"""Real processes, really killed, starved of disk, and raced. They share one results folder, and its stored stages."""

import itertools
import os
import signal
import sys

import pytest

from assetrisk.runs.store import Results
from assetrisk.runs.verification import hash_differences
from tests.pipeline.forked import forked
from tests.support import FLAGS, REGISTER, assetrisk, run_files, write_files

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals and limits")
YEARS = itertools.count(1991)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return Results(run_files(tmp_path_factory.mktemp("published"), {"extracts/assets.csv": REGISTER}).out)


def arguments(results):
    return ["run", str(results.path.parent / "network"), *FLAGS, "--out", str(results.path)]


def change_the_register(results):
    """So that no stored result spares the next run its work."""
    write_files(results.path.parent, {"network/extracts/assets.csv": REGISTER.replace("1990", str(next(YEARS)))})


def assert_whole(results, latest):
    assert results.latest_id() == latest
    assert [list(hash_differences(run)) for run in results.runs()] == [[]] * len(list(results.path.glob("runs/*")))


def test_killed_in_any_stage_or_between_renames(results):
    first = results.latest_id()
    change_the_register(results)
    for stage in ("Reading the extracts", "Scoring"):
        with forked(arguments(results)) as (process, output):
            next(line for line in output if stage in line)
            process.kill()
        assert process.exitcode == -9
        assert_whole(results, first)
    for destination in ("/results/quality", "/runs/", "/LATEST"):
        with forked(arguments(results), killed_at_rename=destination) as (process, _):
            pass
        assert process.exitcode == -9
        assert_whole(results, first)
    assert_whole(results, assetrisk(*arguments(results)).run.name)
    assert not (results.work / "scratch").exists()


@pytest.mark.parametrize("most_bytes", [10, 300_000])
def test_out_of_disk(results, most_bytes):
    """A limit on file size makes writes fail as a full disk does, and needs no privileges."""
    first = results.latest_id()
    if most_bytes > 10:
        change_the_register(results)
    with forked(arguments(results), whole_job=True, most_bytes=most_bytes) as (process, output):
        said = output.read()
    assert process.exitcode == 2 and "Traceback" not in said, said
    assert_whole(results, first)
    assert_whole(results, assetrisk(*arguments(results)).run.name)


def test_of_two_runs_at_once_one_is_told_to_wait_and_readers_carry_on(results):
    first = results.latest_id()
    scores = results.path / "runs" / first / "asset_scores.parquet"
    with forked(arguments(results)) as (running, output), scores.open("rb"):
        output.readline()
        os.kill(running.pid, signal.SIGSTOP)
        second = assetrisk(*arguments(results))
        assert second.status == 2 and "another run is using it. Wait" in second.stderr
        assert assetrisk("explain", "P1", "--json", out=results.path).json["run"]["id"] == first
        os.kill(running.pid, signal.SIGCONT)
        said = output.read()
    assert running.exitcode == 0
    assert_whole(results, said.partition("Published run ")[2].split()[0])
