"""The public functions, and our readings where the methodology is silent."""

import subprocess
import sys
from datetime import date
from math import exp, inf, log

import pandas as pd
import pytest
from pytest import approx

from assetrisk import InputError, cnaim
from tests.support import AS_OF, ROOT

POLE = {"asset_id": "P", "asset_register_category": "LV Poles", "installed": 1986}
TRANSFORMER = {"asset_id": "P", "asset_register_category": "33kV Transformer (GM)", "installed": 1986}
AGED_POLE, AGED_TRANSFORMER = 0.5 * 11 ** (40 / 55), 0.5 * 11 ** (40 / 50)
NO_GAS = dict.fromkeys(("h2_ppm", "ch4_ppm", "c2h4_ppm", "c2h6_ppm", "c2h2_ppm"), 0)


def score(asset=POLE, found=(), samples=(), **options):
    inspections = pd.DataFrame([("P", *row) for row in found], columns=["asset_id", "inspected_on", "item", "result"])
    oil = pd.DataFrame([{"asset_id": "P", "sampled_on": day, **readings} for day, readings in samples])
    return cnaim.score(pd.DataFrame([asset]), inspections, oil, **{"as_of": AS_OF, **options}).iloc[0]


def test_the_library_imports_no_framework():
    code = "import sys, assetrisk.cnaim; print({'dagster', 'dbt', 'great_expectations'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


@pytest.mark.parametrize(
    "installed", [1986, 1986.0, "1986", "1986-12-31", date(1986, 1, 1), pd.Timestamp("1986-06-01")]
)
def test_age_is_the_difference_of_years(installed):
    assert score({**POLE, "installed": installed}).health_score == approx(AGED_POLE)


def test_defaults_are_recorded_where_they_apply():
    result = score({**POLE, "altitude_m": 10, "load_mva": 3}, [("2025-01-01", "pole_leaning", "No")])
    defaults = set(result.defaults.split(", "))
    assert {"sub_division", "customers", "pole_top_rot"} <= defaults
    assert not {"altitude_m", "pole_leaning", "load_mva", "bunded", "oil_test"} & defaults
    assert result.licence_area == "Unassigned"


@pytest.mark.parametrize(
    ("found", "factor"),
    [
        ([("2020-01-01", "Yes"), ("2025-01-01", "No")], 1),
        ([("2025-01-01", "No"), ("2025-01-01", "Yes")], 1.2),
        ([("2025-01-01", "No"), ("2026-04-01", "Yes")], 1),
        ([("2026-03-31", " YES ")], 1.2),
    ],
)
def test_the_latest_result_counts_and_the_worst_of_one_day(found, factor):
    assert score(found=[(day, "pole_leaning", result) for day, result in found]).health_score == approx(
        AGED_POLE * factor
    )


def test_a_new_asset_in_poor_condition_ages_at_twice_the_initial_rate():
    result = score({**POLE, "installed": 2026, "reliability_collar": 1.5})
    assert result.future_health_score == approx(1.5 * exp(2 * log(11) / 55 * 5))


def test_a_ratio_on_a_band_edge_stays_in_its_band():
    cable = {**POLE, "asset_register_category": "33kV UG Cable (Non Pressurised)", "length_km": 1}
    result = score({**cable, "operating_voltage_kv": 33, "design_voltage_kv": 60})
    assert result.health_score == approx(0.5 * 11 ** (40 * (1 + 0.8) / 2 / 100))


@pytest.mark.parametrize(
    ("samples", "factor"),
    [
        ([("2025-01-01", {"moisture_ppm": 5, "acidity_mg_koh_g": 0.01, "breakdown_kv": 70})], 0.9),
        ([("2025-01-01", {"moisture_ppm": 5})], 1),
        ([("2024-01-01", NO_GAS), ("2025-01-01", NO_GAS)], 1),
        ([("2024-01-01", NO_GAS), ("2025-01-01", {**NO_GAS, "h2_ppm": 30})], 1.5),
        ([("2024-01-01", {**NO_GAS, "h2_ppm": 30}), ("2025-01-01", NO_GAS)], 0.9),
        ([("2024-01-01", {"h2_ppm": 30}), ("2025-01-01", NO_GAS)], 1),
        ([("2025-01-01", NO_GAS), ("2025-01-01", {**NO_GAS, "h2_ppm": 30})], 1),
    ],
)
def test_oil_tests_with_missing_or_few_readings(samples, factor):
    assert score(TRANSFORMER, samples=samples).health_score == approx(AGED_TRANSFORMER * factor)


def test_a_removed_asset_is_not_scored():
    assets = pd.DataFrame([{**POLE, "removed_on": AS_OF}, {**POLE, "asset_id": "Q", "removed_on": "2026-04-01"}])
    found = pd.DataFrame([{"asset_id": "P", "inspected_on": "2020-01-01", "item": "pole_leaning", "result": "Yes"}])
    assert list(cnaim.score(assets, found, as_of=AS_OF).asset_id) == ["Q"]
    assert cnaim.score(assets[:1], found, as_of=AS_OF).empty


def test_a_given_average_fixes_criticality_in_1_x():
    average = pd.DataFrame(
        [{"licence_area": "Unassigned", "health_index_category": "LV OHL Support", "average_cof": 1000}]
    )
    assert score(edition="1.0").criticality_band == "C2"
    assert score(edition="1.0", average_cof=average).criticality_band == "C4"


def test_score_to_pof_is_table_237():
    pofs = cnaim.probability_of_failure([1.23, 4.25, 6, 7.25, 9], "LV Poles")
    assert pofs == approx([0.008123, 0.009326, 0.021383, 0.03463, 0.061186], abs=5e-7)
    assert cnaim.probability_of_failure(4, "LV Circuit Breaker") == approx(0.001169, abs=5e-7)


def test_years_until_a_score():
    poles = pd.DataFrame([{**POLE, "installed": 2026}])
    assert [cnaim.years_until(target, poles, as_of=AS_OF)["P"] for target in (0.5, 5.5, 16)] == [
        0,
        approx(55),
        inf,
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"asset": {**POLE, "altitude_m": "high"}}, 'altitude_m.*"high"'),
        ({"asset": {**POLE, "reliability_factor": 2}}, 'reliability_factor.*"2".*0.6 to 1.5'),
        ({"asset": {**POLE, "installed": 19877}}, 'installed.*"19877"'),
        ({"asset": {**POLE, "installed": "01/04/1988"}}, 'installed.*"01/04/1988"'),
        ({"asset": {**POLE, "installed": None}}, "installed.*empty"),
        ({"asset": {**POLE, "installed": 2030}}, 'installed.*"2030".*after'),
        ({"asset": {**POLE, "sub_division": "Oak"}}, 'sub_division.*"Oak".*Concrete'),
        ({"asset": {**POLE, "asset_register_category": "11kV RMU"}}, '"11kV RMU".*"6.6/11kV RMU"'),
        ({"asset": {**POLE, "asset_register_category": "HV Sub Cable"}}, "length_km"),
        ({"asset": {"asset_id": "P", "installed": 1990}}, '"asset_register_category" is missing'),
        ({"found": [("2025-01-01", "pole_leaning", "A bit")]}, 'result.*"A bit".*No; Yes'),
        ({"found": [("2025-01-01", "pole_decay_deterioration", None)]}, "keep_default_na"),
        ({"found": [("2025-01-01", "trip_test", "Pass")]}, 'item.*"trip_test"'),
        (
            {"asset": {**POLE, "asset_id": "Q"}, "found": [("2025-01-01", "pole_leaning", "No")]},
            'asset_id: "P"',
        ),
        ({"asset": TRANSFORMER, "samples": [("2025-01-01", {"h2_ppm": "<5"})]}, 'h2_ppm.*"<5"'),
        ({"edition": "3"}, '"3" is not an edition'),
        ({"horizon": -1}, "horizon"),
        ({"as_of": "March"}, "as_of"),
    ],
)
def test_what_is_not_clean_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        score(**arguments)


def test_a_repeated_id_is_named():
    with pytest.raises(InputError, match='"P" is on more than one row'):
        cnaim.score(pd.DataFrame([POLE, POLE]))
