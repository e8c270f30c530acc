"""Curves, the guide's defaults, and saved models."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

from assetrisk import InputError
from assetrisk.reliability.curves import Constant, Exponential, Linear, LogNormal, PowerLaw, Weibull
from assetrisk.reliability.deterioration import growth
from assetrisk.reliability.models import Model, Modifier, load_model, parse_model
from assetrisk.reliability.published import default_model

CURVES = [
    Constant(0.01),
    Linear(0.01, 0.002),
    Linear(-0.05, 0.002),
    Linear(0.05, -0.002),
    Exponential(0.01, 0.049),
    PowerLaw(0.001, 1.3),
    Weibull(3.5, 80),
    LogNormal(70, 0.4),
]


@pytest.mark.parametrize(
    ("name", "at_40", "at_60", "mean_life"),
    [
        ("transformer", 0.00363734, 0.00724669, 104.94),
        ("building", 0.00181489, 0.0310091, 67.81),
        ("relay-electromechanical", 0.00345210, 0.0262144, 69.58),
        ("relay-analogue", 0.0260308, 0.0878540, 50.76),
        ("relay-digital", 0.0493137, 0.110956, 41.08),
    ],
)
def test_table_12_weibulls(name, at_40, at_60, mean_life):
    model = default_model(name)
    assert model.hazard([40, 60]) == pytest.approx([at_40, at_60], rel=1e-5)
    assert model.curve.mean_life_years == pytest.approx(mean_life, abs=0.01)
    assert "Table 12" in model.source


@pytest.mark.parametrize(
    ("name", "rate", "major_share"),
    [
        ("transformer-constant", 0.005, 0.2),
        ("breaker-over-30", 0.005, 0.5),
        ("breaker-new", 0.0005, 0.5),
        ("outdoor-bus", 0.005, None),
        ("control-wiring", 0.05, None),
    ],
)
def test_table_12_constant_rates(name, rate, major_share):
    model = default_model(name)
    assert (list(model.hazard([0, 70])), model.about["major_share"]) == ([rate, rate], major_share)


def test_the_hazard_is_a_rate_and_not_the_chance_of_failing():
    assert default_model("Relay digital").curve.failure_probability(60) == pytest.approx(0.106684, abs=1e-6)


@pytest.mark.parametrize("curve", CURVES, ids=repr)
def test_the_cumulative_hazard_is_the_integral_of_the_hazard(curve):
    for age in (10, 60):
        assert curve.cumulative_hazard(age) == pytest.approx(integrate.quad(curve.hazard, 0, age)[0], rel=1e-6)


def test_lifetimes_agree_with_scipy():
    ages = np.array([0, 1, 40, 200])
    for curve, theirs in ((CURVES[-2], stats.weibull_min(3.5, scale=80)), (CURVES[-1], stats.lognorm(0.4, scale=70))):
        assert curve.survival(ages) == pytest.approx(theirs.sf(ages))
        assert curve.hazard(ages) == pytest.approx(theirs.pdf(ages) / theirs.sf(ages))


def test_the_five_forms_from_todays_rate():
    assert 179 / 1096 * 1.42 * growth("exponential", 0.049, 10) == pytest.approx(0.379, abs=0.0005)
    assert 666.3934488 * growth("linear", 0.01, 10) == pytest.approx(733.0327937, abs=1e-6)
    assert growth("constant", np.nan, [0, 9]).tolist() == [1, 1]
    assert growth("power", 2, [0, 20], [[20], [10]]).tolist() == [[1, 4], [1, 9]]
    assert growth("weibull", 3, 20, 20) == 4
    with pytest.raises(InputError, match="needs today's age"):
        growth("power", 2, 5, 0)


@pytest.mark.parametrize("curve", CURVES, ids=repr)
def test_a_saved_model_loads_as_it_was(curve, tmp_path):
    modifiers = (Modifier("load", 0.1, 50), Modifier("soil", ratios={"Clay": 1, "Sand": 0.5}))
    model = Model(curve, "lives.csv", by="make", groups={"Å": Weibull(2, 50)}, modifiers=modifiers)
    model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model


def test_groups_and_modifiers_apply_to_whole_columns():
    groups = {"A": Constant(1), "B": Weibull(2, 10)}
    model = Model(Constant(7), by="make", groups=groups, modifiers=(Modifier("soil", ratios={"Clay": 1, "Sand": 3}),))
    hazards = model.hazard([[5, 10]], {"Make": [["a"], ["B"]], "soil": [["sand"], ["Clay"]]})
    assert hazards == pytest.approx(np.array([[3, 3], [0.1, 0.2]]))
    assert model.hazard(5, {"soil": "Clay"}) == 7
    with pytest.raises(InputError, match='fitted with "soil"'):
        model.hazard(5)
    with pytest.raises(InputError, match='nothing for "C"'):
        model.hazard(5, {"make": "C", "soil": "Clay"})
    with pytest.raises(InputError, match="-1 is not a number of years"):
        model.hazard(-1, {"soil": "Clay"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a saved model"),
        ({"format_version": 2}, "format_version 2"),
        ({"curve": {"form": "weibull", "shape": -1, "scale_years": 5}}, "shape: -1 is not above 0"),
        ({"curve": {"form": "weibull", "shape": 2}}, "takes shape and scale_years"),
        ({"curve": {"form": "gamma"}}, '"gamma" is not one of'),
        ({"modifiers": [{"attribute": "x", "coefficient": "big"}]}, "damaged"),
    ],
)
def test_a_bad_model_file_is_refused_by_name(change, message):
    saved = {
        "format": "assetrisk failure model",
        "format_version": 1,
        "curve": {"form": "constant", "rate_per_year": 1},
    }
    assert parse_model(json.dumps(saved).encode("utf-8-sig"), "m.json").hazard(3) == 1
    with pytest.raises(InputError, match=f"^m.json.*{message}"):
        parse_model(json.dumps(saved | change).encode(), "m.json")
