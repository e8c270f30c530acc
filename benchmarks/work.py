"""Times `assetrisk run` on an invented network with no completed work, and with a job for every fifth asset.

python benchmarks/work.py [SIZE] [--repeats N] [--with-work-only]
"""

from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from timing import ASSETRISK, latest_manifest, timed

from assetrisk.cnaim.calibration import load_calibration

SIZE, JOBS_PER_ASSET, MOST_LONGER = 1_000_000, 0.2, 0.1
AS_OF, HISTORY_DAYS = pd.Timestamp("2026-03-31"), 3650
CATEGORY = "asset_register_category"


def invent_history(register: Path, count: int) -> pd.DataFrame:
    """Half are the replacements that brought in the newest assets. Half are refurbishments, some on one asset."""
    random, calibration = np.random.default_rng(0), load_calibration("2.1")
    assets = pd.read_csv(register, usecols=["asset_id", CATEGORY, "installed"], dtype=str)
    assets["installed"] = pd.to_datetime(assets["installed"], format="ISO8601")
    newest = assets.nlargest(count // 2, "installed")
    replacements = newest.assign(done_on=newest["installed"], action="replace", driver="fault")

    actions = [
        (calibration.category_names[category], action.short_name)
        for action in calibration.actions
        if action.row >= 0
        for category in np.flatnonzero(action.applies)
    ]
    is_old = assets["installed"] < AS_OF - pd.Timedelta(days=HISTORY_DAYS)
    choices = assets[is_old].merge(pd.DataFrame(actions, columns=[CATEGORY, "action"]))
    jobs = choices.sample(count - len(newest), random_state=random)
    jobs["done_on"] = AS_OF - pd.to_timedelta(random.integers(HISTORY_DAYS, size=len(jobs)), "D")
    history = pd.concat([replacements, jobs]).sort_values("done_on")
    return history[["asset_id", "done_on", "action", "driver"]]


def time_run(network: Path) -> dict[str, float]:
    with TemporaryDirectory() as out:
        run = timed(*ASSETRISK, "run", network, "--as-of", AS_OF.date(), "--horizon", 8, "--out", out)
        stages = {f"{name} (s)": seconds for name, seconds in latest_manifest(Path(out))["seconds"].items()}
    return stages | {"whole run (s)": run.seconds, "peak memory of all processes (GB)": run.total_peak_gb}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=int, default=SIZE)
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many")
    parser.add_argument("--with-work-only", action="store_true", help="one run, for the memory of a very large network")
    arguments = parser.parse_args()

    without, with_work = [], []
    with TemporaryDirectory() as folder:
        network, count = Path(folder) / "network", int(JOBS_PER_ASSET * arguments.size)
        timed(*ASSETRISK, "synth", network, "--assets", arguments.size)
        history, path = invent_history(network / "extracts/assets.csv", count), network / "extracts/completed_work.csv"
        # The first run only fills the caches. The machine's speed drifts, so the two kinds take turns.
        timed(*ASSETRISK, "run", "--out", Path(folder) / "example")
        if arguments.with_work_only:
            history.to_csv(path, index=False)
            print(*(f"{name}: {figure:.2f}" for name, figure in time_run(network).items()), sep="\n")
            return
        for _ in range(arguments.repeats):
            without.append(time_run(network))
            history.to_csv(path, index=False)
            with_work.append(time_run(network))
            path.unlink()

    print(f"| {arguments.size:,} assets | no work | {count:,} jobs |\n|---|--:|--:|")
    for name in without[0]:
        print(
            f"| {name} | "
            + " | ".join(f"{median(run[name] for run in runs):.2f}" for runs in (without, with_work))
            + " |"
        )
    ratios = [ours["whole run (s)"] / theirs["whole run (s)"] for ours, theirs in zip(with_work, without, strict=True)]
    print(f"\nWith the jobs a run takes {median(ratios) - 1:.1%} longer. The target is {MOST_LONGER:.0%}.")


if __name__ == "__main__":
    main()
