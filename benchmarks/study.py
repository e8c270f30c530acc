"""Times `assetrisk study` on a 50-year study with half-hourly load, three scenarios and 10,000 draws.

The study is the example with seven options, seasonal and emergency ratings, generators and both demand years. Its load
here is three invented years in which no two readings are alike, which is the slowest kind.

python benchmarks/study.py
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from timing import ASSETRISK, timed

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "studies" / "real-load" / "wpd-primary.toml"
DRAWS, TARGET_SECONDS, TARGET_GB = 10_000, 10, 1


def invented_load() -> pd.DataFrame:
    times = pd.date_range("2017-01-01", "2020-01-01", freq="30min", inclusive="left")
    season, day = np.cos(2 * np.pi * times.day_of_year / 365), np.cos(2 * np.pi * (times.hour - 17) / 24)
    noise = np.random.default_rng(1).normal(0, 0.2, len(times))
    return pd.DataFrame({"datetime": times, "demand_MW": 3 + season + 0.9 * day + noise})


def main() -> None:
    with TemporaryDirectory() as name:
        study = Path(name) / EXAMPLE.name
        text = EXAMPLE.read_text(encoding="utf-8").replace("profile_year = 2019\n", "")
        study.write_text(f"{text}\n[monte_carlo]\ndraws = {DRAWS}\n", encoding="utf-8")
        invented_load().to_csv(study.with_name("wpd-substation-demand.csv"), index=False)
        seconds, peak_gb, *_ = timed(*ASSETRISK, "study", study, "--out", Path(name) / "results")
    print(f"study: {seconds:.1f} s (target {TARGET_SECONDS}), {peak_gb:.2f} GB (target {TARGET_GB}), {DRAWS:,} draws")


if __name__ == "__main__":
    main()
