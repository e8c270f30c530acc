"""Writes an invented gas network: mains, their services, seven years of repairs, and two strategies."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.exports import write_csv
from assetrisk.extracts.invented import CHUNK_ASSETS, append_csv, claim_folder

_FIRST_DAY, _YEARS = np.datetime64("2018-01-01"), 7
_PERIOD = "\n[failures]\nstart = 2018-01-01\nend = 2024-12-31\n"
_MODES = ("joint", "corrosion", "fracture", "interference")
# Invented: the share of pipes, the years laid, and each mode's failures for a km in a year.
_MATERIALS = {
    "PE": (0.68, (1975, 2017), (0.03, 0.004, 0.002, 0.011)),
    "DI": (0.07, (1965, 1985), (0.25, 0.13, 0.07, 0.006)),
    "SI": (0.11, (1935, 1972), (0.55, 0.06, 0.22, 0.006)),
    "CI": (0.07, (1902, 1945), (0.75, 0.05, 0.20, 0.005)),
    "ST": (0.07, (1940, 1990), (0.12, 0.42, 0.01, 0.008)),
}
_SERVICE_RATES = np.array([[0.0005, 0.0001, 0.00002, 0.0007], [0.012, 0.007, 0.0002, 0.0007]])
_ZONES = ("NO", "YK", "EA", "WM", "SW", "SE")
_DIAMETERS_MM, _DIAMETER_SHARES = (63, 90, 100, 125, 150, 180, 250, 315, 450), (20, 20, 20, 12, 12, 6, 5, 3, 2)
_SERVICE_SHARE, _UNMATCHED_SHARE, _UNKNOWN_SHARE = 0.2, 0.15, 0.02
_PRONENESS_SHAPE = 1.5


def write_gas_network(folder: Path, pipes: int, seed: int = 0) -> dict[str, int]:
    """Returns each extract's row count."""
    claim_folder(folder, "pipes", _PERIOD)
    random, counts, lengths = np.random.default_rng(seed), Counter[str](), []
    for first in range(0, pipes, CHUNK_ASSETS):
        mains, rates = _pipes(first, min(CHUNK_ASSETS, pipes - first), random)
        services, service_rates = _services(mains, random)
        repairs = [_repairs(mains, rates, "mains", random), _repairs(services, service_rates, "services", random)]
        for name, table in {"pipes": mains, "services": services, "repairs": pa.concat_tables(repairs)}.items():
            append_csv(table, folder / "extracts" / f"{name}.csv", is_first=not first)
            counts[name] += len(table)
        lengths.append(mains.group_by(["material", "zone", "tier"]).aggregate([("length_km", "sum")]).to_pandas())
    work = _work(pd.concat(lengths))
    write_csv(work, folder / "extracts" / "cohort_work.csv")
    return {**counts, "cohort_work": len(work)}


def _ids(prefix: str, numbers: np.ndarray) -> pa.Array:
    return pc.binary_join_element_wise(prefix, pc.utf8_lpad(pa.array(numbers).cast(pa.string()), 8, "0"), "")


def _pipes(first: int, count: int, random: np.random.Generator) -> tuple[pa.Table, np.ndarray]:
    shares, laid, rates = (np.array(each) for each in zip(*_MATERIALS.values(), strict=True))
    material, zone = random.choice(len(shares), count, p=shares), random.integers(len(_ZONES), size=count)
    diameter = random.choice(_DIAMETERS_MM, count, p=np.array(_DIAMETER_SHARES) / 100)
    length = np.maximum(random.lognormal(-3.2, 1.0, count).round(6), 0.001)
    tier = np.where(np.isin(material, (1, 2, 3)), np.searchsorted([200, 400], diameter) + 1, 0)
    # The first pipe has everything, so that the smallest network can be run.
    is_unknown = (random.random((2, count)) < _UNKNOWN_SHARE) & (np.arange(count) > 0)
    table = {
        "asset_id": _ids("M", np.arange(first, first + count) + 1),
        "length_km": length,
        "material": pa.array(list(_MATERIALS)).take(material),
        "diameter_mm": pa.array(diameter, mask=is_unknown[0]),
        "zone": pa.array(_ZONES).take(zone),
        "tier": tier,
        "pressure": pa.array(["LP", "MP"]).take((random.random(count) < 0.12).astype(int)),
        "installed": pa.array(random.integers(*laid[material].T), mask=is_unknown[1]),
        "data_owner": pa.array([f"Records {each}" for each in _ZONES]).take(zone),
    }
    # Like pipes do not fail alike.
    proneness = random.gamma(_PRONENESS_SHAPE, 1 / _PRONENESS_SHAPE, count)
    return pa.table(table), (length * (0.8 + 0.08 * zone) * proneness)[:, None] * rates[material]


def _services(mains: pa.Table, random: np.random.Generator) -> tuple[pa.Table, np.ndarray]:
    served = mains.filter((random.random(len(mains)) < _SERVICE_SHARE) | (np.arange(len(mains)) == 0))
    is_steel, is_large = (random.random(len(served)) < share for share in (0.25, 0.05))
    count = np.where(is_large, 1, 1 + random.poisson(served["length_km"].to_numpy() * 300))
    table = {
        "asset_id": pc.replace_substring(served["asset_id"], "M", "S"),
        "material": pa.array(["PE", "ST"]).take(is_steel.astype(int)),
        "services": count,
        "customer_type": pa.array(["Domestic", "Non domestic"]).take(is_large.astype(int)),
        **{name: served[name] for name in ("zone", "installed", "data_owner")},
        "main_id": served["asset_id"],
    }
    return pa.table(table), count[:, None] * _SERVICE_RATES[is_steel.astype(int)]


def _repairs(assets: pa.Table, rates: np.ndarray, risk_map: str, random: np.random.Generator) -> pa.Table:
    counts = random.poisson(rates * _YEARS)
    counts[0, 0] += 1
    at, mode = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(_MODES))
    # Repairs grow at about the shipped maps' rates, so that the back-test has little to warn of.
    material = assets["material"].take(at).to_numpy()
    growth = np.where(material == "PE", 0.005, 0.02 if risk_map == "mains" else 0.05)
    growth[(material == "DI") & (mode == _MODES.index("joint"))] = 0.049
    growth[mode == _MODES.index("interference")] = 1e-9
    years = np.log1p(random.random(len(at)) * np.expm1(growth * _YEARS)) / growth
    table = {
        "asset_id": assets["asset_id"].take(pa.array(at, mask=(random.random(len(at)) < _UNMATCHED_SHARE) & (at > 0))),
        "failed_on": _FIRST_DAY + (365.25 * years).astype(int),
        "failure_mode": pa.array(_MODES).take(mode),
        "risk_map": pa.repeat(risk_map, len(at)),
    }
    return pa.table(table)


def _work(lengths: pd.DataFrame) -> pd.DataFrame:
    """Each strategy takes a twentieth of every cohort of small cast or spun iron, in each of eight years."""
    iron = lengths[lengths["material"].isin(["CI", "SI"]) & (lengths["tier"] == 1)]
    km = iron.groupby(iron["material"] + "/" + iron["zone"] + "/1")["length_km_sum"].sum()
    rows = pd.DataFrame({"cohort_id": km.index, "year": 2027, "last_year": 2034, "quantity": (km / 20).round(6).array})
    strategies = {"Replace tier 1 iron": "replace", "Line tier 1 iron": "line"}
    return pd.concat(rows.assign(action=action, strategy=name) for name, action in strategies.items())
