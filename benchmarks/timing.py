"""What the benchmarks share: timing a command in a process of its own."""

import json
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

ASSETRISK = (sys.executable, "-m", "dagster_project.cli")
_SAMPLE_SECONDS = 0.5


class Timing(NamedTuple):
    seconds: float
    peak_gb: float
    output: str
    cpu_seconds: float
    # Of the command and every process that it started, together. NaN where there is no /proc.
    total_peak_gb: float


def _resident_gb(process_id: int) -> float:
    """With its children's. Pages that processes share are split between them, and so counted once."""
    folder = Path(f"/proc/{process_id}")
    try:
        own_kb = int(re.findall(r"^Pss: +(\d+)", (folder / "smaps_rollup").read_text(), re.MULTILINE)[0])
        children = [child for path in folder.glob("task/*/children") for child in path.read_text().split()]
    except (OSError, IndexError):
        return 0
    return own_kb * 1024 / 1e9 + sum(_resident_gb(int(child)) for child in children)


def _peak_gb(process_id: int, ended: Event) -> float:
    peak = 0.0
    while not ended.wait(_SAMPLE_SECONDS):
        peak = max(peak, _resident_gb(process_id))
    return peak or float("nan")


def timed(*command: object) -> Timing:
    """`peak_gb` is the peak resident size of the largest process."""
    started = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        ended = Event()
        with ThreadPoolExecutor(1) as pool:
            total = pool.submit(_peak_gb, process.pid, ended)
            try:
                output = process.stdout.read()
                _, status, usage = os.wait4(process.pid, 0)
            finally:
                ended.set()
    if status:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Timing(
        time.perf_counter() - started, peak_bytes / 1e9, output, usage.ru_utime + usage.ru_stime, total.result()
    )


def latest_run(out: Path) -> Path:
    return out / "runs" / (out / "LATEST").read_text(encoding="utf-8")


def latest_manifest(out: Path) -> dict[str, Any]:
    return json.loads((latest_run(out) / "manifest.json").read_text(encoding="utf-8"))
