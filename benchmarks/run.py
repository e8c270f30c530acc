"""Times `assetrisk run` by stage on invented networks, and gives its peak memory.

At the largest size it also times `explain` and `plan`.

python benchmarks/run.py [SIZE ...]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

COMMAND = [sys.executable, "-m", "dagster_project.cli"]
SIZES = (100_000, 400_000, 1_000_000)
FLAGS = ("--as-of", "2026-03-31", "--horizon", 8)
BUDGET_PER_ASSET = 200
CHECKING = ("ingest", "models", "gaps", "gates")


def timed(*arguments: object) -> tuple[float, float]:
    """A command's seconds, and its peak memory in GB."""
    started = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"assetrisk {arguments[0]} failed")
    return time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def latest_manifest(out: Path) -> dict[str, Any]:
    return json.loads((out / "runs" / (out / "LATEST").read_text() / "manifest.json").read_text(encoding="utf-8"))


def measure_readers_and_plan(size: int, folder: Path, run_seconds: float) -> None:
    network, out = folder / "network", folder / "results"
    print(f"explain: {timed('explain', f'A{size // 2:08d}', '--out', out)[0]:.1f} s")
    seconds, peak_gb = timed("plan", network, "--budget", BUDGET_PER_ASSET * size, *FLAGS, "--out", out)
    plan = latest_manifest(out)["plan"]
    print(f"plan: {seconds:.0f} s ({seconds / run_seconds:.1f} × the run), {peak_gb:.1f} GB, {plan['jobs']:,} jobs")
    print(f"gap to the bound: {plan['gap_pct']:.3f}%\n")


def measure(size: int, folder: Path) -> dict[str, float]:
    network, out = folder / "network", folder / "results"
    timed("synth", network, "--assets", size)
    seconds, peak_gb = timed("run", network, *FLAGS, "--out", out)
    manifest = latest_manifest(out)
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
            if size == max(sizes):
                measure_readers_and_plan(size, Path(folder), columns[-1]["whole run (s)"])
    print("| assets | " + " | ".join(f"{size:,}" for size in sizes) + " |\n|---|" + "--:|" * len(sizes))
    for name in columns[0]:
        print(f"| {name} | " + " | ".join(f"{column[name]:.1f}" for column in columns[1:]) + " |")


if __name__ == "__main__":
    main()
