"""Times what follows a first run: the same again, a small change, a second plan, and `check --watch`.

python benchmarks/reuse.py [--assets N] [--plan]

The fixed cost, a run of 100 assets, is taken off each run's time. A run that needs no dbt can take less than that.
Each run is timed once.
"""

import json
import subprocess
import time
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from run import BUDGET_PER_ASSET, FLAGS
from timing import ASSETRISK, latest_manifest, timed

SAVES = 3
OVERRIDE = "asset_register_category,k_pct\nLV Poles,0.03\n"


def report(what: str, seconds: float, against: float, target: float) -> None:
    verdict = "met" if seconds <= target * against else "MISSED"
    print(
        f"{what}: {seconds:.1f} s, {seconds / against:.2f} × {against:.1f} s (target {target} ×): {verdict}", flush=True
    )


def drop_last_row(path: Path) -> None:
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))


def solver_seconds(out: Path) -> float:
    """Of the latest plan, with its budget curve and rules of thumb."""
    stored = max(out.glob("work/stages/investment_plan/*/result.json"), key=lambda path: path.stat().st_mtime_ns)
    return json.loads(stored.read_text(encoding="utf-8"))["record"]["output"]["facts"]["solver_seconds"]


def time_watch(network: Path, out: Path) -> None:
    """These times are short and noisy, so each save is paired with a check from cold, and the medians are given."""
    command = list(map(str, (*ASSETRISK, "check", network, "--watch", *FLAGS, "--out", out)))
    colds, saves = [], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        checks = (line for line in process.stdout if line.startswith("Watching"))
        next(checks)
        for number in range(SAVES):
            colds.append(timed(*ASSETRISK, "check", network, *FLAGS, "--out", out.with_name(f"cold{number}")).seconds)
            started = time.perf_counter()
            drop_last_row(network / "extracts" / "inspections.csv")
            next(checks)
            saves.append(time.perf_counter() - started)
        process.terminate()
    report("check --watch, from a save to the dashboard", median(saves), median(colds), 0.4)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=1_000_000)
    parser.add_argument("--plan", action="store_true", help="also time a second plan")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        small, network, out = (Path(folder) / name for name in ("small", "network", "results"))
        for path, assets in ((small, 100), (network, arguments.assets)):
            timed(*ASSETRISK, "synth", path, "--assets", assets)
        # The first only fills the caches.
        _, fixed = (timed(*ASSETRISK, "run", small, *FLAGS, "--out", Path(folder) / name).seconds for name in "ab")
        time_watch(small, Path(folder) / "watched")

        def run(command: str = "run", *flags: object) -> float:
            return timed(*ASSETRISK, command, network, *FLAGS, *flags, "--out", out).seconds - fixed

        first = run()
        print(f"the fixed cost: {fixed:.1f} s", flush=True)
        report("the same again, as a trial", run("run", "--trial"), first, 0.25)
        report("the same again", run(), first, 0.25)
        if arguments.plan:
            for share in (1, 0.9):
                seconds = run("plan", "--budget", share * BUDGET_PER_ASSET * arguments.assets)
            print("its stages:", latest_manifest(out)["seconds"])
            solving = solver_seconds(out)
            report(f"a second plan, less its {solving:.0f} s in the solver", seconds - solving, first, 0.5)
        (network / "calibration").mkdir()
        (network / "calibration" / "pof_curves.csv").write_text(OVERRIDE, encoding="utf-8")
        report("with an override", run(), first, 0.7)
        drop_last_row(network / "extracts" / "oil_samples.csv")
        report("with the oil samples changed", run(), first, 0.7)


if __name__ == "__main__":
    main()
