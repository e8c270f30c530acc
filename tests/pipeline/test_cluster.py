"""`--scheduler`, on a real cluster of worker processes."""

import os
import signal

import pytest

from assetrisk.common import extras
from assetrisk.electricity import marts
from tests.pipeline.forked import start_fork_server
from tests.support import AS_OF, REGISTER, assetrisk, run_files

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


def test_a_cluster_gives_the_embedded_results_though_a_worker_is_killed(tmp_path, monkeypatch):
    log = tmp_path / "tasks"
    log.mkdir()

    class DiesMidway(distributed.WorkerPlugin):
        """Notes who finishes each task. Whoever starts one after the seventh, amid the scoring, is killed."""

        def transition(self, key, start, finish, **_):
            if finish == "memory":
                (log / f"done {key}").write_text(str(os.getpid()))
            if finish == "executing" and len(list(log.glob("done *"))) >= 7 and not (log / "killed").exists():
                (log / "killed").touch()
                os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(marts, "BATCH_ASSETS", 30)
    assetrisk("synth", tmp_path / "network", "--assets", 90)
    # An ample budget, so that no search is cut short by the clock.
    arguments = ("plan", tmp_path / "network", "--budget", 10**9, "--as-of", AS_OF, "--horizon", 3)
    embedded = assetrisk(*arguments, out=tmp_path / "embedded")
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    start_fork_server()
    with (
        dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}),
        distributed.LocalCluster(**local, local_directory=str(tmp_path)) as cluster,
        cluster.get_client() as client,
    ):
        client.register_plugin(DiesMidway())
        shared = assetrisk(*arguments, "--scheduler", cluster.scheduler_address, out=tmp_path / "shared")

    def figures(outcome):
        kept = ("asset_scores", "risk_matrix", "risk_by_year", "plan.csv", "workings/")
        return {name: digest for name, digest in outcome.manifest["outputs"].items() if name.startswith(kept)}

    assert figures(shared) == figures(embedded) and {"plan.csv", "asset_scores.parquet"} <= set(figures(shared))
    assert (log / "killed").exists()
    # Three batches each for the gaps, the planner's benefits and the scores.
    finishers = [int(path.read_text()) for path in log.glob("done *")]
    assert len(finishers) >= 9 and len(set(finishers)) >= 2 and os.getpid() not in finishers


def test_an_unusable_address_or_a_missing_extra_is_named(tmp_path, monkeypatch):
    refused = run_files(tmp_path, {"extracts/assets.csv": REGISTER}, "--scheduler", "pigeon://loft")
    assert refused.status == 2 and "--scheduler pigeon://loft: no Dask scheduler" in refused.stderr
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    refused = run_files(tmp_path, {}, "--scheduler", "pigeon://loft")
    assert refused.status == 2 and 'pip install ".[dask]"' in refused.stderr and refused.published_nothing
