"""A what-if on one asset gives what a run publishes for its twin, which really has the result and the job."""

import pytest

from assetrisk.common.errors import InputError
from assetrisk.electricity.reader import RunFiles
from assetrisk.electricity.reassess import calibration_of
from assetrisk.electricity.what_if import Supposed, WhatIf
from assetrisk.runs.store import Run
from tests.runs.networks import GASKETS

SUPPOSED = {
    "TX": Supposed(
        {"main_tank_condition": "substantial deterioration"}, {"h2_ppm": 180, "c2h2_ppm": 15}, GASKETS, 2029
    ),
    "POLE": Supposed({"visual_pole_condition": "Acceptable"}),
    "SPARE": Supposed(action="remove", year=2028),
}


@pytest.fixture(scope="module")
def asset(outcome):
    run = Run(outcome.run)
    return lambda asset_id: WhatIf(run, RunFiles(run.path), calibration_of(run), asset_id)


def figures(row):
    return {name: value for name, value in row.items() if name not in ("asset_id", "site", "calibration")}


@pytest.mark.parametrize("asset_id", SUPPOSED)
def test_a_what_if_is_what_a_run_would_publish(asset, asset_id):
    own, twin = asset(asset_id), asset(f"{asset_id} twin").published
    assert figures(own.published) != figures(twin)
    assert figures(own.outcome(Supposed())["scores"]) == pytest.approx(figures(own.published))
    outcome = own.outcome(SUPPOSED[asset_id])
    assert figures(outcome["scores"]) == pytest.approx(figures(twin))
    at_horizon = (twin["intervened_pof"] or 0) * (twin["intervened_cof"] or 0)
    assert [outcome["by_year"][at]["sum_over_assets"] for at in (0, -1)] == pytest.approx([twin["risk"], at_horizon])


@pytest.mark.parametrize(
    ("supposed", "cause"),
    [
        (Supposed({"pole_leaning": "Maybe"}), 'pole_leaning: the run has no "Maybe"'),
        (Supposed({"main_tank_condition": "Some Deterioration"}), "Condition Input"),
        (Supposed(readings={"h2_ppm": 1}), "has no oil samples"),
        (Supposed(action=GASKETS, year=2028), "action: the run has no"),
        (Supposed(action="replace", year=2035), "from 2026 to 2034"),
    ],
)
def test_what_cannot_be_is_refused(asset, supposed, cause):
    with pytest.raises(InputError, match=cause):
        asset("POLE").outcome(supposed)
