"""Runs a job in this process, with no server and none of the frameworks' logs."""

import dagster as dg

from assetrisk.common.errors import SourceUnavailable
from dagster_project.pipeline import pipeline
from dagster_project.refresh import Refresh


def execute(refresh: Refresh) -> None:
    """Returns once the job has ended or a gate has stopped it. `refresh` says which."""
    job = pipeline(refresh.method).resolve_job_def("refresh" if refresh.request.publishes else "check")
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    # Describing every column to an instance that ends with the command would take a second.
    refresh.keeps_events = False
    try:
        job.execute_in_process(quiet, resources={"attempt": refresh})
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except (dg.DagsterError, dg.RetryRequested):
        if isinstance(refresh.failure, SourceUnavailable):
            raise refresh.failure from None
        if not refresh.failed_gates:
            raise
