"""The daemon, the web server and `assetrisk ui`, as real processes."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request

import dagster as dg
import pytest

from tests import postgres
from tests.pipeline.daemon import service
from tests.support import COMMAND, REGISTER, ROOT, write_files
from tests.webhook import webhook

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX process groups")


def wait_for(condition, log):
    deadline = time.monotonic() + 400
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            if result := condition():
                return result
        time.sleep(0.1)
    pytest.fail(log.read_text()[-4000:])


def ask(port, query):
    body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    with urllib.request.urlopen(urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)) as response:
        return next(iter(json.load(response)["data"].values()))


def switch_off_for_a_day(home):
    """Puts back the time at which the daemon last looked at the schedule."""
    with dg.DagsterInstance.from_config(str(home)) as instance:
        (state,) = (each for each in instance.all_instigator_state() if each.name == "scheduled_refresh")
        yesterday = time.time() - 24 * 3600
        earlier = state.instigator_data._replace(start_timestamp=yesterday, last_iteration_timestamp=yesterday)
        instance.update_instigator_state(state.with_data(earlier))


def test_the_documented_production_set_up_recovers_from_a_reboot(tmp_path, monkeypatch):
    """The daemon and the web server, on PostgreSQL, with the dagster.yaml of the manual."""
    manual = (ROOT / "docs/operations.md").read_text(encoding="utf-8")
    home = write_files(tmp_path / "home", {"dagster.yaml": re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]})
    folder, out, log, port = tmp_path / "network", tmp_path / "results", tmp_path / "log", postgres.free_port()
    with postgres.server() as database_port, webhook() as (url, posts):
        database = postgres.url(database_port).replace("postgresql", re.search(r"PG_URL=([^:]+)", manual)[1])
        monkeypatch.setenv("DAGSTER_PG_URL", database)
        settings = {"DAGSTER_HOME": str(home), "ASSETRISK_FOLDER": str(folder), "ASSETRISK_OUT": str(out)}

        def start(module, *arguments):
            return service(module, [*arguments, "-w", ROOT / "workspace.yaml"], log, os.environ | settings)

        def runs_shown():
            runs = ask(port, "{runsOrError {... on Runs {results {runId status tags {key value}}}}}")["results"]
            runs = [run | {"tags": {tag["key"]: tag["value"] for tag in run["tags"]}} for run in runs[::-1]]
            return runs if [run["status"] for run in runs] == ["FAILURE", "SUCCESS", "FAILURE"] else None

        # Due twelve hours from now, so that its only tick is the one that falls while the machine is off.
        cron = f"0 {(time.gmtime().tm_hour + 12) % 24} * * *"
        config = f'[notify]\nwebhook_url = "{url}"\n[schedule]\ncron = "{cron}"\n'
        write_files(
            folder, {"assetrisk.toml": f"{config}[sensor]\nsettle_seconds = 1\n", "extracts/assets.csv": REGISTER}
        )
        with start("dagster._daemon", "run"):
            wait_for((out / "work/scratch").exists, log)
        assert not posts and not (out / "LATEST").exists()
        switch_off_for_a_day(home)

        # The schedule's run and the repeat of the dead one come in either order. The second meets a faulty register.
        write_files(folder, {"assetrisk.toml": config})
        with start("dagster._daemon", "run"), start("dagster_webserver", "--port", port):
            first = wait_for((out / "LATEST").read_text, log)
            write_files(folder, {"extracts/assets.csv": REGISTER + "P3,LV Poles,long ago\n"})
            wait_for(lambda: len(posts) > 1, log)
            dead, *later = wait_for(runs_shown, log)
    assert dead["tags"]["dagster/sensor_name"] == "extracts_changed"
    causes = {run["tags"].get("assetrisk/repeats") or run["tags"]["dagster/schedule_name"] for run in later}
    assert causes == {dead["runId"], "scheduled_refresh"}
    failed, stopped = ([post for post in posts if post["status"] == status] for status in ("failed", "stopped"))
    assert len(failed) == 1 and "process died" in failed[0]["text"] and stopped
    assert (out / "LATEST").read_text() == first and (out / "runs" / first / "report/index.html").exists()


def test_a_fresh_folders_ui_shows_what_can_be_switched_on_and_sigterm_ends_all_of_it(tmp_path, monkeypatch):
    """Every process here starts cold, as a user's does."""
    folder = write_files(tmp_path / "network", {"extracts/assets.csv": REGISTER})
    log, port = tmp_path / "log", postgres.free_port()
    query = """{repositoriesOrError {... on RepositoryConnection {nodes {
        schedules {name description defaultStatus} sensors {name description defaultStatus}}}}}"""

    def has_ended():
        states = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
        return not re.search(rf"^ *{ui.pid} +[^Z ]", states, re.MULTILINE)

    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    command = [*COMMAND, "ui", folder, "--out", tmp_path / "results", "--port", str(port)]
    with log.open("w") as output:
        ui = subprocess.Popen(command, stdout=output, stderr=output, cwd=tmp_path, start_new_session=True)
    try:
        (shown,) = wait_for(lambda: ask(port, query)["nodes"], log)
        assert not has_ended()
        ui.terminate()
        assert ui.wait(120) == 0
        wait_for(has_ended, log)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(ui.pid, signal.SIGKILL)
        ui.wait()
    parts = {each["name"]: each for each in shown["schedules"] + shown["sensors"]}
    assert {name: each["defaultStatus"] for name, each in parts.items()} == {
        **dict.fromkeys(["scheduled_refresh", "extracts_changed"], "STOPPED"),
        **dict.fromkeys(["end_dead_runs", "run_died"], "RUNNING"),
    }
    assert "[schedule]" in parts["scheduled_refresh"]["description"] and "[sensor]" in log.read_text()
