import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from assetrisk import cnaim
from assetrisk.cnaim.calibration import load_calibration
from tests.networks import random_network
from tests.support import AS_OF

seeds, editions, quick = (
    st.integers(0, 10_000),
    st.sampled_from(["1.0", "1.1", "2.1"]),
    settings(max_examples=12),
)


@quick
@given(seeds, editions)
def test_a_worse_criterion_never_lowers_the_current_score(seed, edition):
    assets, inspections, samples = random_network(seed, edition)
    calibration = load_calibration(edition)
    criteria = calibration.categories.merge(calibration.conditions.criteria, on="condition_group")
    # The tables run from best to worst, but for the last row of the crystalline lead ones.
    criteria = criteria[criteria.criterion != "Not applicable"]
    criteria["worse"] = criteria.groupby(["asset_register_category", "input"]).criterion.shift(-1)
    keys = {
        "left_on": ["asset_register_category", "item", "result"],
        "right_on": ["asset_register_category", "input", "criterion"],
    }
    worse = inspections.merge(assets[["asset_id", "asset_register_category"]]).merge(criteria, how="left", **keys).worse
    chosen = worse.notna() & (np.random.default_rng(seed).random(len(worse)) < 0.4)
    before = cnaim.score(assets, inspections, samples, edition, AS_OF).health_score
    after = cnaim.score(
        assets, inspections.assign(result=worse.where(chosen, inspections.result)), samples, edition, AS_OF
    )
    assert (after.health_score >= before - 1e-12).all()
    assert (after.health_score > before).any()


@quick
@given(seeds, editions, st.integers(0, 40), st.integers(1, 40))
def test_a_later_horizon_never_lowers_the_future_score(seed, edition, horizon, more):
    tables = random_network(seed, edition)
    sooner, later = (cnaim.score(*tables, edition, AS_OF, years) for years in (horizon, horizon + more))
    assert (sooner.health_score <= sooner.future_health_score).all()
    assert (sooner.future_health_score <= later.future_health_score).all()
    assert later.future_health_score.max() <= 15


@quick
@given(seeds, editions)
def test_row_order_changes_nothing(seed, edition):
    tables = random_network(seed, edition, count=122)
    shuffled = [table.sample(frac=1, random_state=seed) for table in tables]
    pd.testing.assert_frame_equal(
        *(cnaim.score(*each, edition, AS_OF) for each in (tables, shuffled)), check_exact=True
    )


@quick
@given(seeds, editions)
def test_matrices_sum_to_the_register(seed, edition):
    assets, *records = random_network(seed, edition, count=150)
    matrix = cnaim.risk_matrix(cnaim.score(assets, *records, edition, AS_OF), edition)
    quantity = assets.length_km.where(assets.asset_register_category.str.contains("Cable|Conductor"), 1)
    expected = quantity.groupby([assets.licence_area, assets.asset_register_category]).sum()
    assert matrix.scenario.nunique() == 3
    for _, cells in matrix.groupby("scenario"):
        np.testing.assert_allclose(cells.groupby(["licence_area", "asset_register_category"]).quantity.sum(), expected)


@quick
@given(seeds, st.floats(1, 14))
def test_an_asset_reaches_a_score_in_the_year_that_years_until_says(seed, target):
    tables = random_network(seed)
    years = cnaim.years_until(target, *tables, as_of=AS_OF).to_numpy()
    for horizon in (0, 7, 30):
        reached = cnaim.score(*tables, as_of=AS_OF, horizon=horizon).future_health_score >= target - 1e-9
        assert list(reached) == list(years <= horizon + 1e-7)
