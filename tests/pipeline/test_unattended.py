import contextlib
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import dagster as dg
import pytest

from assetrisk.common.errors import SourceUnavailable
from assetrisk.extracts import database
from dagster_project import automation
from dagster_project.definitions import defs
from tests import postgres
from tests.support import REGISTER, ROOT, run_files, write_files
from tests.webhook import webhook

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
    monkeypatch.setenv("PLANT", "sqlite://")
    query = "select 'P' asset_id, 'LV Poles' asset_register_category, '{}' installed"
    config = f'[retry]\nwait_seconds = 0\n[extracts.assets]\nurl_env = "PLANT"\nquery = "{query}"\n'
    assert (run_files(tmp_path, {"assetrisk.toml": config.format(1990)}, whole_job=True).status, len(calls)) == (0, 3)
    assert (run_files(tmp_path, {"assetrisk.toml": config.format("never")}, whole_job=True).status, len(calls)) == (
        1,
        4,
    )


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


def wait_for(condition, log):
    for _ in range(400):
        with contextlib.suppress(OSError):
            if result := condition():
                return result
        time.sleep(0.5)
    pytest.fail(log.read_text()[-4000:])


def test_the_documented_production_set_up(tmp_path):
    """The daemon and the web server, on PostgreSQL, with the dagster.yaml of the manual."""
    manual = (ROOT / "docs/operations.md").read_text(encoding="utf-8")
    home = write_files(tmp_path / "home", {"dagster.yaml": re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]})
    folder, out, log, port = tmp_path / "network", tmp_path / "results", tmp_path / "log", postgres.free_port()
    with contextlib.ExitStack() as stack:
        database_port, (url, posts) = stack.enter_context(postgres.server()), stack.enter_context(webhook())
        config = f'[sensor]\nsettle_seconds = 1\n[schedule]\ncron = "0 0 29 2 *"\n[notify]\nwebhook_url = "{url}"\n'
        write_files(folder, {"assetrisk.toml": config, "extracts/assets.csv": REGISTER})
        settings = {
            "DAGSTER_HOME": home,
            "DAGSTER_PG_URL": postgres.url(database_port).replace(
                "postgresql", re.search(r"PG_URL=([^:]+)", manual)[1]
            ),
            "ASSETRISK_FOLDER": folder,
            "ASSETRISK_OUT": out,
        }
        environment, output = (
            os.environ | {name: str(value) for name, value in settings.items()},
            stack.enter_context(log.open("w")),
        )

        def start(program, *arguments):
            command = [Path(sys.executable).with_name(program), *arguments, "-w", ROOT / "workspace.yaml"]
            process = subprocess.Popen(
                command, env=environment, stdout=output, stderr=output, start_new_session=True, cwd=tmp_path
            )
            stack.callback(process.wait)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)

        start("dagster-daemon", "run")
        first = wait_for(lambda: (out / "LATEST").read_text(), log)
        start("dagster-webserver", "--port", str(port))
        write_files(folder, {"extracts/assets.csv": FAULTY})
        wait_for(lambda: posts, log)

        def runs_shown():
            query = b'{"query": "{runsOrError {... on Runs {results {status jobName}}}}"}'
            request = urllib.request.Request(
                f"http://127.0.0.1:{port}/graphql", query, {"Content-Type": "application/json"}
            )
            with urllib.request.urlopen(request) as response:
                statuses = re.findall(r'"status":"(\w+)"', response.read().decode())
            return statuses if "FAILURE" in statuses else None

        assert wait_for(runs_shown, log) == ["FAILURE", "SUCCESS"]
    assert [post["status"] for post in posts] == ["stopped"]
    assert (out / "LATEST").read_text() == first and (out / "runs" / first / "report/index.html").exists()
