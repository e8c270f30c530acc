"""Times `assetrisk run` on an invented gas network over 45 years, beside an electricity run of the same size.

The target is no more time and no more memory than the electricity run. The gas network's services and repairs are
on top of its SIZE pipes, as the electricity network's inspections are on top of its assets.

python benchmarks/gas.py [SIZE]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from run import FLAGS
from timing import ASSETRISK, latest_manifest, timed

SIZE = 1_000_000
# Each method's flags for `synth`, and for `run`.
METHODS = {"gas": (("--gas",), ("--as-of", "2026-03-31", "--horizon", 45)), "electricity": ((), FLAGS)}


def measure(method: str, size: int) -> tuple[float, float, dict[str, float]]:
    """Seconds, peak GB, and the seconds of each stage."""
    synth_flags, run_flags = METHODS[method]
    with TemporaryDirectory() as folder:
        network, out = Path(folder, "network"), Path(folder, "results")
        timed(*ASSETRISK, "synth", network, "--assets", size, *synth_flags)
        run = timed(*ASSETRISK, "run", network, *run_flags, "--out", out)
        return run.seconds, run.peak_gb, latest_manifest(out)["seconds"]


def main() -> None:
    size, results = int(sys.argv[1]) if len(sys.argv) > 1 else SIZE, {}
    for method in METHODS:
        # This only fills the caches.
        measure(method, 100)
        seconds, peak_gb, stages = measure(method, size)
        results[method] = (seconds, peak_gb)
        by_stage = ", ".join(f"{stage} {value:.1f}" for stage, value in stages.items())
        print(f"{method}, {size:,} records: {seconds:.1f} s, {peak_gb:.2f} GB ({by_stage})")
    for name, gas, electricity in zip(("time", "memory"), *results.values(), strict=True):
        verdict = "within" if gas <= electricity else "OVER"
        print(f"{name}: {gas / electricity:.2f} × electricity's, {verdict} the target")


if __name__ == "__main__":
    main()
