"""Lifetime fits, against reference figures, other libraries, and fleets drawn from a known Weibull."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from assetrisk import InputError
from assetrisk.reliability import fit_lifetimes
from assetrisk.reliability.pages.lifetimes import lifetimes_view
from tests.reliability.fleets import lifetimes
from tests.support import shared

COLUMNS = ("age", "failed", "entry")


@pytest.fixture(scope="module")
def rte():
    return shared("data/rte-transformer-lifetimes.csv")


@pytest.fixture(scope="module")
def mixed():
    """Peat doubles the hazard, each point of load adds 2%, and make B halves it. Ages are whole years, so many tie."""
    random, count = np.random.default_rng(3), 1200
    soil, make = random.choice(["Clay", "Clay", "Clay", "Peat"], count), random.choice(["A", "B"], count)
    load = random.uniform(30, 90, count)
    ratio = np.where(soil == "Peat", 2, 1) * np.exp(0.02 * (load - 60)) * np.where(make == "A", 1, 0.5)
    table = lifetimes(count, 2, ratio=ratio).assign(soil=soil, load=load, make=make)
    return table.assign(age=np.ceil(table["age"]), entry=np.floor(table["entry"]))


def scipy_maximum(table, distribution, start):
    age, failed, entry = (table[name].to_numpy() for name in COLUMNS)

    def cost(logs):
        own = (np.exp(logs[0]), 0, np.exp(logs[1]))
        ends = distribution.logpdf(age[failed], *own).sum() + distribution.logsf(age[~failed], *own).sum()
        return distribution.logsf(entry, *own).sum() - ends

    best = optimize.minimize(cost, np.log(start), method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-7})
    return [*np.exp(best.x), -best.fun]


def test_the_transformers_reference_figures(rte):
    fit = fit_lifetimes(rte, "time", "event", "entry")
    assert (fit.assets, fit.failures, fit.late_entries, fit.warnings) == (1650, 318, 1158, [])
    assert (fit.shape, fit.scale) == pytest.approx((3.46597, 81.4432), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(-1698.2428, abs=1e-4)
    assert fit.distributions[1]["curve"].rate_per_year == pytest.approx(0.00795203, rel=1e-6)


def test_ignoring_entry_gives_the_usual_mistake_with_a_warning(rte):
    fit = fit_lifetimes(rte, "time", "event")
    assert (fit.shape, fit.scale) == pytest.approx((4.11911, 81.6654), rel=5e-6)
    assert "shape comes out too high" in fit.warnings[0]


def test_pooling_many_ages_leaves_the_maximum_where_scipy_finds_it():
    table = lifetimes(8000, 1, watched_years=3)
    fit = fit_lifetimes(table, *COLUMNS)
    assert [fit.shape, fit.scale, fit.log_likelihood] == pytest.approx(
        scipy_maximum(table, stats.weibull_min, [3, 60]), rel=1e-4
    )
    other = fit.distributions[2]
    assert [other["curve"].sigma, other["curve"].median_years, other["log_likelihood"]] == pytest.approx(
        scipy_maximum(table, stats.lognorm, [0.5, 50]), rel=1e-4
    )


def test_intervals_are_those_of_a_fit_to_every_row(mixed):
    from lifelines import WeibullFitter

    theirs = WeibullFitter().fit(mixed["age"], mixed["failed"], entry=mixed["entry"]).summary
    fit = fit_lifetimes(mixed, *COLUMNS, confidence=0.9)
    for name, (value, error) in zip(("scale", "shape"), theirs[["coef", "se(coef)"]].to_numpy(), strict=True):
        limits = value * np.exp(np.array([-1.644854, 1.644854]) * error / value)
        assert [fit.estimates[name].low, fit.estimates[name].high] == pytest.approx(limits, rel=1e-4)
    median = fit.estimates["median_years"]
    assert median.low < median.value == pytest.approx(stats.weibull_min(fit.shape, scale=fit.scale).median())


def test_kaplan_meier_counts_an_asset_only_once_it_has_entered():
    rows = [(2, 1, 0), (4, 1, 0), (6, 0, 0), (8, 0, 0), (5, 1, 2), (9, 0, 4.5)]
    curve = fit_lifetimes(pd.DataFrame(rows, columns=COLUMNS), *COLUMNS).kaplan_meier.set_index("age_years")
    assert curve["survival"].to_dict() == pytest.approx({0: 1, 2: 3 / 4, 4: 9 / 16, 5: 27 / 64, 9: 27 / 64})


@pytest.mark.filterwarnings("ignore:Starting with pandas")
def test_cox_agrees_with_lifelines_and_the_model_accounts_for_every_failure(mixed):
    from lifelines import CoxPHFitter

    fit = fit_lifetimes(mixed, *COLUMNS, by="make", covariates=["soil", "load"])
    coded = mixed.assign(soil=mixed["soil"] == "Peat")
    theirs = CoxPHFitter().fit(coded, "age", "failed", entry_col="entry", strata="make").summary
    assert list(fit.effects["term"]) == ["soil[Peat]", "load"]
    assert fit.effects[["ratio", "low", "high"]].to_numpy() == pytest.approx(
        theirs[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%"]].to_numpy(), rel=1e-4
    )
    # At the likelihood's peak, each group's curve with the modifiers expects just the failures that the group had.
    expected = fit.model.cumulative_hazard(mixed["age"], mixed) - fit.model.cumulative_hazard(mixed["entry"], mixed)
    totals = mixed.assign(expected=expected).groupby("make")[["expected", "failed"]].sum()
    assert list(totals["expected"]) == pytest.approx(list(totals["failed"]), rel=1e-5)
    alone = fit_lifetimes(mixed[mixed["make"] == "B"], *COLUMNS)
    assert fit.groups[1]["estimates"] == alone.estimates


def test_cox_on_pooled_ages_covers_the_true_ratio():
    worn = np.arange(15000) % 2
    table = lifetimes(len(worn), 4, ratio=1 + worn).assign(worn=worn)
    assert table["failed"].sum() > 5000
    (effect,) = fit_lifetimes(table, *COLUMNS, covariates="worn").effects.itertuples()
    assert 1.8 < effect.low < 2 < effect.high < 2.2


def test_the_forecast_is_each_survivors_chance_of_failing_in_each_year(mixed):
    table = mixed.assign(live=mixed["make"] == "A")
    fit = fit_lifetimes(table, *COLUMNS, in_service="live", years=3)
    ages = table.query("live and not failed")["age"].to_numpy()[:, None]
    survival = stats.weibull_min(fit.shape, scale=fit.scale).sf(ages + np.arange(4))
    assert list(fit.forecast["expected"]) == pytest.approx(-np.diff(survival / survival[:, :1]).sum(axis=0))
    assert fit.forecast.eval("low < expected < high").all() and fit.in_service == len(ages)


def test_a_group_or_label_with_no_failures_gets_no_number(mixed):
    new = pd.DataFrame({"age": [5, 6], "failed": False, "entry": 0, "soil": "Rock", "make": "C"})
    fit = fit_lifetimes(pd.concat([mixed, new]), *COLUMNS, by="make", covariates="soil")
    assert fit.groups[2]["estimates"] is None and list(fit.model.groups) == ["A", "B"]
    assert list(fit.effects["term"]) == ["soil[Peat]"]
    assert "soil[Rock], so no ratio" in fit.warnings[0] and "make C: there are no failures" in fit.warnings[1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(10, 0, 0), (20, 0, 0)], "there are no failures"),
        ([(10, 1, 0), (20, 0, 0)], "only one failure"),
        ([(10, 1, 0), (20, 1, 25)], 'row 2, entry: "25" is after the asset\'s exit'),
        ([(-1, 1, 0), (-2, 1, 0)], 'row 1, age: "-1" is negative.* 1 more row'),
        ([(5, 1, -1)], 'row 1, entry: "-1" is negative'),
        ([(0, 1, 0)], "failure at no age at all"),
        ([(1987, 1, 0)], "not an age in years"),
        ([(5, 2, 0)], 'failed: "2" is not 1 or 0'),
        ([(None, 1, 0)], "age: an empty value is not a number"),
        ([(30, 1, 0), (30, 1, 0), (30, 1, 0), (20, 0, 0)], "did not converge"),
        ([(10, 1, 10), (20, 1, 20)], "did not converge"),
        ([(10.1, 1, 10), (10.2, 1, 10), (90, 0, 10), (95, 0, 10)], "did not converge"),
        ([], "no records"),
    ],
)
def test_records_that_cannot_be_fitted_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        fit_lifetimes(pd.DataFrame(rows, columns=COLUMNS), *COLUMNS)


@pytest.mark.parametrize(
    ("column", "message"),
    [("failed * 1", "did not converge"), ("load * 0", "same in every row"), ("load * 2", "follows from")],
)
def test_a_covariate_that_cannot_be_estimated_is_refused(mixed, column, message):
    table = mixed[:300].assign(odd=mixed[:300].eval(column))
    with pytest.raises(InputError, match=message):
        fit_lifetimes(table, *COLUMNS, covariates=["load", "odd"])


def test_a_few_failures_get_a_warning_and_students_t():
    from lifelines import WeibullFitter

    table = pd.DataFrame({"age": [20, 35, 41, 50, 50], "failed": [1, 1, 1, 0, 0]})
    fit = fit_lifetimes(table, "age", "failed")
    assert any(warning.startswith("Only 3 failures") for warning in fit.warnings)
    assert lifetimes_view(fit).summary.startswith("Too few failures to rely on")
    shape, error = WeibullFitter().fit(table["age"], table["failed"]).summary.loc["rho_", ["coef", "se(coef)"]]
    # Student's t for 2 degrees of freedom, from its table.
    assert fit.estimates["shape"].high == pytest.approx(shape * np.exp(4.303 * error / shape), rel=1e-3)


def test_an_entry_column_with_nothing_in_it_is_warned_of():
    lives = pd.DataFrame({"age": [31, 44, 52, 58, 63, 40], "failed": [1, 1, 1, 1, 1, 0], "since": None})
    empty, filled = (fit_lifetimes(each, "age", "failed", "since") for each in (lives, lives.assign(since=20)))
    assert 'As "since" is empty or 0 in every row' in " ".join(empty.warnings)
    assert "watched from new" not in " ".join(filled.warnings)
