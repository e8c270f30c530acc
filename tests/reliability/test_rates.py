"""Failure rates, Poisson regression and the five forms of deterioration."""

import numpy as np
import pandas as pd
import pytest

from assetrisk import InputError
from assetrisk.reliability import failure_rate, fit_rates
from assetrisk.reliability.deterioration import growth
from tests.support import shared

AGES = np.arange(5.0, 85, 10)
FORMS = {
    "constant": (np.full(8, 0.1), None),
    "linear": (0.02 + 0.002 * AGES, 0.002 / 0.1),
    "exponential": (0.02 * np.exp(0.049 * AGES), 0.049),
    "power": (0.001 * AGES**1.5, 1.5),
    "weibull": (3 / 50 * (AGES / 50) ** 2, 3),
}


@pytest.fixture(scope="module")
def cohorts():
    return shared("data/kitchener-break-cohorts.csv")


def table(counts, exposures, **more):
    return pd.DataFrame({"count": counts, "km_years": exposures, **more})


@pytest.mark.parametrize(
    ("failures", "assets", "per_thousand", "tolerance"),
    [
        (1, 1500, 0.67, 0.005),
        (1900, 365000, 5.2, 0.05),
        (400, 365000, 1.1, 0.05),
        (20, 365000, 0.05, 0.005),
        (1480, 365000, 4.05, 0.005),
    ],
)
def test_the_guides_fleet_rates(failures, assets, per_thousand, tolerance):
    rate = fit_rates(table([failures], [assets]), "count", "km_years").rate
    assert 1000 * rate.value == pytest.approx(per_thousand, abs=tolerance)


def test_the_guides_switches_and_the_sum_of_its_modes():
    rate = failure_rate(1, 1500).value
    assert (3000 * rate, rate) == (pytest.approx(2), pytest.approx(0.0007, abs=0.00005))
    modes = sum(failure_rate(count, 365000).value for count in (400, 20, 1480))
    assert modes == pytest.approx(failure_rate(1900, 365000).value)


@pytest.mark.parametrize(("count", "low", "high"), [(0, 0, 3.689), (1, 0.0253, 5.572), (10, 4.795, 18.390)])
def test_intervals_are_those_of_the_published_poisson_tables(count, low, high):
    rate = failure_rate(count, 100)
    assert (100 * rate.low, 100 * rate.high) == pytest.approx((low, high), abs=5e-4)


@pytest.mark.parametrize(
    ("covariates", "age", "deviance", "log_likelihood", "dispersion"),
    [
        (["age"], 0.039399, 1548.6976, -900.5067, 16.26),
        (["age", "material", "diameter_band"], 0.003432, 416.4181, -334.3669, 4.49),
    ],
)
def test_the_water_mains_regressions(cohorts, covariates, age, deviance, log_likelihood, dispersion):
    fit = fit_rates(cohorts, "breaks", "km_years", covariates=covariates)
    assert fit.coefficients["age"] == pytest.approx(age, abs=5e-7)
    assert (fit.deviance, fit.log_likelihood) == pytest.approx((deviance, log_likelihood), abs=5e-5)
    assert fit.dispersion == pytest.approx(dispersion, abs=0.005)
    assert fit.overdispersed and fit.warnings[-1].startswith("Overdispersion")
    # A Poisson fit with an intercept returns the total that it was given.
    rows = pd.read_csv(cohorts)
    assert fit.model.hazard(rows["age"], rows) @ rows["km_years"] == pytest.approx(rows["breaks"].sum())


def test_the_water_mains_break_rates(cohorts):
    rates = fit_rates(cohorts, "breaks", "km_years", by="material").rates["material"].set_index("label")
    assert rates["failures"].to_dict() == {"CI": 1372, "DI": 511, "OTHER": 26, "PVC": 50}
    assert list(rates["exposure"]) == pytest.approx([4248.101, 8067.819, 1309.299, 5060.953], abs=5e-4)
    assert list(rates["rate"]) == pytest.approx([0.322968, 0.063338, 0.019858, 0.009880], abs=5e-7)


def test_the_same_rates_come_from_each_pipes_own_breaks():
    pipes, breaks = (pd.read_csv(shared(f"data/kitchener-water-{name}.csv")) for name in ("mains", "main-breaks"))
    pipes = pipes.dropna(subset="INSTALLATION_DATE").set_index("WATMAINID")
    first = np.maximum(pipes["INSTALLATION_DATE"].str[:4].astype(int) + 1, 1997)
    breaks = breaks.query("BREAK_TYPE == 'MAIN' and STATUS == 'REPAIR COMPLETED'")
    year = breaks["INCIDENT_DATE"].str[:4].astype(float)
    counts = breaks["ASSETID"][year.between(breaks["ASSETID"].map(first), 2022)].value_counts()
    pipes = pipes.assign(km_years=pipes["Shape__Length"] / 1000 * (2023 - first).clip(lower=0), breaks=counts)
    rates = fit_rates(pipes.fillna({"breaks": 0}), "breaks", "km_years", by="material").rates["material"]
    assert list(rates.set_index("label")["rate"][["CI", "DI", "PVC"]]) == pytest.approx(
        [0.322968, 0.063338, 0.009880], abs=5e-7
    )


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_recovered_beside_a_covariate(form):
    rates, parameter = FORMS[form]
    means = 1e6 * np.append(rates, rates / 4)
    rows = table(means.round(), 1e6, years=np.tile(AGES, 2), material=np.repeat(["CI", "PE"], 8))
    fit = fit_rates(rows, "count", "km_years", age="years", covariates="material")
    # The power law and the Weibull hazard are one curve.
    assert fit.model.curve.form == form.replace("weibull", "power") and not fit.forms_overdispersed
    assert fit.model.hazard(AGES, {"material": "PE"}) == pytest.approx(rates / 4, rel=1e-3)
    own = next(each for each in fit.forms if each["form"] == form)
    assert own["curve"].hazard(AGES) == pytest.approx(rates, rel=1e-3)
    if parameter:
        assert own["parameter"].low < parameter < own["parameter"].high < 1.01 * parameter
        ahead = growth(form, own["parameter"].value, 10, fit.mean_age_years)
        assert ahead == pytest.approx(own["curve"].hazard(50) / own["curve"].hazard(40))


def test_overdispersion_widens_the_intervals():
    # By hand: the ratio is 0.5, with variance 1/200 + 1/400 on its logarithm, and χ² / df is (25 + 50) / 2.
    fit = fit_rates(table([150, 250, 50, 150], 1, make=list("AABB")), "count", "km_years", covariates="make")
    (effect,) = fit.effects.itertuples()
    assert fit.dispersion == pytest.approx((25 + 50) / 2)
    assert (effect.ratio, effect.high) == pytest.approx((0.5, 0.5 * np.exp(1.959964 * (37.5 * 0.0075) ** 0.5)))


def test_thin_records_are_said_to_be_thin():
    rows = table([3, 2, 0, 0], [10, 10, 10, 0], make=[1, 1, 2, 2], years=[0, 9, 4, 4])
    fit = fit_rates(rows, "count", "km_years", labels="make", age="years")
    assert list(fit.coefficients) == ["intercept", "years"]
    assert [each.split()[0] for each in fit.warnings] == ["Left", "No", "The", "Only", "With"]
    assert "age 0" in fit.forms[3]["warning"]
    with pytest.raises(InputError, match='nothing for "2"'):
        fit.model.hazard(5, {"make": 2})


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (table([0, 0], [60, 40]), {}, r"no failures.*below about 0\.0369"),
        (table([1, 0], [60, 40], age=[1, 2]), {"age": "age"}, "1 failure cannot show"),
        (table([1.5], [1]), {}, "not a whole number"),
        (table([-1], [1]), {}, "not a whole number"),
        (table([1], [0]), {}, "cannot be the exposure"),
        (table([1], [-2]), {}, "is negative"),
        (table([4, 5], 1, age=[3, -3]), {"age": "age"}, 'row 2, age: "-3" is negative'),
        (table([0, 0, 9], 1, age=[1, 2, 3]), {"age": "age"}, "did not converge"),
        (table([4, 5], 1, age=[3, 3]), {"age": "age"}, "same in every row"),
        (table([4, 5, 6], 1, size=["1", "2", "3x"]), {"covariates": "size"}, '"3x" is not a number.*--labels'),
        (table([4], [1]), {"form": "linear"}, "name the column of ages"),
        (table([4], [1]), {"covariates": "Count"}, "given for both"),
        (table([4], [1]), {"confidence": 95}, "such as 0.95"),
    ],
)
def test_records_that_cannot_be_fitted_are_refused(rows, options, message):
    with pytest.raises(InputError, match=message):
        fit_rates(rows, "count", "km_years", **options)


def test_an_exact_fit_and_a_label_with_no_rival_are_pointed_out():
    fit = fit_rates(table([12, 30], [10, 10], load=[1, 2], make="A"), "count", "km_years", covariates=["load", "make"])
    assert "same make" in fit.warnings[0] and "fits exactly" in fit.warnings[1]
