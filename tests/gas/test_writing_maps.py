"""Series and parallel equipment, condition grades, starter maps, the price year, and sensitivity to deterioration."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from assetrisk import InputError
from assetrisk.gas import seeds
from assetrisk.gas.completed import with_completed_work
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.library import Library, load_library
from assetrisk.gas.sensitivity import sensitivity
from assetrisk.gas.starter import write_gas_starter
from assetrisk.gas.starter_maps import starter_name
from tests.gas.networks import DI, SERVICE, baseline, cohort_risk, library, network, work
from tests.support import ROOT

FILES = {f"maps/{path.name}": path.read_bytes() for path in (ROOT / "tests/gas/maps-format-2").iterdir()}
FILTERS, PRICES = (FILES[f"maps/{name}.toml"].decode() for name in ("filters", "globals"))
FILTER = {"sub_group": "Offtake Filters", "installed_year": 2010}
RATES = {"joint": 0.2, "corrosion": 0.1, "fracture": 0.05, "interference": 0.01, "general_emissions": 600}


def filters(values, text=FILTERS):
    return network(values, 1, FILTER, load_library({"maps/filters.toml": text.encode()}), horizon=8)


def test_a_grade_sets_the_age_and_parts_combine_as_in_section_3_4_2():
    graded = filters({"grade": 3})
    rates = 2 * (40 + np.arange(9)) / 50**2
    assert list(baseline(graded)["failures"]) == pytest.approx(rates)
    assert list(baseline(graded)["risk"]) == pytest.approx(rates * (0.001 + 0.12**2) * 1e6)
    rows = cohort_risk(graded, work("overhaul", 1, [2020])).query("action == 'overhaul' and year >= 2020")
    assert list(rows["failures"]) == pytest.approx(2 * (10 + np.arange(4)) / 50**2)


def test_a_cohort_with_no_grade_keeps_its_age_and_is_named():
    forecast = Forecast(filters({}))
    assert forecast.units[0, 0, 0] == pytest.approx(2 * 5 / 50**2)
    assert "no condition grade" in forecast.warnings.messages()[0]


@pytest.mark.parametrize(
    ("values", "old", "new", "message"),
    [
        ({"grade": 4}, "", "", r"grade is 4 \(the test\), and a grade is a whole number from 1 to 3"),
        ({}, "series(0.1, 0.02)", "parallel(3, 0.02)", r"filters.toml, stream: parallel\(\) takes .* one is 3"),
        ({}, "[10, 25, 40]", "[40, 25, 10]", "ages_years must rise"),
        ({}, '"renews"', '"alters"', 'Its effect is "renews"'),
        ({}, 'grade = "grade"', 'grade = "grad"', 'condition.grade: "grad" is not an input'),
    ],
)
def test_unsound_grades_and_parts_are_refused(values, old, new, message):
    with pytest.raises(InputError, match=message):
        baseline(filters(values, FILTERS.replace(old, new)))


def test_each_starter_names_its_figures_invents_none_and_runs_once_they_are_given(tmp_path):
    list(write_gas_starter(tmp_path))
    shipped = load_library()
    others = seeds.sub_groups().index.difference(list(shipped.map_of_sub_group))
    texts = {name: (tmp_path / "templates" / name).read_text("utf-8") for name in map(starter_name, others)}
    assert (len(others), len(texts)) == (14, 8)
    for name, text in texts.items():
        table = tomllib.loads(text)
        values = [each["value"] for each in (table["inputs"] | table["nodes"]).values()]
        assert set(values) - {"?"} <= set(shipped.global_names)
        with pytest.raises(InputError, match="still to be supplied") as refusal:
            load_library({f"maps/{name}": text.encode()})
        lines = str(refusal.value).splitlines()[1:]
        assert len(lines) == values.count("?") + 4 and "  nodes.loss_of_gas.value: Gas lost in a release, m³" in lines
    filled = load_library({f"maps/{name}": text.replace('"?"', "1").encode() for name, text in texts.items()})
    assert len(filled.map_of_sub_group) == 19
    # Table 5's costs, once each, and £1 each of repair and maintenance.
    by_hand = 16e6 + 185_000 + 189_000 + 1e6 + 150 + 3 * 200 + 0.22 + 0.00076 * 17.697 * 59 + 2
    assert baseline(network({}, 1, FILTER, filled, horizon=1))["risk"][0] == pytest.approx(by_hand, abs=1e-6)


@pytest.mark.parametrize(
    ("about", "actions"),
    [({}, ("replace", "line")), ({"about": SERVICE}, ("relay", "transfer"))],
    ids=["mains", "services"],
)
def test_a_price_year_restates_every_shipped_pound(about, actions):
    restated = Library.from_json(load_library({"maps/globals.toml": PRICES.encode()}).to_json())
    assert (restated.price_year, restated.price_factor) == ("2023/24", 1.5)
    jobs = pd.concat(work(action, 1, [2016]) for action in actions)
    before, after = (Forecast(network(RATES, maps=maps, horizon=20, **about)) for maps in (None, restated))
    assert after.units[0] == pytest.approx(before.units[0]) and after.units[1:] == pytest.approx(1.5 * before.units[1:])
    assert list(after.checked(jobs)["cost"]) == pytest.approx(list(1.5 * before.checked(jobs)["cost"]))


def test_the_operators_own_pounds_are_already_at_their_price_year():
    own = {
        "maps/globals.toml": PRICES + "inputs.gas_price.value = 0.5",
        "maps/mains.toml": "format_version = 2\nactions.line.cost = 9",
    }
    maps = load_library({name: text.encode() for name, text in own.items()})
    mains = maps.maps["mains"]
    assert (mains.inputs["gas_price"].value, mains.actions["line"].cost) == ("0.5", "9")
    assert "format_version" not in [each["column"] for each in maps.overrides]
    with pytest.raises(InputError, match="your index for both years"):
        library(globals="price_year = 2024")


def test_sensitivity_to_deterioration_by_hand():
    text = """
        title = "Invented"
        sub_groups = "Offtake Filters"
        health_band_width = 1
        risk_band_width = 1
        nodes.leak = { kind = "failure", value = 1, deterioration = { form = "exponential", parameter = 0.1 } }
        nodes.f_leak = { kind = "cost", after = "leak", value = 100, measure = "financial" }
        actions.remove = { effect = "removes", cost = 1200 }"""
    own = network({}, 1, FILTER, library(filters=text), horizon=10)
    result = sensitivity(own, Forecast(own).checked(work("remove", 1, [2016]).assign(strategy="Remove")), 2020)
    years = np.arange(11)
    growths = [*(np.exp(rate * years) for rate in (0.1, 0, 0.05, 0.15)), 1 + 0.1 * years, np.exp(0.02 * years)]
    for case, growth in zip(result["cases"], growths, strict=True):
        assert case["risk_without"] == pytest.approx(100 * growth)
        assert case["strategies"][0]["net_benefit"] == pytest.approx((100 * growth / 1.035**years)[1:].sum() - 1200)
    assert result["findings"] == [
        '"Remove" pays as run, but that turns with: no deterioration; half as fast; 2% a year for all.'
    ]


def test_completed_work_that_changes_more_than_rates_is_said_to_be_left_out():
    own = network(RATES, 10, maps=library(mains="actions.line.sets.gib_joint = 0.01"))
    done = pd.DataFrame({"cohort_id": [DI], "action": "line", "quantity": 5.0, "seen": 0.0})
    after, warnings = with_completed_work(own, done)
    assert after.values.equals(own.values) and warnings[0].endswith(f"It concerns {DI}.")
