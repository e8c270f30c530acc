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
from pathlib import Path

import pytest

from tests import postgres
from tests.support import COMMAND, REGISTER, ROOT, write_files
from tests.webhook import webhook

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX process groups")


def wait_for(condition, log, pause_seconds=0.5):
    deadline = time.monotonic() + 400
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            if result := condition():
                return result
        time.sleep(pause_seconds)
    pytest.fail(log.read_text()[-4000:])


@contextlib.contextmanager
def service(command, log, **settings):
    """It and all that it started are killed outright at the end, as in a power cut."""
    environment = {name: value for name, value in os.environ.items() if name != "DAGSTER_HOME"}
    environment |= {name: str(value) for name, value in settings.items()}
    with log.open("a") as output:
        options = {"env": environment, "stdout": output, "stderr": output, "cwd": log.parent}
        process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def ask(port, query):
    body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    with urllib.request.urlopen(urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)) as response:
        return next(iter(json.load(response)["data"].values()))


def test_the_documented_production_set_up_recovers_from_a_reboot(tmp_path):
    """The daemon and the web server, on PostgreSQL, with the dagster.yaml of the manual."""
    manual = (ROOT / "docs/operations.md").read_text(encoding="utf-8")
    home = write_files(tmp_path / "home", {"dagster.yaml": re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]})
    folder, out, log, port = tmp_path / "network", tmp_path / "results", tmp_path / "log", postgres.free_port()
    with postgres.server() as database_port, webhook() as (url, posts):
        database = postgres.url(database_port).replace("postgresql", re.search(r"PG_URL=([^:]+)", manual)[1])
        settings = {"DAGSTER_HOME": home, "DAGSTER_PG_URL": database, "ASSETRISK_FOLDER": folder, "ASSETRISK_OUT": out}

        def start(program, *arguments):
            command = [Path(sys.executable).with_name(program), *arguments, "-w", ROOT / "workspace.yaml"]
            return service(command, log, **settings)

        def runs_shown():
            runs = ask(port, "{runsOrError {... on Runs {results {runId status tags {key value}}}}}")["results"]
            first = [run | {"tags": {tag["key"]: tag["value"] for tag in run["tags"]}} for run in runs[::-1][:3]]
            return first if [run["status"] for run in first] == ["FAILURE", "SUCCESS", "FAILURE"] else None

        notify = f'[notify]\nwebhook_url = "{url}"\n'
        write_files(
            folder, {"assetrisk.toml": f"{notify}[sensor]\nsettle_seconds = 1\n", "extracts/assets.csv": REGISTER}
        )
        with start("dagster-daemon", "run"):
            wait_for((out / "work/scratch").exists, log, 0.1)
        assert not posts and not (out / "LATEST").exists()

        # The schedule's run and the repeat of the dead one come in either order. The second meets a faulty register.
        write_files(folder, {"assetrisk.toml": f'{notify}[schedule]\ncron = "* * * * *"\n'})
        with start("dagster-daemon", "run"):
            first = wait_for((out / "LATEST").read_text, log, 0.1)
            write_files(folder, {"extracts/assets.csv": REGISTER + "P3,LV Poles,long ago\n"})
            with start("dagster-webserver", "--port", port):
                wait_for(lambda: len(posts) > 1, log)
                dead, *later = wait_for(runs_shown, log, 1)
    assert dead["tags"]["dagster/sensor_name"] == "extracts_changed"
    causes = {run["tags"].get("assetrisk/repeats") or run["tags"]["dagster/schedule_name"] for run in later}
    assert causes == {dead["runId"], "scheduled_refresh"}
    failed, stopped = ([post for post in posts if post["status"] == status] for status in ("failed", "stopped"))
    assert len(failed) == 1 and "process died" in failed[0]["text"] and stopped
    assert (out / "LATEST").read_text() == first and (out / "runs" / first / "report/index.html").exists()


def test_a_fresh_folders_ui_shows_what_can_be_switched_on_and_sigterm_ends_all_of_it(tmp_path):
    folder = write_files(tmp_path / "network", {"extracts/assets.csv": REGISTER})
    log, port = tmp_path / "log", postgres.free_port()
    query = """{repositoriesOrError {... on RepositoryConnection {nodes {
        schedules {name description defaultStatus} sensors {name description defaultStatus}}}}}"""

    def has_ended():
        states = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
        return not re.search(rf"^ *{ui.pid} +[^Z ]", states, re.MULTILINE)

    with service([*COMMAND, "ui", folder, "--out", tmp_path / "results", "--port", port], log) as ui:
        (shown,) = wait_for(lambda: ask(port, query)["nodes"], log, 1)
        assert not has_ended()
        ui.terminate()
        assert ui.wait(120) == 0
        wait_for(has_ended, log)
    parts = {each["name"]: each for each in shown["schedules"] + shown["sensors"]}
    assert {name: each["defaultStatus"] for name, each in parts.items()} == {
        **dict.fromkeys(["scheduled_refresh", "extracts_changed"], "STOPPED"),
        **dict.fromkeys(["end_dead_runs", "run_died"], "RUNNING"),
    }
    assert "[schedule]" in parts["scheduled_refresh"]["description"] and "[sensor]" in log.read_text()
