"""Credibility, history brought forward, the back-test, and the model of pipes."""

import math

import numpy as np
import pandas as pd
import pytest

from assetrisk.gas.backtest import backtest_warnings, summaries, with_predictions
from assetrisk.gas.credibility import own_multiples, pooled
from assetrisk.gas.pipe_model import FACTORS, PipeModel, caught_pct
from assetrisk.gas.rates import History, starting_rates
from tests.gas.networks import DI, library, network

YEARS = np.arange(2010, 2015)


def test_credibility_is_buhlmann_and_straubs():
    failures, exposure = np.array([0.0, 30, 10]), np.array([10.0, 100, 90])
    # The textbook form, in rates: the mean is 0.2, and it is also the variance within a group.
    between = (exposure @ (failures / exposure - 0.2) ** 2 - 2 * 0.2) / (200 - exposure @ exposure / 200)
    credibility = exposure / (exposure + 0.2 / between)
    found = pooled(failures, exposure, np.zeros(3, int))
    assert found.credibility == pytest.approx(credibility)
    assert found.rate / found.balance == pytest.approx(credibility * failures / exposure + (1 - credibility) * 0.2)
    assert found.rate @ exposure == pytest.approx(40)


def test_a_material_with_no_repairs_gets_neither_0_nor_irons_rate():
    rate = pooled(np.array([100.0, 0]), np.array([100.0, 1000]), np.arange(2)).rate
    assert rate[0] == pytest.approx(1, rel=0.01) and 0 < rate[1] * 1000 < 0.6


def test_pooling_and_pipes_own_repairs_come_nearer_the_true_rates():
    random = np.random.default_rng(1)
    true, exposure = random.gamma(4, 0.05, 5000), random.uniform(1, 30, 5000)
    failures = random.poisson(true * exposure).astype(float)
    observed, flat = (((each - true) ** 2).mean() for each in (failures / exposure, 0.2))
    for rate in (pooled(failures, exposure, np.zeros(5000, int)).rate, 0.2 * own_multiples(failures, 0.2 * exposure)):
        assert ((rate - true) ** 2).mean() < 0.7 * min(observed, flat)


def rates_of(repairs, pools=True, stratum=DI, maps=None):
    """100 km of ductile iron, laid in 1975, with five years of joint repairs before 2015."""
    part = {"risk_map": "mains", "stratum": DI, "cohort_id": DI, "sub_group": "Iron Mains", "material": "DI"}
    mode = {"risk_map": "mains", "failure_mode": "joint"}
    counts = pd.DataFrame({**mode, "stratum": stratum, "year": YEARS, "repairs": repairs})
    observed = pd.DataFrame([{**mode, "stratum": DI, "scaling_factor": 1.0, "rate": sum(repairs) / 500}])
    history = History(YEARS, pd.DataFrame([part]), np.full((1, 5), 100.0), counts)
    rates, by_year = starting_rates(network({}, 100, maps=maps), observed, history, pools)
    return rates["rate"][0], by_year


@pytest.mark.parametrize("stratum", [DI, None])
def test_history_is_brought_forward_to_year_0_unless_the_observed_mean_is_asked_for(stratum):
    repairs = 100 * 0.232 * np.exp(0.049 * (YEARS - 2015))
    rate, by_year = rates_of(repairs, stratum=stratum)
    assert rate == pytest.approx(0.232) and list(by_year["expected"]) == pytest.approx(list(repairs))
    rate, by_year = rates_of(repairs, pools=False, stratum=stratum)
    assert rate == pytest.approx(repairs.mean() / 100) and by_year["expected"].sum() < 0.9 * repairs.sum()


def test_a_curve_of_age_is_run_backwards_too():
    maps = library(mains='nodes.joint.deterioration = { form = "power", parameter = 2 }')
    assert rates_of(100 * ((YEARS - 1975) / 40) ** 2, maps=maps)[0] == pytest.approx(1)


def test_the_backtest_finds_a_wrong_deterioration_and_a_year_of_lost_records():
    by_year = rates_of(1000 * np.exp(0.149 * (YEARS - 2015)))[1]
    tests = summaries(by_year)
    assert (
        tests[0]["trend"] == pytest.approx(0.1) and "10.0 points a year faster" in backtest_warnings(by_year, tests)[0]
    )
    predicted = with_predictions(by_year)["predicted"]
    assert math.isnan(predicted[0]) and predicted[1] == pytest.approx(by_year["repairs"][0] * math.exp(0.049))
    sound, holed = (rates_of(each)[1] for each in ([90, 99, 95, 110, 108], [90, 99, 0, 110, 108]))
    assert backtest_warnings(sound, summaries(sound)) == []
    (warning,) = backtest_warnings(holed, summaries(holed))
    assert "than expected in 2012" in warning


def test_the_regression_recovers_each_factors_effect_and_gives_interference_no_age():
    random, count = np.random.default_rng(2), 20_000
    pipes = pd.DataFrame({name: random.integers(2, size=count) for name in FACTORS}).assign(length_km=1.0)
    true = (0.5 * 3.0 ** pipes["material"] * 2.0 ** pipes["decade"]).to_numpy()
    failures, model = random.poisson(true).astype(float), PipeModel(pipes)
    assert model.rates("joint", failures, np.ones(count)) == pytest.approx(true, rel=0.15)
    older = (pipes["decade"] == 1).to_numpy()
    none = (failures == 0) & (pipes["material"] == 0).to_numpy()
    rates = model.rates("interference", failures, np.ones(count))
    assert rates[none & older].mean() == pytest.approx(rates[none & ~older].mean(), rel=0.01)


def test_pipes_that_tie_are_taken_evenly():
    # The best tenth has 4 repairs of 10, and the rest tie.
    caught = caught_pct(np.array([1.0, 2, 1]), np.array([4.0, 1, 5]), np.array([6, 4, 0]))
    assert caught == pytest.approx([4, 20, 40, 40 + 60 / 9, 40 + 60 * 4 / 9])
