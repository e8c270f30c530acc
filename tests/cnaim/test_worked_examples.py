"""Appendix E of CNAIM 1.0 and Appendix F of 2.1. Where an example contradicts its tables, the tables win."""

import pandas as pd
import pytest
from pytest import approx

from assetrisk import cnaim

PLACE = {"distance_from_coast_km": 5, "altitude_m": 100, "corrosion_category": 3}
RMU = {
    "asset_register_category": "6.6/11kV RMU",
    "installed": 2000,
    "insulation_medium": "Oil",
    "access": "A",
}


def score(edition, asset, inspections=None, samples=None):
    def table(rows):
        return rows and pd.DataFrame([{"asset_id": "X", **row} for row in rows])

    # The examples' 40-year-old transformer is from before 1980.
    return cnaim.score(table([asset]), table(inspections), table(samples), edition, "2016-08-01").iloc[0]


def pole(edition, age, decay=None):
    asset = {"asset_register_category": "LV Poles", "sub_division": "Steel", "installed": 2016 - age, **PLACE}
    found = decay and [{"inspected_on": "2016-01-01", "item": "pole_decay_deterioration", "result": decay}]
    return score(edition, asset, found)


def transformer(edition, samples=None):
    asset = {"asset_register_category": "33kV Transformer (GM)", "installed": 1976, **PLACE}
    return score(edition, {**asset, "utilisation_pct": 50, "daily_taps": 5}, samples=samples)


def gases(day, hydrogen, hydrocarbons, acetylene):
    return {
        "sampled_on": day,
        "h2_ppm": hydrogen,
        **dict.fromkeys(("ch4_ppm", "c2h4_ppm", "c2h6_ppm"), hydrocarbons),
        "c2h2_ppm": acetylene,
    }


RISING_GASES = [
    gases("2015-01-01", 10, 10, 5),
    {**gases("2016-01-01", 50, 25, 10), "moisture_ppm": 15, "acidity_mg_koh_g": 0.2, "breakdown_kv": 25},
]


@pytest.mark.parametrize(
    ("age", "decay", "now", "future", "bands", "printed_pof", "printed_future_pof"),
    [
        (1, None, 0.52962, 0.70620, ("HI1", "HI1"), 0.00827, 0.00827),
        (50, None, 5.5, 6.45340, ("HI3", "HI3"), 0.01753, 0.02614),
        (25, "High", 5.5, 7.57208, ("HI3", "HI4"), 0.01753, 0.03945),
    ],
)
def test_2_1_pof_examples_1_to_3(age, decay, now, future, bands, printed_pof, printed_future_pof):
    result = pole("2.1", age, decay)
    assert (result.health_score, result.future_health_score) == approx((now, future), abs=1e-5)
    assert (result.health_band, result.future_health_band) == bands
    # Erratum: the examples compute with K = 0.00029, and Table 21 has 0.000285.
    as_printed = [pof * 0.00029 / 0.000285 for pof in (result.pof, result.future_pof)]
    assert as_printed == approx([printed_pof, printed_future_pof], abs=5e-6)


@pytest.mark.parametrize(
    ("age", "decay", "now", "future", "bands", "pofs"),
    [
        (1, None, 0.53, 0.84, ("HI1", "HI1"), (0.0081, 0.0081)),
        (50, None, 5.5, 7.10, ("HI3", "HI4"), (0.017, 0.033)),
        (25, "High", 5.5, 9.17, ("HI3", "HI5"), (0.017, 0.064)),
    ],
)
def test_1_0_pof_examples_1_to_3(age, decay, now, future, bands, pofs):
    result = pole("1.0", age, decay)
    assert (result.health_score, result.future_health_score) == approx((now, future), abs=0.005)
    assert (result.health_band, result.future_health_band) == bands
    # Erratum: the examples quote K as 0.00029, but compute with Table 21's 0.000285.
    assert [float(f"{pof:.2g}") for pof in (result.pof, result.future_pof)] == list(pofs)


def test_2_1_pof_example_4():
    result = transformer("2.1")
    assert (result.health_score, result.health_band) == (approx(2.90174, abs=5e-6), "HI1")
    # Erratum: the example says HI1 for five years, but HI2 starts at 3 in this edition.
    assert (result.future_health_score, result.future_health_band) == (approx(3.53, abs=0.005), "HI2")


def test_1_0_pof_example_4():
    result = transformer("1.0")
    assert (result.health_score, result.future_health_score) == approx((2.90, 3.96), abs=0.005)
    assert (result.health_band, result.future_health_band) == ("HI1", "HI1")


def test_2_1_pof_example_5():
    # Errata: 15 ppm of moisture scores 0, not 2; and the collar of 5.5 is the oil test's, not the DGA's.
    result = transformer("2.1", RISING_GASES)
    assert (result.health_score, result.health_band) == (5.5, "HI3")
    gases_alone = [gases("2015-01-01", 10, 10, 5), gases("2016-01-01", 50, 25, 10)]
    assert transformer("2.1", gases_alone).health_score == approx(4.727273, abs=5e-7)


def test_1_0_pof_example_5():
    # Erratum: the example multiplies by 1.9 for 5.51. The tables give 1.633, as 2.1's step 19 has it.
    result = transformer("1.0", RISING_GASES)
    assert (result.health_score, result.health_band) == (approx(4.73950, abs=1e-5), "HI2")


TYPICAL = {
    **RMU,
    "customers": 800,
    "safety_location": "Medium",
    "safety_type": "Medium",
    "water_distance_m": 100,
}
COMMERCIAL = {**TYPICAL, "customers": 1, "kva_per_customer": 600}
GRID = {
    "asset_register_category": "33kV Transformer (GM)",
    "installed": 2000,
    "asset_type": "33/11 or 6.6kV, >20MVA CMR equivalent",
    "bunded": "yes",
    "water_distance_m": 100,
    "load_mva": 10,
    "network_secure": "yes",
}


@pytest.mark.parametrize(
    ("edition", "asset", "costs", "band"),
    [
        ("2.1", TYPICAL, (9839, 4823, 1456, 9264, 25382), "C2"),
        # Erratum: example 2 is "not close" to water, yet keeps example 1's factor. Both ways follow.
        ("2.1", COMMERCIAL, (9839, 4823, 1456, 2895, 19013), "C1"),
        ("2.1", {**COMMERCIAL, "water_distance_m": 500}, (9839, 4823, 1165, 2895, 18722), "C1"),
        # Erratum: example 3 takes 10/15 as 0.66, for £19,100 and £152,708.
        ("2.1", GRID, (96468, 23502, 13638, 19293, 152901), "C2"),
        ("1.0", TYPICAL, (8190, 4262, 1075, 7780, 21307), None),
        ("1.0", COMMERCIAL, (8190, 4262, 1075, 2431, 15958), None),
        ("1.0", {**COMMERCIAL, "water_distance_m": 500}, (8190, 4262, 860, 2431, 15743), None),
        ("1.0", GRID, (80300, 20771, 11352, 16066, 128489), None),
    ],
)
def test_cof_examples(edition, asset, costs, band):
    result = score(edition, asset)
    assert list(result[["cof_financial", "cof_safety", "cof_environmental", "cof_network", "cof"]]) == approx(
        costs, abs=0.6
    )
    assert band in (None, result.criticality_band)
