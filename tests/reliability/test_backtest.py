"""The back-test as a library: exposure, leaks, ranking and the refit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from assetrisk import InputError, cnaim
from assetrisk.reliability import back_test
from tests.reliability import fleets
from tests.reliability.fleets import CABLE, K_PCT, PERIOD, POLES

CATEGORY, YEAR = "asset_register_category", {"start": "2021-01-01", "end": "2021-12-31"}
# Equation 1 with K = 1, at the Health Score limit of 4 and at 8.
NEW, DECAYED = (1 + x + x**2 / 2 + x**3 / 6 for x in (1.087 * 4, 1.087 * 8))


def poles(count, installed=2015, **more):
    return pd.DataFrame(
        {"asset_id": [f"P{at}" for at in range(count)], CATEGORY: POLES, "installed": installed, **more}
    )


def failed(*records):
    return pd.DataFrame(records, columns=["asset_id", "failed_on"])


def decay(day):
    return pd.DataFrame(
        {"asset_id": ["P0"], "inspected_on": day, "item": "pole_decay_deterioration", "result": "Very High"}
    )


@pytest.fixture(scope="module")
def fleet():
    assets, inspections = fleets.network(1500, seed=1)
    return assets, inspections, fleets.yearly_means(assets, inspections)


@pytest.fixture(scope="module")
def result(fleet):
    return back_test(fleet[0], fleets.failures(fleet[2], 0), fleet[1], **PERIOD)


def test_the_interval_covers_a_known_k_at_its_stated_rate():
    """Each category is a trial, so one back-test makes dozens."""
    calibration = cnaim.api.load_calibration("2.1")
    names = np.array(calibration.category_names)[~calibration.applies["length_km"]]
    random = np.random.default_rng(0)
    assets = poles(200 * len(names)).assign(**{CATEGORY: np.repeat(names, 200)})
    assets["installed"] = random.integers(1950, 2020, len(assets))
    scores = cnaim.score(assets, as_of=YEAR["start"], horizon=0).set_index("asset_id")
    x, true_k_pct = 1.087 * np.maximum(scores["health_score"], 4), 1.5
    means = (true_k_pct / 100 * (1 + x + x**2 / 2 + x**3 / 6)).to_frame(2021)
    trials = pd.concat(
        back_test(assets, fleets.failures(means, seed), **YEAR, confidence=0.9).categories for seed in range(15)
    )
    covered = trials.eval("k_low_pct <= @true_k_pct <= k_high_pct")
    # Exact intervals cover a little more than they state. The count's own standard error is about 1.2 points.
    assert len(covered) > 600 and 0.88 < covered.mean() < 0.94
    assert trials["k_pct"].mean() == pytest.approx(true_k_pct, rel=0.015)


@pytest.mark.parametrize(
    ("factor", "finding"),
    [(0.5, "fewer than expected"), (1, "as expected"), (1.5, "more than expected"), (2, "more than expected")],
)
def test_a_k_that_is_wrong_by_half_is_detected(fleet, factor, finding):
    assets, inspections, means = fleet
    found = back_test(assets, fleets.failures(factor * means, 1), inspections, **PERIOD).categories.set_index(CATEGORY)
    for name, row in found.iterrows():
        assert row["finding"] == finding and row["k_pct"] == pytest.approx(factor * K_PCT[name], rel=0.3)


def test_expected_failures_add_up_every_way(fleet, result):
    assert list(result.years["expected"]) == pytest.approx(list(fleet[2].sum()))
    for table in (result.categories, result.bands, result.all_bands):
        assert table["expected"].sum() == pytest.approx(fleet[2].sum().sum())
        assert table["observed"].sum() == len(fleets.failures(fleet[2], 0))
    assert result.categories.set_index(CATEGORY)["unit"].to_dict() == {POLES: "asset-years", CABLE: "km-years"}
    by_type = result.failure_types.groupby(CATEGORY)["k_pct"].sum()
    assert by_type.to_dict() == pytest.approx(result.categories.set_index(CATEGORY)["k_pct"].to_dict())


@pytest.mark.parametrize(
    ("inspected_on", "band", "curve"),
    [("2020-12-31", "HI5", DECAYED), ("2021-01-01", "HI1", NEW), ("2021-07-01", "HI1", NEW)],
)
def test_only_inspections_before_the_year_count(inspected_on, band, curve):
    (row,) = back_test(poles(1), failed(("P0", "2021-06-01")), decay(inspected_on), **YEAR).bands.itertuples()
    assert (row.health_band, row.observed, row.expected) == (band, 1, pytest.approx(0.000285 * curve))


def test_later_oil_samples_and_renewals_do_not_leak_in():
    assets, none = poles(1, 1960).assign(**{CATEGORY: "33kV Transformer (GM)"}), failed()

    def expected(day):
        samples = pd.DataFrame({"asset_id": ["P0"], "sampled_on": day, "ffa_ppm": 9.0})
        return back_test(assets, none, None, samples, **YEAR).total["expected"]

    assert expected("2020-06-01") > expected("2021-06-01") == back_test(assets, none, **YEAR).total["expected"]
    towers = poles(1, 1950).assign(**{CATEGORY: "132kV Tower"})
    unpainted, later, earlier = (
        back_test(towers.assign(last_painted=day, foundation_installed=day), none, **YEAR).bands
        for day in (None, "2021-06-01", "2020-06-01")
    )
    assert later.equals(unpainted) and not earlier.equals(unpainted)


def test_assets_count_for_the_days_that_they_were_in_service():
    installed, removed = ["2015", "2021-12-22", "2015", "2015", "2023"], [None, None, "2021-01-05", "2020-12-31", None]
    records = failed(("P2", "2021-01-05"), ("P1", "2021-03-01"), ("P9", "2021-03-01"), ("P0", "2022-04-01"))
    result = back_test(poles(5, installed, removed_on=removed), records, start="2021-01-01", end="2022-03-31")
    (row,) = result.categories.itertuples()
    assert (row.exposure, row.observed) == (pytest.approx((365 + 10 + 5 + 2 * 90) / 365), 1)
    assert result.warnings[0].startswith("2 failures in the period") and "K comes out low" in result.warnings[0]
    assert result.warnings[1] == "Left out 1 failure dated outside the period."
    assert row.finding == "too few to say" and np.isnan([row.k_pct, row.ratio]).all() and result.overlay == {}
    assert result.ranking["concordance"].isna().all()


def test_ranking_is_the_mann_whitney_statistic(fleet):
    assets, inspections = fleet[0].query(f"{CATEGORY} == '{POLES}'"), fleet[1]
    records = fleets.failures(10 * fleet[2].loc[assets["asset_id"], [2021]], 2).drop_duplicates("asset_id")
    ranking = back_test(assets, records, inspections, **YEAR).ranking.set_index([CATEGORY, "ranked_by"]).loc[POLES]
    scores = cnaim.score(assets, inspections, as_of=YEAR["start"])["health_score"].round(3)
    did = assets["asset_id"].isin(records["asset_id"]).to_numpy()
    for by, values in (("health", scores.to_numpy()), ("age", -assets["installed"].to_numpy())):
        pairs = stats.mannwhitneyu(values[did], values[~did]).statistic
        assert ranking["concordance"][by] == pytest.approx(pairs / did.sum() / (~did).sum())
    assert ranking["concordance_low"]["health"] > 0.5


def test_the_worst_tenth_shares_ties():
    # The oldest 20 of 100 tie, and hold 16 of the 20 failures. A tenth of the fleet is half of them.
    records = failed(*((f"P{at}", "2021-05-01") for at in [*range(16), *range(50, 54)]))
    ranking = back_test(poles(100, [1980] * 20 + [2000] * 80), records, **YEAR).ranking
    assert list(ranking["worst_tenth"]) == pytest.approx([0.4] * 4)


@pytest.mark.parametrize(("ratio", "c"), [(10, 1.087), (4, None)])
def test_c_gives_the_ratio_and_k_is_equation_2_with_that_c(ratio, c):
    records = failed(*((f"P{at}", "2021-05-01") for at in range(12)))
    (row,) = back_test(poles(100), records, **YEAR, worst_to_best_pof=ratio).categories.itertuples()
    best, worst = (1 + x + x**2 / 2 + x**3 / 6 for x in (4 * row.c, 10 * row.c))
    assert worst / best == pytest.approx(ratio, rel=1e-4) and row.c == pytest.approx(c or row.c, abs=5e-4)
    assert row.k_pct == pytest.approx(100 * 12 / (100 * best))


def test_a_year_with_no_records_is_pointed_out(fleet):
    result = back_test(fleet[0], fleets.failures(fleet[2].drop(columns=2021), 0), **PERIOD)
    assert "year from 2021-01-01" in result.warnings[0] and "Only 0% of the exposure" in result.warnings[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"worst_to_best_pof": 16}, r"below 15\.62"),
        ({"end": "2020-01-01"}, "is before start"),
        ({"start": "last year"}, "is not a date"),
        ({"start": "2001-01-01", "end": "2002-01-01"}, "No asset was in service"),
    ],
)
def test_unusable_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        back_test(poles(1), failed(), **YEAR | options)
