"""Times `assetrisk fit lifetimes` on invented lifetimes, from the CSV file to the page, and gives its peak memory.

python benchmarks/fit.py [SIZE]
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from timing import ASSETRISK, timed

SIZE, SHAPE, SCALE_YEARS, WATCHED_YEARS = 1_000_000, 3.5, 80, 25
TARGET_SECONDS, TARGET_GB = 30, 2
CASES = {"Weibull and its comparisons": (), "with groups and Cox": ("--by", "region", "--covariates", "coastal,load")}


def write_lifetimes(size: int, path: Path) -> None:
    """Ages are not rounded, which is the slowest case. The attributes have no effect."""
    random = np.random.default_rng(0)
    entry = np.maximum(random.uniform(-15, 60, size), 0)
    life = SCALE_YEARS * ((entry / SCALE_YEARS) ** SHAPE + random.exponential(size=size)) ** (1 / SHAPE)
    end = entry + random.uniform(0.5, 1, size) * WATCHED_YEARS
    columns = {
        "age": np.minimum(life, end),
        "failed": (life < end).astype(int),
        "entry": entry,
        "region": random.choice(["North", "South", "East", "West"], size),
        "coastal": random.choice(["yes", "no"], size),
        "load": random.integers(20, 100, size),
    }
    arrow_csv.write_csv(pa.table(columns), path)


def main() -> None:
    size = int(sys.argv[1]) if sys.argv[1:] else SIZE
    print(f"{size:,} lifetimes, drawn with shape {SHAPE} and scale {SCALE_YEARS}.")
    print(f"The target for {SIZE:,} is {TARGET_SECONDS} s and {TARGET_GB} GB.\n")
    print("| fit | seconds | peak memory (GB) | shape | scale |\n|---|--:|--:|--:|--:|")
    with TemporaryDirectory() as folder:
        records, model, page = (Path(folder) / name for name in ("lifetimes.csv", "model.json", "fit.html"))
        write_lifetimes(size, records)
        columns = ("--age", "age", "--failed", "failed", "--entry", "entry")
        for name, flags in CASES.items():
            seconds, peak_gb, *_ = timed(
                *ASSETRISK, "fit", "lifetimes", records, *columns, *flags, "--save", model, "--html", page
            )
            curve = json.loads(model.read_text(encoding="utf-8"))["curve"]
            print(f"| {name} | {seconds:.1f} | {peak_gb:.2f} | {curve['shape']:.3f} | {curve['scale_years']:.2f} |")


if __name__ == "__main__":
    main()
