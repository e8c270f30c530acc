"""`ui`: the Dagster UI, from a checkout or an install."""

import os
import subprocess
import sys
from argparse import Namespace

from assetrisk.common.errors import InputError
from assetrisk.common.extras import check_installed


def ui(arguments: Namespace) -> int:
    check_installed("dagster_webserver", "ui", "the UI")
    if arguments.folder and not arguments.folder.is_dir():
        raise InputError(f"{arguments.folder}: there is no such folder.")
    environment = os.environ | {"ASSETRISK_OUT": str(arguments.out.resolve())}
    if arguments.folder:
        environment["ASSETRISK_FOLDER"] = str(arguments.folder.resolve())
    if "DAGSTER_HOME" not in environment:
        home = arguments.out.resolve() / "dagster"
        home.mkdir(parents=True, exist_ok=True)
        if not (home / "dagster.yaml").exists():
            (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n", encoding="utf-8")
        environment["DAGSTER_HOME"] = str(home)
    command = [
        sys.executable,
        "-m",
        "dagster",
        "dev",
        "-m",
        "dagster_project.definitions",
        "--port",
        str(arguments.port),
    ]
    return subprocess.run(command, env=environment, check=False).returncode
