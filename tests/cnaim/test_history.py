"""Completed work and partial oil samples in the library, worked by hand."""

from datetime import date

import pandas as pd
import pytest
from pytest import approx

from assetrisk import InputError, cnaim
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.calibration.choices import Assumption, with_choices
from assetrisk.cnaim.scoring import assess
from assetrisk.reliability import back_test
from tests.support import AS_OF

GRID, POLE, CABLE = "33kV Transformer (GM)", "LV Poles", "33kV UG Cable (Oil)"
BAD = "Substantial Deterioration"
GASES = ["h2_ppm", "ch4_ppm", "c2h4_ppm", "c2h6_ppm", "c2h2_ppm"]


def aged(age, life):
    return min(0.5 * 11 ** (age / life), 5.5)


def tables(category, installed, found=(), done=(), samples=(), **columns):
    asset = {"asset_id": "A", "asset_register_category": category, "installed": installed, "length_km": 1, **columns}
    return {
        "assets": pd.DataFrame([asset]),
        "inspections": pd.DataFrame(found, columns=["inspected_on", "item", "result"]).assign(asset_id="A"),
        "oil_samples": pd.DataFrame(list(samples)).assign(asset_id="A") if samples else None,
        "completed_work": pd.DataFrame(
            [dict(zip(("done_on", "action", "assumed_condition"), job, strict=False)) for job in done]
        ).assign(asset_id="A")
        if done
        else None,
    }


def gases(day, *ppm):
    return {"sampled_on": day, **dict(zip(GASES, ppm, strict=False))}


WET = {"sampled_on": "2020-01-01", "moisture_ppm": 99, "acidity_mg_koh_g": 0.9, "breakdown_kv": 10}
CLEAN = {"sampled_on": "2020-01-01", "moisture_ppm": 1, "acidity_mg_koh_g": 0.01, "breakdown_kv": 70}
LEAKS, ROT = ("2020-01-01", "leakage", "Very High"), ("2025-05-01", "visual_pole_condition", BAD)
TANK, GASKETS = ("2020-01-01", "main_tank_condition", BAD), ("2021-01-01", "Replace gaskets and seals")
# A transformer of 2000 scores this with nothing known. Its tapchanger scores less.
PLAIN = aged(26, 50)
CASES = {
    "leakage before remade joints": (tables(CABLE, 1990, [LEAKS], [("2021-01-01", "Remake joints")]), aged(36, 75)),
    "leakage after them": (tables(CABLE, 1990, [LEAKS], [("2019-01-01", "Remake joints")]), 8),
    "a record on the job's day": (tables(GRID, 2000, [TANK], [("2020-01-01", GASKETS[1])]), 8),
    "a job after the as-of date": (tables(GRID, 2000, [TANK], [("2026-04-01", GASKETS[1])]), 8),
    "a good record stays": (
        tables(
            POLE, 1986, [("2020-01-01", "pole_decay_deterioration", "None")], [("2021-01-01", "Pole strengthening")]
        ),
        aged(40, 55) * 0.8,
    ),
    "wet oil goes": (tables(GRID, 2000, [], [("2021-01-01", "Recondition oil")], [WET]), PLAIN),
    "clean oil stays": (tables(GRID, 2000, [], [("2021-01-01", "Recondition oil")], [CLEAN]), PLAIN * 0.9),
    "no reading is carried over a job": (
        tables(
            GRID, 2000, [], [("2021-01-01", "Recondition oil")], [WET, {"sampled_on": "2022-01-01", "moisture_ppm": 1}]
        ),
        PLAIN,
    ),
    "the register's modifier stands": (
        tables(GRID, 2000, [], [("2021-01-01", "Factory refurbishment")], reliability_collar=7),
        7,
    ),
    "a new tapchanger": (
        tables(GRID, 2000, [], [("2021-01-01", "Replace tapchanger")], tapchanger_installed=1960),
        PLAIN,
    ),
    "a new mechanism": (
        tables(GRID, 2000, [], [("2021-01-01", "Replace tapchanger mechanism")], tapchanger_installed=1960),
        5.5,
    ),
    "the old tapchanger's oil": (
        tables(GRID, 2000, samples=[WET | {"component": "tapchanger"}], tapchanger_installed=2021),
        PLAIN,
    ),
    "a stated condition": (tables(GRID, 2000, [TANK], [(*GASKETS, "Main tank condition = some deterioration")]), 4),
    "an inspection in its place": (
        tables(
            GRID, 2000, [("2022-01-01", TANK[1], "Superficial/minor deterioration")], [(*GASKETS, f"{TANK[1]}={BAD}")]
        ),
        PLAIN,
    ),
    "a job listed twice": (
        tables("33kV CB (Air Insulated Busbars)(OD)(GM)", 1970, [], [("2021-01-01", "Replace moving portion")] * 2),
        aged(56, 70),
    ),
    "a replacement that is borne out": (
        tables(POLE, 2025, [ROT], [("2001-01-01", "Paint tower"), ("2025-10-01", "replace")]),
        aged(1, 55),
    ),
    "one that is not": (tables(POLE, 1990, [ROT], [("2025-10-01", "replace")]), 8),
    "an id that is removed and added": (
        tables(POLE, 2025, [ROT], [("2025-06-01", "remove"), ("2025-10-01", "add")]),
        aged(1, 55),
    ),
    # Tables 208 to 212 give 16 for this hydrogen and 8 for this acetylene.
    "gases in two samples of one day": (
        tables(GRID, 2000, samples=[gases("2025-01-01", 300), gases("2025-01-01", None, 0, 0, 0, 30)]),
        (50 * 16 + 120 * 8) / 220,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_current_score(name):
    given, expected = CASES[name]
    assert cnaim.score(**given, as_of=AS_OF).health_score[0] == approx(expected)


def test_in_the_first_editions_reconditioning_clears_the_acidity_that_a_sample_gave():
    def score(*done):
        given = tables("20kV Transformer (GM)", 1990, [], done, [WET], placement="Outdoor")
        return cnaim.score(**given, edition="1.1", as_of=AS_OF).health_score[0]

    assert [score(), score(("2021-01-01", "Recondition oil"))] == approx([aged(36, 60) * 1.4, aged(36, 60)])


@pytest.mark.parametrize(("months", "factor"), [(None, 1), (24, 1.2), (23, 1), (6, 1), (60, 1.5)])
def test_the_dga_trend_is_taken_over_the_operators_period(months, factor):
    """Hydrogen's states are 0, 2, 4 and 4 in turn: a rise of 100% from the second sample, and none from the third."""
    hydrogen = {"2021-01-01": 10, "2023-01-01": 30, "2024-01-01": 50, "2025-01-01": 50}
    given = tables(GRID, 1990, samples=[gases(day, ppm, 0, 0, 0, 0) for day, ppm in hydrogen.items()])
    calibration = with_choices(load_calibration("2.1"), [], months)
    assessment = assess(**given, calibration=calibration, as_of=date.fromisoformat(AS_OF))
    assert assessment.health.score_after(0)[0] == approx(aged(36, 50) * factor)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (tables(POLE, 1990, done=[("2020-01-01", "Paint tower")]), 'action .asset A.: "Paint tower" is not an action'),
        (tables(POLE, 1990, done=[("1980-01-01", "Pole strengthening")]), "done_on .* before the asset was installed"),
        (
            tables(GRID, 1990, done=[(*GASKETS, f"kiosk_condition = {BAD}")]),
            "assumed_condition .* this refurbishment affects",
        ),
    ],
)
def test_work_that_is_not_clean_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        cnaim.score(**given, as_of=AS_OF)


@pytest.mark.parametrize(
    ("action", "category", "condition", "message"),
    [
        ("replace", None, {TANK[1]: BAD}, "is not a refurbishment"),
        (GASKETS[1], "Poles", {TANK[1]: BAD}, '"Poles" cannot have'),
        (GASKETS[1], "Transformer", {TANK[1]: BAD}, 'Did you mean "Transformers"'),
        (GASKETS[1], None, {"kiosk_condition": BAD}, "affects. Those are: main_tank_condition"),
        (GASKETS[1], None, {TANK[1]: "Good"}, f"is not one of: .*{BAD}"),
    ],
)
def test_an_assumption_that_cannot_hold_is_refused(action, category, condition, message):
    with pytest.raises(InputError, match=f"^here.*{message}"):
        with_choices(load_calibration("2.1"), [Assumption(action, category, condition, "here")], None)


def test_the_back_test_sees_the_work_as_of_each_year():
    given = tables(CABLE, 1990, [LEAKS], [("2022-06-01", "Remake joints")])
    failures = pd.DataFrame({"asset_id": ["A"], "failed_on": ["2022-05-01"]})
    years = back_test(**given, failures=failures, start="2021-01-01", end="2023-12-31").years
    assert list(years.expected) == approx(cnaim.probability_of_failure([8, 8, aged(33, 75)], CABLE))
