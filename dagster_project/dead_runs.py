"""Ends the Dagster runs whose process has died, as in a reboot. Dagster's default launcher cannot see that.

A live run holds the lock on its results folder, or waits for a run that does. So while that lock is free, a run that
Dagster shows as started has no process.
"""

import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg

from assetrisk.runs.store import Results
from dagster_project.pipeline import OUT_VARIABLE
from dagster_project.refresh import is_locked

_STATUS = dg.DagsterRunStatus
# How long the lock must stay free. A run takes it just after it starts, and frees it just before it ends. One that
# is still starting has the frameworks to import, and perhaps the dbt project to parse.
_GRACE_SECONDS = {_STATUS.STARTED: 8, _STATUS.CANCELING: 8, _STATUS.STARTING: 180}
REPEATS_TAG = "assetrisk/repeats"
_AUTOMATIC_TAGS = {"dagster/schedule_name", "dagster/sensor_name"}
_DIED = "The run's process died, perhaps in a restart of the machine."


@dg.sensor(job_name="refresh", minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def end_dead_runs(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest]:
    """Fails a run whose process has died, so that the queue moves. Repeats it once if nobody started it by hand."""
    instance, now = context.instance, time.time()
    # Any other launcher has Dagster's own run monitoring, and its runs may be on another machine's disk.
    if not isinstance(instance.run_launcher, dg.DefaultRunLauncher):
        return
    earlier, first_seen = json.loads(context.cursor or "{}"), {}
    for run in instance.get_runs(dg.RunsFilter(statuses=list(_GRACE_SECONDS))):
        if not _is_ours(context, run) or is_locked(_results_of(run)):
            continue
        state = f"{run.run_id} {run.status.value}"
        first_seen[state] = min(earlier.get(state, now), now)
        current = instance.get_run_by_id(run.run_id)
        if now - first_seen[state] < _GRACE_SECONDS[run.status] or not current or current.status != run.status:
            continue
        if run.status == _STATUS.CANCELING:
            instance.report_run_canceled(run, _DIED)
        elif run.job_name == "refresh" and _AUTOMATIC_TAGS & run.tags.keys() and REPEATS_TAG not in run.tags:
            instance.report_run_failed(run, f"{_DIED} It will be tried once more.")
            yield dg.RunRequest(run_key=run.run_id, run_config=run.run_config, tags={REPEATS_TAG: run.run_id})
        else:
            instance.report_run_failed(run, _DIED)
    context.update_cursor(json.dumps(first_seen))


def _is_ours(context: dg.SensorEvaluationContext, run: dg.DagsterRun) -> bool:
    """Other code locations may share the instance."""
    ours, theirs = context.code_location_origin, run.remote_job_origin
    return ours is not None and theirs is not None and theirs.location_name == ours.location_name


def _results_of(run: dg.DagsterRun) -> Results:
    resources: Any = run.run_config.get("resources", {})
    config = resources.get("attempt", {}).get("config") or {}
    out = config.get("out")
    # The launchpad lets any text be given as {env: NAME}.
    out = os.environ.get(out.get("env", "")) if isinstance(out, dict) else out
    return Results(Path(out or os.environ.get(OUT_VARIABLE) or "results"))
