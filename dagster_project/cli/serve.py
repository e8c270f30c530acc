"""`ui`: the Dagster UI, from a checkout or an install."""

import os
import subprocess
import sys
from argparse import Namespace
from importlib.util import find_spec

from assetrisk.errors import InputError


def ui(arguments: Namespace) -> int:
    if find_spec("dagster_webserver") is None:
        raise InputError('the UI needs an extra. In the assetrisk checkout, run: pip install ".[ui]"')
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
