"""Times reading and typing (the ingest stage and the dbt models), and how that grows with the rows.

python benchmarks/reading.py [SIZE] [--repeats N] [--beside OTHER_RELEASES_ASSETRISK]

Exits 1 if ten times the rows take over eleven times as long, or if the other release is faster.
"""

import sys
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from timing import ASSETRISK, latest_manifest, timed

FLAGS = ("--as-of", "2026-03-31", "--horizon", 8)
# A release may list the reference tables as a stage of their own, or as part of another.
STAGES = ("ingest", "reference", "models")
MOST_GROWTH = 11


def reading_seconds(command: tuple[object, ...], network: Path) -> float:
    """A new results folder has no stored results to reuse."""
    with TemporaryDirectory() as out:
        timed(*command, "run", network, *FLAGS, "--out", out)
        seconds = latest_manifest(Path(out))["seconds"]
    return sum(seconds.get(stage, 0) for stage in STAGES)


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many")
    parser.add_argument(
        "--beside", type=Path, help="the assetrisk command of another release, which makes the networks"
    )
    arguments = parser.parse_args()
    commands: dict[str, tuple[object, ...]] = {"this release": ASSETRISK}
    if arguments.beside:
        commands["the other"] = (arguments.beside,)

    small, large = arguments.size // 10, arguments.size
    seconds: dict[int, dict[str, float]] = {}
    # The first size only fills the caches.
    for size, repeats in ((100, 1), (small, arguments.repeats), (large, arguments.repeats)):
        with TemporaryDirectory() as folder:
            network = Path(folder) / "network"
            timed(*list(commands.values())[-1], "synth", network, "--assets", size)
            # In turn, since the machine's speed drifts.
            passes = [{name: reading_seconds(each, network) for name, each in commands.items()} for _ in range(repeats)]
        seconds[size] = {name: median(each[name] for each in passes) for name in commands}

    print(f"| reading and typing | {small:,} assets (s) | {large:,} assets (s) | growth |\n|---|--:|--:|--:|")
    for name in commands:
        few, many = seconds[small][name], seconds[large][name]
        print(f"| {name} | {few:.2f} | {many:.2f} | {many / few:.1f} × |")
    ours = seconds[large]["this release"]
    return int(ours > MOST_GROWTH * seconds[small]["this release"] or ours > min(seconds[large].values()))


if __name__ == "__main__":
    sys.exit(main())
