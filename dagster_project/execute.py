"""Runs a job in this process, with no server and none of the frameworks' logs."""

from contextlib import suppress

from dagster._core.errors import DagsterAssetCheckFailedError

from dagster_project.attempt import Attempt
from dagster_project.definitions import defs


def execute(attempt: Attempt) -> None:
    """Returns once the job has ended or a gate has stopped it. `attempt` says which."""
    job = defs.resolve_job_def("refresh" if attempt.request.publishes else "check")
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    with suppress(DagsterAssetCheckFailedError):
        job.execute_in_process(quiet, resources={"attempt": attempt})
