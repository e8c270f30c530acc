"""Invented fleets whose failures are drawn from known models."""

import numpy as np
import pandas as pd

from assetrisk import cnaim

POLES, CABLE = "LV Poles", "33kV UG Cable (Oil)"
# Table 21, in per cent.
K_PCT = {POLES: 0.0285, CABLE: 2.0944}
YEARS = range(2021, 2026)
PERIOD = {"start": "2021-01-01", "end": "2025-12-31"}


def lifetimes(count, seed, shape=3.0, scale=60.0, watched_years=20, ratio=1.0):
    """Each asset is watched from a random age. `ratio` multiplies its hazard."""
    random = np.random.default_rng(seed)
    entry = np.maximum(random.uniform(-10, 60, count), 0)
    life = scale * ((entry / scale) ** shape + random.exponential(size=count) / ratio) ** (1 / shape)
    end = entry + watched_years
    return pd.DataFrame({"age": np.minimum(life, end), "failed": life < end, "entry": entry})


def network(count, seed):
    """Poles and cables. Some of the poles are inspected, in the middle of one year or another."""
    random = np.random.default_rng(seed)
    is_cable = np.arange(count) % 10 == 0
    assets = pd.DataFrame(
        {
            "asset_id": [f"A{number:06d}" for number in range(count)],
            "asset_register_category": np.where(is_cable, CABLE, POLES),
            "installed": random.integers(1950, 2020, count),
            "length_km": np.where(is_cable, random.uniform(0.05, 0.5, count).round(2), np.nan),
        }
    )
    seen = assets[~is_cable].sample(frac=0.8, random_state=seed)
    inspections = pd.DataFrame(
        {
            "asset_id": seen["asset_id"],
            "inspected_on": [f"{year}-06-30" for year in random.integers(2020, 2023, len(seen))],
            "item": "pole_decay_deterioration",
            "result": random.choice(["None", "High", "Very High"], len(seen), p=[0.8, 0.1, 0.1]),
        }
    )
    return assets, inspections


def yearly_means(assets, inspections):
    """Each asset's expected failures in each year, by Equation 1 written out, at the published K."""
    means = {}
    for year in YEARS:
        scores = cnaim.score(assets, inspections, as_of=f"{year}-01-01", horizon=0).set_index("asset_id")
        x = 1.087 * np.maximum(scores["health_score"], 4)
        k = scores["asset_register_category"].map(K_PCT) / 100
        means[year] = scores["quantity"] * k * (1 + x + x**2 / 2 + x**3 / 6)
    return pd.DataFrame(means)


def failures(means, seed):
    random = np.random.default_rng(seed)
    counts = random.poisson(means.to_numpy())
    asset, year = (np.repeat(each, counts[counts > 0]) for each in np.nonzero(counts))
    days = pd.to_datetime(means.columns[year].astype(str)) + pd.to_timedelta(random.integers(365, size=len(year)), "D")
    kinds = random.choice(["incipient", "degraded", "catastrophic"], len(year), p=[0.5, 0.3, 0.2])
    table = pd.DataFrame(
        {"asset_id": means.index[asset], "failed_on": days.strftime("%Y-%m-%d"), "failure_type": kinds}
    )
    return table.drop_duplicates(["asset_id", "failed_on"])
