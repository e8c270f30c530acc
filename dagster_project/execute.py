"""Runs a job in this process, with no server and none of the frameworks' logs."""

from dagster import RetryRequested
from dagster._core.errors import (
    DagsterAssetCheckFailedError,
    DagsterExecutionInterruptedError,
    DagsterMaxRetriesExceededError,
)

from assetrisk.errors import SourceUnavailable
from dagster_project.attempt import Attempt
from dagster_project.pipeline import pipeline


def execute(attempt: Attempt) -> None:
    """Returns once the job has ended or a gate has stopped it. `attempt` says which."""
    job = pipeline(attempt.settings.layout).resolve_job_def("refresh" if attempt.request.publishes else "check")
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    try:
        job.execute_in_process(quiet, resources={"attempt": attempt})
    except DagsterAssetCheckFailedError:
        return
    except DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except (DagsterMaxRetriesExceededError, RetryRequested):
        raise SourceUnavailable(attempt.failure) from None
