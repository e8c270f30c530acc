"""Times `assetrisk run` on an invented gas network over 45 years, beside an electricity run of the same size.

The target is no more time than the electricity run, within 3 GB. Each pipe gets its own rates, and the planned work
names its pipes. The services and repairs are on top of the SIZE pipes, as inspections are for electricity.

python benchmarks/gas.py [SIZE]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from run import FLAGS
from timing import ASSETRISK, latest_manifest, timed

SIZE, MOST_GB = 1_000_000, 3
# Each method's flags for `synth`, and for `run`.
METHODS = {"gas": (("--gas",), ("--as-of", "2026-03-31", "--horizon", 45)), "electricity": ((), FLAGS)}


def measure(method: str, size: int) -> tuple[float, float, dict[str, float]]:
    """Seconds, peak GB, and the seconds of each stage."""
    synth_flags, run_flags = METHODS[method]
    with TemporaryDirectory() as folder:
        network, out = Path(folder, "network"), Path(folder, "results")
        timed(*ASSETRISK, "synth", network, "--assets", size, *synth_flags)
        run = timed(*ASSETRISK, "run", network, *run_flags, "--out", out)
        manifest = latest_manifest(out)
        if method == "gas" and not {"pipe_rates.parquet", "pipe_work.parquet"} <= manifest["outputs"].keys():
            sys.exit("The gas run did not rate and name its pipes.")
        return run.seconds, run.peak_gb, manifest["seconds"]


def main() -> None:
    size, results = int(sys.argv[1]) if len(sys.argv) > 1 else SIZE, {}
    for method in METHODS:
        # This only fills the caches.
        measure(method, 1000)
        seconds, peak_gb, stages = measure(method, size)
        results[method] = (seconds, peak_gb)
        by_stage = ", ".join(f"{stage} {value:.1f}" for stage, value in stages.items())
        print(f"{method}, {size:,} records: {seconds:.1f} s, {peak_gb:.2f} GB ({by_stage})")
    (seconds, peak_gb), (most_seconds, _) = results.values()
    for name, found, most, unit in (("time", seconds, most_seconds, "s"), ("memory", peak_gb, MOST_GB, "GB")):
        print(f"{name}: {found:.2f} {unit}, {'within' if found <= most else 'OVER'} the target of {most:.2f} {unit}")


if __name__ == "__main__":
    main()
