"""Times `assetrisk run` by stage on invented networks, and gives its peak memory.

python benchmarks/run.py [SIZE ...]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

COMMAND = [sys.executable, "-m", "dagster_project.cli"]
SIZES = (100_000, 300_000, 1_000_000)
CHECKING = ("ingest", "models", "gaps", "gates")


def timed(*arguments: object) -> tuple[float, float]:
    """A command's seconds, and its peak memory in GB."""
    started = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"assetrisk {arguments[0]} failed")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def measure(size: int, folder: Path) -> dict[str, float]:
    network, out = folder / "network", folder / "results"
    timed("synth", network, "--assets", size)
    seconds, peak_gb = timed("run", network, "--as-of", "2026-03-31", "--horizon", 8, "--out", out)
    manifest = json.loads((out / "runs" / (out / "LATEST").read_text() / "manifest.json").read_text(encoding="utf-8"))
    stages = manifest["seconds"]
    return {
        **{f"{stage} (s)": value for stage, value in stages.items()},
        "start-up and publishing (s)": seconds - sum(stages.values()),
        "whole run (s)": seconds,
        "peak memory (GB)": peak_gb,
        "ingest with checks (s per 100,000)": sum(stages[stage] for stage in CHECKING) / size * 100_000,
    }


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    columns = []
    # The first and smallest run only fills the caches.
    for size in (100, *sizes):
        with TemporaryDirectory() as folder:
            columns.append(measure(size, Path(folder)))
    print("| assets | " + " | ".join(f"{size:,}" for size in sizes) + " |\n|---|" + "--:|" * len(sizes))
    for name in columns[0]:
        print(f"| {name} | " + " | ".join(f"{column[name]:.1f}" for column in columns[1:]) + " |")


if __name__ == "__main__":
    main()
