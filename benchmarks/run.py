"""Times `assetrisk run` on invented networks, beside the floor and a bare process.

python benchmarks/run.py [SIZE ...] [--repeats N] [--plan]
"""

import sys
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp

from timing import ASSETRISK, latest_manifest, latest_run, timed

BASELINE = (sys.executable, Path(__file__).with_name("baselines.py"))
SIZES = (200_000, 1_000_000, 2_000_000)
FLAGS = ("--as-of", "2026-03-31", "--horizon", 8)
BUDGET_PER_ASSET = 200
# Above this, `cnaim.score` is not timed: it is for tables that fit in memory.
MOST_IN_MEMORY = 2_000_000


def medians(passes: list[dict[str, float]]) -> dict[str, float]:
    return {name: median(each[name] for each in passes) for name in passes[0]}


def fixed_costs(folder: Path) -> dict[str, float]:
    return {
        "--help": timed(*ASSETRISK, "--help").seconds,
        "a bare process": timed(*BASELINE, "bare", folder / "bare").seconds,
        "a run of 100 assets": timed(
            *ASSETRISK, "run", folder / "network", *FLAGS, "--out", mkdtemp(dir=folder)
        ).seconds,
    }


def one_pass(size: int, network: Path, fixed_seconds: float) -> dict[str, float]:
    """The machine's speed drifts, so each ratio is to a floor that was timed straight after its run."""
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "results"
        run = timed(*ASSETRISK, "run", network, *FLAGS, "--out", out)
        floor = float(timed(*BASELINE, "floor", network, latest_run(out), scratch).output)
        score = float(timed(*BASELINE, "score", out).output) if size <= MOST_IN_MEMORY else float("nan")
        stages = latest_manifest(out)["seconds"]
    return {
        **{f"{stage} (s)": seconds for stage, seconds in stages.items()},
        "start-up and publishing (s)": run.seconds - sum(stages.values()),
        "whole run (s)": run.seconds,
        "peak memory of all processes (GB)": run.total_peak_gb,
        "the floor (s)": floor,
        "run less fixed cost (× floor)": (run.seconds - fixed_seconds) / floor,
        "cnaim.score (s)": score,
        "cnaim.score (× floor)": score / floor,
    }


def time_plan(size: int, network: Path) -> None:
    out = network.with_name("planned")
    planned = timed(*ASSETRISK, "plan", network, "--budget", BUDGET_PER_ASSET * size, *FLAGS, "--out", out)
    plan = latest_manifest(out)["plan"]
    print(f"plan at {size:,}: {planned.seconds:.0f} s, {planned.peak_gb:.1f} GB, {plan['jobs']:,} jobs", end="")
    print(f", within {plan['gap_pct']:.3f}% of the best")
    print(f"explain at {size:,}: {timed(*ASSETRISK, 'explain', f'A{size // 2:08d}', '--out', out).seconds:.1f} s")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=SIZES)
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many")
    parser.add_argument("--plan", action="store_true", help="also time plan and explain")
    arguments = parser.parse_args()

    with TemporaryDirectory() as folder:
        timed(*ASSETRISK, "synth", Path(folder) / "network", "--assets", 100)
        # The first pass only fills the caches.
        fixed = medians([fixed_costs(Path(folder)) for _ in range(arguments.repeats + 1)][1:])
    for name, seconds in fixed.items():
        print(f"{name}: {seconds:.2f} s")
    fixed_seconds = fixed["a run of 100 assets"]
    print(f"fixed cost: {fixed_seconds / fixed['a bare process']:.2f} × the bare process", flush=True)

    columns = []
    for size in arguments.sizes:
        with TemporaryDirectory() as folder:
            network = Path(folder) / "network"
            timed(*ASSETRISK, "synth", network, "--assets", size)
            columns.append(medians([one_pass(size, network, fixed_seconds) for _ in range(arguments.repeats)]))
            if arguments.plan:
                time_plan(size, network)
    print("\n| assets | " + " | ".join(f"{size:,}" for size in arguments.sizes) + " |\n|---|" + "--:|" * len(columns))
    for name in columns[0]:
        print(f"| {name} | " + " | ".join(f"{column[name]:.2f}" for column in columns) + " |")


if __name__ == "__main__":
    main()
