"""Dagster's real daemon and web server, sooner.

Their processes are forked, their loops turn every second, and they keep their connections to the database.
"""

import contextlib
import multiprocessing
import os
import runpy
import signal
import sys
from functools import cache
from multiprocessing import forkserver, resource_tracker
from multiprocessing.context import ForkServerProcess

from dagster_project import dead_runs
from tests.pipeline.forked import start_fork_server

_LOG_VARIABLE = "SERVICE_LOG"
_SERVER = ("_forkserver_address", "_forkserver_authkey")


class _Child(ForkServerProcess):
    """Has the environment and the process group that a spawned child would inherit. Passes for a `Popen` too."""

    def __init__(self, environment=None, group=None, **options):
        super().__init__(**options)
        self.environment = dict(environment or os.environ)
        self.group = os.getpgrp() if group is None else group
        self.fork_server = {name: value for name, value in vars(forkserver._forkserver).items() if name in _SERVER}

    def run(self):
        os.setpgid(0, self.group)
        os.environ.clear()
        os.environ.update(self.environment)
        log = os.open(os.environ[_LOG_VARIABLE], os.O_WRONLY | os.O_APPEND)
        for descriptor in (1, 2):
            os.dup2(log, descriptor)
        # Its own children come from the same fork server. What it leaks when killed is not the tests' to report.
        vars(forkserver._forkserver).update(self.fork_server, ensure_running=lambda: None)
        resource_tracker._resource_tracker._fd = None
        multiprocessing.get_context("spawn").Process = _Child
        _keep_connections()
        super().run()

    def poll(self):
        return self.exitcode

    returncode = property(poll)


def _keep_connections():
    """Dagster connects afresh for each statement, which takes three quarters of a small run's time."""
    import sqlalchemy
    from dagster_postgres import utils

    engine = cache(lambda url: sqlalchemy.create_engine(url, isolation_level="AUTOCOMMIT"))
    utils.create_engine = lambda url, **_: engine(url)


def _start(module, arguments, **options):
    child = _Child(target=_run_module, args=(module, list(map(str, arguments))), **options)
    child.start()
    return child


def _run_module(module, arguments):
    from dagster._core.run_coordinator import QueuedRunCoordinator
    from dagster._daemon import sensor
    from dagster._grpc import server

    dead_runs.end_dead_runs._min_interval = 1
    sensor.MIN_INTERVAL_LOOP_TIME = QueuedRunCoordinator.dequeue_interval_seconds = 1
    # The command is `python -m dagster api grpc ...`.
    server.open_ipc_subprocess = lambda command, cwd, env: _start(command[2], command[3:], environment=env)
    sys.argv[1:] = arguments
    runpy.run_module(module, run_name="__main__")


@contextlib.contextmanager
def service(module, arguments, log, environment):
    """`python -m module`. It and all that it started are killed outright at the end, as in a power cut."""
    start_fork_server()
    log.touch()
    process = _start(module, arguments, environment={**environment, _LOG_VARIABLE: str(log)}, group=0)
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
