"""`ui`: the Dagster UI, from a checkout or an install."""

import os
import signal
import subprocess
import sys
from argparse import Namespace

from assetrisk.common.errors import require_folder
from assetrisk.common.extras import check_installed
from assetrisk.common.toml import FILE_NAME


def ui(arguments: Namespace) -> int:
    check_installed("dagster_webserver", "ui", "the UI")
    environment = os.environ | {"ASSETRISK_OUT": str(arguments.out.resolve())}
    if arguments.folder:
        require_folder(arguments.folder)
        environment["ASSETRISK_FOLDER"] = str(arguments.folder.resolve())
    if "DAGSTER_HOME" not in environment:
        home = arguments.out.resolve() / "dagster"
        home.mkdir(parents=True, exist_ok=True)
        if not (home / "dagster.yaml").exists():
            (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n", encoding="utf-8")
        environment["DAGSTER_HOME"] = str(home)
    settings = (arguments.folder / FILE_NAME) if arguments.folder else f"your own folder's {FILE_NAME}"
    print(f"To refresh unattended, put [schedule] or [sensor] in {settings}. See Automation in the UI.", flush=True)
    dev = [sys.executable, "-m", "dagster", "dev", "-m", "dagster_project.definitions"]
    return _run_until_stopped([*dev, "--port", str(arguments.port)], environment)


def _run_until_stopped(command: list[str], environment: dict[str, str]) -> int:
    """Passes on a signal to stop, once, and waits while Dagster ends its own processes."""
    started: list[subprocess.Popen] = []
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        # On Windows the console has told Dagster too, and `terminate` would kill it outright.
        if started and len(received) == 1 and os.name != "nt":
            started[0].terminate()

    # Set first, since Dagster ignores SIGTERM if it inherits an ignored SIGINT, as a background job does.
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, stop) for number in numbers}
    try:
        started.append(subprocess.Popen(command, env=environment))
        if received:
            started[0].terminate()
        status = started[0].wait()
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    return 130 if signal.SIGINT in received else 0 if received else status
