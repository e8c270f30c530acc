"""What the benchmarks share: timing a command in a process of its own."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

ASSETRISK = (sys.executable, "-m", "dagster_project.cli")


class Timing(NamedTuple):
    seconds: float
    peak_gb: float
    output: str
    cpu_seconds: float


def timed(*command: object) -> Timing:
    """Memory is the peak resident size of the largest process."""
    started = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Timing(time.perf_counter() - started, peak_bytes / 1e9, output, usage.ru_utime + usage.ru_stime)


def latest_run(out: Path) -> Path:
    return out / "runs" / (out / "LATEST").read_text(encoding="utf-8")


def latest_manifest(out: Path) -> dict[str, Any]:
    return json.loads((latest_run(out) / "manifest.json").read_text(encoding="utf-8"))
