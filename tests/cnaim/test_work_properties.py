"""What holds of any job, on random networks with every category, in every edition."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assetrisk import cnaim
from assetrisk.cnaim.calibration import editions, load_calibration
from assetrisk.cnaim.health import RELIABILITY
from assetrisk.cnaim.interventions import apply_programme
from assetrisk.cnaim.scoring import assess
from tests.networks import random_network
from tests.support import AS_OF

YEARS, DONE_ON = 8, "2026-02-15"
every_edition = pytest.mark.parametrize("edition", editions())
# A network is slow to invent, so the tests share a few.
seeds, few, network = st.integers(0, 1), settings(max_examples=2), cache(random_network)


class Trial:
    """A copy of each asset for each refurbishment that it can have. The tables are read here as an engineer would."""

    def __init__(self, seed, edition, without=()):
        self.edition, self.calibration = edition, load_calibration(edition)
        assets, *records = network(seed, edition, count=122)
        table = self.calibration.tables["refurbishments"]
        table = table.assign(group=table.applies_to.str.split("; ")).explode("group")
        groups = self.calibration.categories.melt(
            "condition_group", ["asset_class", "health_index_category"], value_name="group", ignore_index=False
        )
        names = self.calibration.categories["asset_register_category"]
        groups = pd.concat([groups.group, names]).to_frame("group").join(names).drop_duplicates()
        self.assets = (
            assets.drop(columns=list(without)).merge(groups.merge(table)).rename(columns={"asset_id": "original"})
        )
        self.assets["asset_id"] = [f"J{number:04d}" for number in range(len(self.assets))]
        ids = self.assets[["asset_id", "original"]]
        self.records = [ids.merge(each.rename(columns={"asset_id": "original"})) for each in records]

    def planned(self, year, **more):
        """Each asset's course with its job, and without."""
        assessment = assess(self.assets, *self.records, self.calibration, date.fromisoformat(AS_OF))
        jobs = self.assets[["asset_id", "asset_register_category"]].assign(
            action=self.assets.activity, year=year, **more
        )
        programme = apply_programme(assessment, pa.Table.from_pandas(jobs), YEARS)
        return programme.scores, assessment.health.course(np.arange(YEARS + 1.0))


@every_edition
@few
@given(seeds, st.integers(2026, 2034))
def test_a_job_that_changes_no_input_changes_no_score(edition, seed, year):
    trial = Trial(seed, edition, without=RELIABILITY)
    assets, (inspections, samples) = trial.assets, trial.records
    resets = assets.set_index("asset_id").resets
    inputs = trial.calibration.tables["condition_inputs"].groupby("input").component.agg(set)
    is_affected = [
        bool({item, *inputs[item]} & set(resets[asset_id].split("; ")))
        for asset_id, item in zip(inspections.asset_id, inspections.item, strict=True)
    ]
    has_oil_work = samples.asset_id.map(resets).str.contains("_test|acidity|main$")
    trial.records = [inspections[~np.array(is_affected)], samples[~has_oil_work]]
    idle = ((assets.renews == "") & (assets.extra_life_years == 0)).to_numpy()
    with_work, without = trial.planned(year)
    assert idle.sum() > 100 and (without[idle, 0] > 5.5).any()
    np.testing.assert_array_equal(with_work[idle], without[idle])


@every_edition
@few
@given(seeds, st.integers(2026, 2033))
def test_a_job_that_restarts_no_age_ends_at_one_score_whichever_year_it_is_done(edition, seed, year):
    trial = Trial(seed, edition)
    (sooner, without), (later, _) = trial.planned(year), trial.planned(2034)
    keeps_ages = (trial.assets.renews == "").to_numpy()
    np.testing.assert_array_equal(sooner[keeps_ages, -1], later[keeps_ages, -1])
    assert (sooner[keeps_ages, -1] < without[keeps_ages, -1]).sum() > 10
    assert (sooner <= without).all() and (later[:, :-1] == without[:, :-1]).all()


@every_edition
@few
@given(seeds, st.booleans())
def test_completed_work_gives_the_forecast_that_was_planned(edition, seed, updates_dates):
    """But for two things: the register's reliability modifier stands, and completed work may raise a score.

    A third of the records are from after the job.
    """
    trial = Trial(seed, edition)
    assets = trial.assets
    # A register cannot say that one component's modifier was cleared, so those assets have none.
    assets.loc[assets.reliability.isin(["main", "tapchanger"]), list(RELIABILITY)] = np.nan
    planned, without = trial.planned(2026, due_on=date.fromisoformat(DONE_ON))

    updated = assets.astype({"tapchanger_installed": object, "last_painted": object})
    updated.loc[assets.reliability == "all", list(RELIABILITY)] = np.nan
    for component, column in {"tapchanger": "tapchanger_installed", "paintwork": "last_painted"}.items():
        updated[column] = updated[column].map(lambda year: None if pd.isna(year) else f"{year:.0f}")
        updated.loc[(assets.renews == component) & updates_dates, column] = DONE_ON
    work = assets[["asset_id"]].assign(done_on=DONE_ON, action=assets.short_name)
    done = cnaim.score(updated, *trial.records, edition, AS_OF, YEARS, completed_work=work)
    ends = np.minimum(done[["health_score", "future_health_score"]], without[:, [0, -1]])
    np.testing.assert_allclose(ends, planned[:, [0, -1]], rtol=1e-12)
    assert (planned[:, -1] < without[:, -1]).sum() > 10
