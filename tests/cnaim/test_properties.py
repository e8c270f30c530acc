"""What holds of any network: each test has several random assets of every category, in each edition."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from assetrisk import cnaim
from assetrisk.cnaim.calibration import editions, load_calibration
from tests.networks import random_network
from tests.support import AS_OF

every_edition = pytest.mark.parametrize("edition", editions())


@cache
def network(edition):
    return random_network(editions().index(edition), edition, count=61 * 10)


@every_edition
def test_a_worse_criterion_never_lowers_the_current_score(edition):
    assets, inspections, samples = network(edition)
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
    chosen = worse.notna() & (np.random.default_rng(0).random(len(worse)) < 0.4)
    before = cnaim.score(assets, inspections, samples, edition, AS_OF).health_score
    after = cnaim.score(
        assets, inspections.assign(result=worse.where(chosen, inspections.result)), samples, edition, AS_OF
    )
    assert (after.health_score >= before - 1e-12).all()
    assert (after.health_score > before).any()


@every_edition
def test_a_later_horizon_never_lowers_the_future_score(edition):
    forecasts = [cnaim.score(*network(edition), edition, AS_OF, years) for years in (0, 1, 13, 40, 80)]
    for sooner, later in pairwise(forecasts):
        assert (sooner.health_score <= sooner.future_health_score).all()
        assert (sooner.future_health_score <= later.future_health_score).all()
        assert later.future_health_score.max() <= 15


@every_edition
def test_row_order_changes_nothing(edition):
    tables = network(edition)
    shuffled = [table.sample(frac=1, random_state=0) for table in tables]
    pd.testing.assert_frame_equal(
        *(cnaim.score(*each, edition, AS_OF) for each in (tables, shuffled)), check_exact=True
    )


@every_edition
def test_matrices_sum_to_the_register(edition):
    assets, *records = network(edition)
    matrix = cnaim.risk_matrix(cnaim.score(assets, *records, edition, AS_OF), edition)
    quantity = assets.length_km.where(assets.asset_register_category.str.contains("Cable|Conductor"), 1)
    expected = quantity.groupby([assets.licence_area, assets.asset_register_category]).sum()
    assert matrix.scenario.nunique() == 3
    for _, cells in matrix.groupby("scenario"):
        np.testing.assert_allclose(cells.groupby(["licence_area", "asset_register_category"]).quantity.sum(), expected)


def test_an_asset_reaches_a_score_in_the_year_that_years_until_says():
    tables = network("2.1")
    scores = {horizon: cnaim.score(*tables, as_of=AS_OF, horizon=horizon).future_health_score for horizon in (0, 7, 30)}
    for target in (1, 2.7, 5.5, 8, 10.3, 14):
        years = cnaim.years_until(target, *tables, as_of=AS_OF).to_numpy()
        for horizon, score in scores.items():
            assert list(score >= target - 1e-9) == list(years <= horizon + 1e-7)
