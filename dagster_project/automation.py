"""Runs that nobody starts: on a schedule, or once the extracts have changed and come to rest."""

import json
import time
from pathlib import Path

import dagster as dg

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.pipeline.config import Config, Schedule, Sensor
from dagster_project.changes import fingerprint_of
from dagster_project.dead_runs import end_dead_runs
from dagster_project.notification import notify

_EXAMPLE_CRON = "0 6 * * 1"


def schedules(config: Config, job_name: str) -> list[dg.ScheduleDefinition]:
    """One that the folder does not ask for is there but switched off, so that the UI shows that it can be had."""
    settings = config.schedule or Schedule(cron=_EXAMPLE_CRON)
    how = f'[schedule] cron = "{_EXAMPLE_CRON}" in {FILE_NAME} sets the time, and switches it on.'
    try:
        schedule = dg.ScheduleDefinition(
            name="scheduled_refresh",
            description=f"Refreshes at set times. {how}",
            job_name=job_name,
            cron_schedule=settings.cron,
            execution_timezone=settings.time_zone,
            default_status=dg.DefaultScheduleStatus.RUNNING if config.schedule else dg.DefaultScheduleStatus.STOPPED,
        )
    except dg.DagsterInvalidDefinitionError as error:
        raise InputError(f"{FILE_NAME}, schedule: {error}") from None
    return [schedule]


def sensors(folder: Path, config: Config, job_name: str) -> list[dg.SensorDefinition]:
    running = dg.DefaultSensorStatus.RUNNING
    settle_seconds = (config.sensor or Sensor()).settle_seconds

    @dg.sensor(
        job_name=job_name,
        minimum_interval_seconds=min(30, max(1, settle_seconds // 2)),
        default_status=running if config.sensor else dg.DefaultSensorStatus.STOPPED,
        description="Runs once for each change to the extracts, mappings or configuration, when they have stopped "
        f"changing. [sensor] in {FILE_NAME} switches it on.",
    )
    def extracts_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        fingerprint = fingerprint_of(folder, config)
        state = json.loads(context.cursor or "{}")
        if state.get("fingerprint") != fingerprint:
            context.update_cursor(json.dumps({"fingerprint": fingerprint, "since": time.time()}))
            return dg.SkipReason("The files have changed. Waiting for them to come to rest.")
        if state.get("requested"):
            return dg.SkipReason("Nothing has changed since the last run.")
        if time.time() - state["since"] < settle_seconds:
            return dg.SkipReason("Waiting for the files to come to rest.")
        context.update_cursor(json.dumps({**state, "requested": True}))
        return dg.RunRequest(run_key=f"{fingerprint}-{state['since']}")

    @dg.run_failure_sensor(default_status=running, minimum_interval_seconds=10)
    def run_died(context: dg.RunFailureSensorContext) -> None:
        """A run reports its own failures to the webhook. This reports one that was killed, or never started."""
        if context.dagster_run.job_name == job_name and not context.get_step_failure_events():
            notify(folder, "failed", [context.failure_event.message or "The run died."])

    return [extracts_changed, end_dead_runs, run_died]
