"""Times `run` and `plan` with and without a Dask cluster on this machine.

The workers share its cores, so the clock cannot show a gain. The command's own CPU time shows how much work
would leave the machine if they were elsewhere.

python benchmarks/cluster.py [SIZE ...]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from distributed import LocalCluster
from run import BUDGET_PER_ASSET, FLAGS
from timing import ASSETRISK, timed

SIZES = (10_000, 100_000, 1_000_000)


def compare(size: int, folder: Path, address: str) -> None:
    timed(*ASSETRISK, "synth", folder / "network", "--assets", size)
    for command, goal in (("run", ()), ("plan", ("--budget", BUDGET_PER_ASSET * size))):
        arguments = (*ASSETRISK, command, folder / "network", *goal, *FLAGS, "--out", folder / "results")
        alone, shared = timed(*arguments), timed(*arguments, "--scheduler", address)
        figures = (alone.seconds, shared.seconds, alone.cpu_seconds, shared.cpu_seconds)
        print(f"| {command} | {size:,} | " + " | ".join(f"{each:.0f}" for each in figures) + " |", flush=True)


def main() -> None:
    print("| command | assets | seconds alone | with a cluster | own CPU seconds alone | with a cluster |")
    with LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for size in map(int, sys.argv[1:] or map(str, SIZES)):
            with TemporaryDirectory() as folder:
                compare(size, Path(folder), cluster.scheduler_address)


if __name__ == "__main__":
    main()
