"""A what-if on one asset gives what a run publishes for its twin, which really has the result and the job."""

import pytest

from assetrisk.common.errors import InputError
from assetrisk.electricity.reader import RunFiles
from assetrisk.electricity.reassess import calibration_of
from assetrisk.electricity.what_if import Supposed, WhatIf
from assetrisk.runs.store import Run
from tests.support import AS_OF, run_files

GASKETS = "Replacement of gaskets & seals"


def for_each(ids, rest):
    return "".join(f"{each},{rest}\n" for each in ids)


FILES = {
    "extracts/assets.csv": "asset_id,asset_register_category,installed\n"
    + for_each(["T", "T twin"], "33kV Transformer (GM),1980")
    + for_each(["P", "P twin", "Q", "Q twin"], "LV Poles,1985"),
    "extracts/inspections.csv": "asset_id,inspected_on,item,result\n"
    + for_each(["P", "P twin"], "2024-01-01,VIS,9")
    + f"P twin,{AS_OF},VIS,1\nT twin,{AS_OF},main_tank_condition,Substantial Deterioration\n",
    "extracts/oil_samples.csv": "asset_id,sampled_on,h2_ppm,c2h2_ppm\n"
    + for_each(["T", "T twin"], "2025-06-01,20,2")
    + f"T twin,{AS_OF},180,15\n",
    "extracts/completed_work.csv": "asset_id,done_on,action\n" + for_each(["T", "T twin"], f"2020-01-01,{GASKETS}"),
    "extracts/interventions.csv": f"asset_id,year,action\nT,2033,replace\nT twin,2029,{GASKETS}\nQ twin,2028,remove\n"
    + for_each(["P", "P twin"], "2031,replace"),
    "mappings/condition_codes.csv": "item,result,input,criterion\nVIS,1,visual_pole_condition,Acceptable\n"
    "VIS,9,visual_pole_condition,Substantial Deterioration\n",
    "calibration/pof_curves.csv": "asset_register_category,k_pct\nLV Poles,0.05\n",
}
SUPPOSED = {
    "T": Supposed({"main_tank_condition": "substantial deterioration"}, {"h2_ppm": 180, "c2h2_ppm": 15}, GASKETS, 2029),
    "P": Supposed({"visual_pole_condition": "Acceptable"}),
    "Q": Supposed(action="remove", year=2028),
}


@pytest.fixture(scope="module")
def asset(tmp_path_factory):
    run = Run(run_files(tmp_path_factory.mktemp("twins"), FILES).run)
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
        asset("P").outcome(supposed)
