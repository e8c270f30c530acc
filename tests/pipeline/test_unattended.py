import json
from datetime import UTC, datetime
from types import SimpleNamespace

import dagster as dg

from assetrisk.common.errors import SourceUnavailable
from assetrisk.extracts import database
from assetrisk.pipeline.context import Request
from dagster_project import automation, dead_runs
from dagster_project.dbt import runner
from dagster_project.definitions import defs
from dagster_project.notification import notify
from dagster_project.refresh import start_refresh
from tests.support import REGISTER, run_files, write_files
from tests.webhook import webhook
from tests.without_frameworks import build_from_statements

FAULTY = REGISTER + "P3,LV Poles,long ago\n"


def test_the_schedule_keeps_local_time(tmp_path, monkeypatch):
    write_files(tmp_path, {"assetrisk.toml": '[schedule]\ncron = "0 6 * * 1"\ntime_zone = "Europe/London"\n'})
    monkeypatch.setenv("ASSETRISK_FOLDER", str(tmp_path))
    schedule = defs().resolve_schedule_def("scheduled_refresh")
    assert (schedule.cron_schedule, schedule.execution_timezone, schedule.job_name) == (
        "0 6 * * 1",
        "Europe/London",
        "refresh",
    )
    assert schedule.default_status == dg.DefaultScheduleStatus.RUNNING
    tick = schedule.evaluate_tick(
        dg.build_schedule_context(scheduled_execution_time=datetime(2026, 6, 1, 5, tzinfo=UTC))
    )
    assert len(tick.run_requests) == 1


def test_the_sensor_asks_once_for_each_change_when_the_files_are_at_rest(tmp_path, monkeypatch):
    config = '[sensor]\nsettle_seconds = 60\n[extracts.assets]\nfiles = "drop/*.csv"\n'
    write_files(tmp_path, {"assetrisk.toml": config, "drop/a.csv": REGISTER})
    monkeypatch.setenv("ASSETRISK_FOLDER", str(tmp_path))
    sensor, context = defs().resolve_sensor_def("extracts_changed"), dg.build_sensor_context()

    def asks_at(second, files=None):
        write_files(tmp_path, files or {})
        monkeypatch.setattr(automation, "time", SimpleNamespace(time=lambda: second))
        return isinstance(sensor(context), dg.RunRequest)

    assert [asks_at(0), asks_at(59), asks_at(60), asks_at(500)] == [False, False, True, False]
    growing = [asks_at(600, {"drop/b.csv": "asset"}), asks_at(700, {"drop/b.csv": "asset_id"}), asks_at(730)]
    assert [*growing, asks_at(760), asks_at(900)] == [False, False, False, True, False]
    assert [asks_at(1000, {"models/joints.json": "{}"}), asks_at(1060)] == [False, True]


def test_a_source_that_fails_briefly_is_retried_and_a_failed_gate_is_not(tmp_path, monkeypatch):
    calls, write = [], database.write_query_result

    def unsteady(*arguments):
        calls.append(arguments)
        if len(calls) < 3:
            raise SourceUnavailable("it is restarting")
        write(*arguments)

    monkeypatch.setattr(database, "write_query_result", unsteady)
    # The retries are Dagster's, so it runs the job. dbt has no part in them.
    monkeypatch.setattr(runner, "build_models", build_from_statements)
    monkeypatch.setenv("PLANT", "sqlite://")
    query = "select 'P' asset_id, 'LV Poles' asset_register_category, '{}' installed"
    config = f'[retry]\nwait_seconds = 0\n[extracts.assets]\nurl_env = "PLANT"\nquery = "{query}"\n'
    for installed, status, calls_so_far in ((1990, 0, 3), ("never", 1, 4)):
        outcome = run_files(tmp_path, {"assetrisk.toml": config.format(installed)}, whole_job=True)
        assert (outcome.status, len(calls)) == (status, calls_so_far)


def test_the_webhook_hears_of_stopped_and_failed_runs_only(tmp_path):
    with webhook() as (url, posts):
        config = f'network = "North"\n[notify]\nwebhook_url = "{url}"\n'
        assert run_files(tmp_path, {"assetrisk.toml": config, "extracts/assets.csv": REGISTER}).status == 0
        assert run_files(tmp_path, {"extracts/assets.csv": FAULTY}).status == 1
        assert run_files(tmp_path, {"extracts/assets.csv": ""}).status == 2
        assert run_files(tmp_path, {}, "--trial").status == 2
        assert run_files(tmp_path, {"assetrisk.toml": "colour = 1\n" + config}).status == 2
    assert [(post["status"], post["network"]) for post in posts] == [("stopped", "North"), *[("failed", "North")] * 2]
    assert "Asset rows with errors: 33.33%" in posts[0]["text"] and posts[0]["quality"]["findings"]["error"] == 1
    assert "the file is empty" in posts[1]["text"] and 'unknown key "colour"' in posts[2]["text"]
    unheard = run_files(tmp_path, {"assetrisk.toml": config})
    assert unheard.status == 2 and "the webhook was not notified" in unheard.stderr and "token" not in unheard.stderr


def test_teams_gets_an_adaptive_card_in_which_users_text_is_not_markdown(tmp_path):
    with webhook() as (url, posts):
        write_files(
            tmp_path, {"assetrisk.toml": f'network = "*N*"\n[notify]\nwebhook_url = "{url}"\nformat = "teams"\n'}
        )
        notify(tmp_path, "stopped", ["[a](b)", "\n".join(["é" * 9000] * 50)], quality_report="index.html")
    (attachment,) = posts[0]["attachments"]
    assert (posts[0]["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert attachment["content"]["type"] == "AdaptiveCard" and len(json.dumps(posts[0])) < 28_000
    runs = [each for block in attachment["content"]["body"] for each in block["inlines"]]
    assert {each["type"] for each in runs} == {"TextRun"} and "the run for *N* stopped" in runs[0]["text"]
    assert [runs[at]["text"] for at in (1, -2, -1)] == ["[a](b)", "And 45 more.", "The quality report is index.html"]


def test_only_a_run_with_no_process_is_ended_and_only_an_unattended_one_is_repeated(tmp_path, monkeypatch):
    monkeypatch.setenv("ASSETRISK_OUT", str(tmp_path / "results"))
    monkeypatch.setattr(dead_runs, "_is_ours", lambda _, run: "elsewhere" not in run.tags)
    status, scheduled = dg.DagsterRunStatus, {"dagster/schedule_name": "scheduled_refresh"}
    alive = {"resources": {"attempt": {"config": {"out": str(tmp_path / "busy")}}}}
    runs = {
        "scheduled": {"tags": scheduled},
        "repeat": {"tags": scheduled | {dead_runs.REPEATS_TAG: "an id"}},
        "by hand": {},
        "cancelled": {"status": status.CANCELING},
        "starting": {"status": status.STARTING},
        "alive": {"run_config": alive},
        "another location's": {"tags": {"elsewhere": "yes"}},
    }
    settings = {"run_launcher": {"module": "dagster", "class": "DefaultRunLauncher"}}
    with dg.instance_for_test(settings) as instance, start_refresh(Request(None, tmp_path / "busy")):
        for name, own in runs.items():
            runs[name] = instance.add_run(dg.DagsterRun("refresh", **{"status": status.STARTED} | own)).run_id
        context = dg.build_sensor_context(instance=instance)

        def at(second):
            monkeypatch.setattr(dead_runs, "time", SimpleNamespace(time=lambda: second))
            repeats = [request.run_key for request in dead_runs.end_dead_runs(context)]
            found = {name: instance.get_run_by_id(run_id) for name, run_id in runs.items()}
            return repeats, {name: run.status.value for name, run in found.items() if run.is_finished}

        ended = dict.fromkeys(["scheduled", "repeat", "by hand"], "FAILURE") | {"cancelled": "CANCELED"}
        assert [at(0), at(10), at(20)] == [([], {}), ([runs["scheduled"]], ended), ([], ended)]
        assert at(190) == ([], ended | {"starting": "FAILURE"})
