"""The command in a real process, forked from one that has done the imports, which are most of a small run."""

import contextlib
import multiprocessing
import os
import signal
import sys
from multiprocessing import forkserver

from dagster_project.cli import launch
from tests.without_frameworks import without_frameworks


def start_fork_server():
    """One for all the tests of this process."""
    forkserver.set_forkserver_preload(["tests.pipeline.preloaded", "dagster._cli", "dagster_postgres", "distributed"])
    forkserver.ensure_running()


def _run(output, arguments, whole_job, killed_at_rename, most_bytes):
    def die(event, paths):
        if event == "os.rename" and killed_at_rename in os.fspath(paths[1]):
            os.kill(os.getpid(), signal.SIGKILL)

    for descriptor in (1, 2):
        os.dup2(output.fileno(), descriptor)
    sys.stdout = sys.stderr = os.fdopen(1, "w", buffering=1, encoding="utf-8", closefd=False)
    if killed_at_rename:
        sys.addaudithook(die)
    if most_bytes:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    sys.argv[1:] = arguments
    with contextlib.nullcontext() if whole_job else without_frameworks():
        sys.exit(launch())


@contextlib.contextmanager
def forked(arguments, whole_job=False, killed_at_rename="", most_bytes=0):
    """Yields the process, and its output and errors as one stream. Waits for it to end.

    With `killed_at_rename`, it is killed just before it renames something to a path that has that text.
    """
    start_fork_server()
    context = multiprocessing.get_context("forkserver")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(theirs, arguments, whole_job, killed_at_rename, most_bytes))
    process.start()
    theirs.close()
    with ours, open(ours.fileno(), encoding="utf-8", closefd=False) as output:
        try:
            yield process, output
            process.join(300)
        finally:
            process.kill()
            process.join()
