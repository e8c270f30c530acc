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
_AGES = ("--age", "age", "--failed", "failed", "--entry", "entry")
_SINCE, _UNTIL = np.datetime64("2000-01-01"), np.datetime64("2025-01-01")
_REGISTER = ("--installed", "installed", "--left", "left", "--status", "status", "--since", _SINCE, "--until", _UNTIL)
CASES = {
    "Weibull and its comparisons": ("ages.csv", *_AGES),
    "with groups and Cox": ("ages.csv", *_AGES, "--by", "region", "--covariates", "coastal,load"),
    "from a register's dates, with ids": ("register.csv", *_REGISTER, "--id", "id"),
}


def write_lifetimes(size: int, folder: Path) -> None:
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
    arrow_csv.write_csv(pa.table(columns), folder / "ages.csv")
    installed = _SINCE - np.round(365.25 * entry).astype(int)
    left = installed + np.ceil(365.25 * np.minimum(life, end)).astype(int)
    status = np.select([left >= _UNTIL, life < end], ["In service", "Failed"], "Retired")
    register = {"id": np.arange(size), "installed": installed, "left": pa.array(left, mask=left >= _UNTIL)}
    arrow_csv.write_csv(pa.table(register | {"status": status}), folder / "register.csv")


def main() -> None:
    size = int(sys.argv[1]) if sys.argv[1:] else SIZE
    print(f"{size:,} lifetimes, drawn with shape {SHAPE} and scale {SCALE_YEARS}.")
    print(f"The target for {SIZE:,} is {TARGET_SECONDS} s and {TARGET_GB} GB.\n")
    print("| fit | seconds | peak memory (GB) | shape | scale |\n|---|--:|--:|--:|--:|")
    with TemporaryDirectory() as folder:
        model, page = Path(folder) / "model.json", Path(folder) / "fit.html"
        write_lifetimes(size, Path(folder))
        for name, (file, *flags) in CASES.items():
            seconds, peak_gb, *_ = timed(
                *ASSETRISK,
                "fit",
                "lifetimes",
                Path(folder) / str(file),
                *map(str, flags),
                "--save",
                model,
                "--html",
                page,
            )
            curve = json.loads(model.read_text(encoding="utf-8"))["curve"]
            print(f"| {name} | {seconds:.1f} | {peak_gb:.2f} | {curve['shape']:.3f} | {curve['scale_years']:.2f} |")


if __name__ == "__main__":
    main()
