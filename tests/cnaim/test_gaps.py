"""What missing data is worth, against rescoring with every value that the input could have."""

from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest

from assetrisk import cnaim
from assetrisk.cnaim import defaults
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.gaps import UNBOUNDED, category_percentiles, value_gaps
from assetrisk.cnaim.scoring import assess
from tests.networks import NUMBERS, criteria_by_input, random_network
from tests.support import AS_OF

GASES = ("h2_ppm", "ch4_ppm", "c2h4_ppm", "c2h6_ppm", "c2h2_ppm")
OIL = [
    {"moisture_ppm": m, "acidity_mg_koh_g": a, "breakdown_kv": b} for m, a, b in product((0, 99), (0, 0.2, 9), (1, 99))
]
SAMPLES = {
    "oil_test": OIL,
    "tapchanger_oil_test": [{**readings, "component": "tapchanger"} for readings in OIL],
    "dga_test": [dict.fromkeys(GASES, ppm) for ppm in (0, 30, 5000)],
    "ffa_test": [{"ffa_ppm": ppm} for ppm in (0, 4.5, 6.5, 100)],
}


def fillings(name, asset, assets, calibration):
    """Each way to fill one gap: changes to the asset, an inspection, and a sample."""
    category = calibration.category_names.index(asset["asset_register_category"])
    if name in SAMPLES:
        return [({}, None, sample) for sample in SAMPLES[name]]
    if name in UNBOUNDED:
        known = assets[name][assets.asset_register_category == asset["asset_register_category"]].dropna()
        values = np.percentile(known, [5, 95]) if len(known) >= 5 else []
    elif name == "operating_voltage_kv":
        design = asset["design_voltage_kv"] if pd.notna(asset["design_voltage_kv"]) else 66
        return [({name: volts, "design_voltage_kv": design}, None, None) for volts in (5, 30, 40, 60)]
    elif name in calibration.accepted:
        values = [label for label, where in calibration.accepted[name].items() if where[category]]
    elif name.endswith(("_installed", "_painted")):
        values = range(asset["installed"], 2027)
    elif name in NUMBERS:
        values = {"reliability_collar": [0.5, 4, 10], "design_voltage_kv": [11, 33, 66, 400]}.get(name, NUMBERS[name])
    else:
        criteria = criteria_by_input(calibration.edition, category)[name]
        return [({}, {"item": name, "result": criterion}, None) for criterion in criteria]
    return [({name: value}, None, None) for value in values]


@pytest.mark.parametrize("edition", ["1.0", "2.1"])
def test_each_gap_spans_what_brute_force_finds(edition):
    calibration = load_calibration(edition)
    network, *_ = random_network(1, edition, count=61 * 8, known=0.7)
    assets, inspections, samples = random_network(7, edition, count=122, known=0.45)
    assets["foundation_installed"] = np.nan
    assessment = assess(assets, inspections, samples, calibration, date.fromisoformat(AS_OF))
    names = defaults.input_names(calibration)[assessment.register.fleet.category]
    ids = list(assets.asset_id)
    claimed = {
        (ids[at], names[at, gap.column]): (lowest, highest)
        for gap in value_gaps(assessment, category_percentiles(network, calibration.category_names))
        for at, lowest, highest in zip(gap.at, gap.lowest_risk, gap.highest_risk, strict=True)
    }

    copies, new_inspections, new_samples = [], [], []
    listed = cnaim.score(assets, inspections, samples, edition, AS_OF).defaults
    for asset, gaps in zip(assets.to_dict("records"), listed, strict=True):
        for name in gaps.split(", "):
            for change, inspection, sample in fillings(name, asset, network, calibration):
                copy = {"asset_id": f"C{len(copies):06d}"}
                copies.append({**asset, **change, **copy, "original": asset["asset_id"], "gap": name})
                new_inspections += [{**copy, "inspected_on": AS_OF, **inspection}] if inspection else []
                new_samples += [{**copy, "sampled_on": AS_OF, **sample}] if sample else []
    copies = pd.DataFrame(copies)

    def with_records(records, new):
        own = copies[["asset_id", "original"]].merge(records.rename(columns={"asset_id": "original"}))
        return pd.concat([own, pd.DataFrame(new)])

    rescored = cnaim.score(
        copies, with_records(inspections, new_inspections), with_records(samples, new_samples), edition, AS_OF
    )
    spans = rescored.risk.groupby([copies.original, copies.gap]).agg(["min", "max"])
    valued = {key: ends for key, ends in claimed.items() if not np.isnan(ends[0])}
    assert len(valued) > 1000 and len(valued) < len(claimed)
    assert set(valued) == set(spans.index)
    np.testing.assert_allclose([valued[key] for key in spans.index], spans, rtol=1e-9)
