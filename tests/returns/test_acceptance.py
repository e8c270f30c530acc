"""The reference year and the invented operator, against the results that come with them."""

import pandas as pd
import pytest
from pytest import approx

from tests.operator_runs import operator_runs
from tests.returns.support import assert_reconciles, returned
from tests.support import assetrisk, read_csv, shared


def test_the_reference_year_matches_asset_by_asset(tmp_path):
    folder = shared("work/year")
    runs = [assetrisk("run", folder / name, out=tmp_path) for name in ("opening", "closing")]
    made = returned(1, 2, out=tmp_path)
    expected = read_csv(folder / "expected.csv").set_index(["asset_id", "movement"])["long_term_risk"]
    moves, opening = expected.drop("opening", level=1), expected.xs("opening", level=1)
    assert made.moves.to_dict() == approx(moves.to_dict(), abs=1)
    by_movement = expected.groupby("movement").sum().to_dict() | {"closing": expected.sum()}
    assert {name: risk for name, risk in made.json["movements"].items() if risk} == approx(by_movement, abs=1)
    assert made.json["delivered"] == approx(2 * 19063 + 703571) and made.json["assumed"] == 0
    assert sorted(made.queries.asset_id) == ["CLAIMED", "CORRECTED", "TYPO", "VANISHED"]
    assert "19x0" in made.queries.set_index("asset_id").why["TYPO"]
    assert len(made.cells.query("movement == 'opening'")) == 61 * 20
    assert made.cells.query("movement == 'opening'").quantity.sum() == len(opening)
    assert_reconciles(made, *runs)

    comparison = assetrisk("compare", 1, 2, "--json", out=tmp_path).json
    details, removed = comparison["measures"]["long_term_risk"]["details"], comparison["delivery"]["risk_removed"]
    assert removed["long_term_risk"]["delivered"] == made.json["delivered"]
    # WORSE alone had new condition data, and TYPO was not removed.
    assert (details["condition"], details["replaced"], details["not_scored"]) == (19063, -19063, -8729)
    text = assetrisk("compare", 1, 2, out=tmp_path).stdout
    assert "Set aside for an error" in text and "Calibration" not in text


@pytest.fixture(scope="module")
def operator(tmp_path_factory):
    runs = operator_runs(tmp_path_factory)
    made = returned(1, 2, out=runs[0].out)
    assert_reconciles(made, *runs)
    return made, read_csv(shared("operator/what-happened.csv")).set_index("asset_id")["what_happened"], runs


def test_each_of_the_operators_jobs_is_in_its_movement_or_among_the_queries(operator):
    made, happened, _ = operator
    movement_of = {
        "replaced for condition": "replacement",
        "replaced after a fault": "faults",
        "replaced for reinforcement": "reinforcement",
        "refurbished": "refurbishment",
        "disposed of": "disposals",
    }
    wanted = happened.str.partition(",")[0].map(movement_of).dropna()
    jobs = made.jobs.set_index("asset_id")
    assert sorted(jobs.index) == sorted(wanted.index)
    is_counted = jobs.movement.notna()
    assert jobs.movement[is_counted].to_dict() == wanted[jobs.index[is_counted]].to_dict()
    assert set(jobs.index[~is_counted | jobs.changed.isna()]) <= set(made.queries.asset_id)
    assert is_counted.all()
    uninspected = jobs.loc[happened.index[happened == "refurbished, and not inspected since"]]
    assert uninspected.long_term_risk_assumed.tolist() == uninspected.long_term_risk_removed.tolist()
    year_corrected = happened.index[happened == "refurbished, and its year corrected"][0]
    assert made.moves[year_corrected, "data_cleansing"] < 0 == jobs.long_term_risk_removed[year_corrected]


def test_the_operators_corrections_are_cleansing_and_its_new_connections_are_queries(operator):
    made, happened, runs = operator
    corrected = happened.index[happened == "its data corrected"]
    found = made.assets.groupby("movement").asset_id.agg(set)
    assert set(corrected) <= found["data_cleansing"]
    assert made.assets[made.assets.asset_id.isin(corrected)].job.isna().all()
    installed = pd.to_datetime(runs[1].clean("assets").set_index("asset_id").installed).dt.year
    arrived = installed.drop([*runs[0].scores.index, *made.assets.dropna(subset="job").asset_id], errors="ignore")
    connected = set(arrived.index[arrived >= 2026])
    assert len(connected) == 20 and set(arrived.index) - connected <= found["data_cleansing"]
    assert found["unexplained"] == set(made.queries.asset_id) == connected
    total = made.json["delivery"]["total"]
    by_area = pd.DataFrame(made.json["delivery"]["areas"]).set_index("licence_area").delivered
    assert list(by_area.index) == ["North", "South"] and by_area.sum() == approx(made.json["delivered"])
    assert total["delivered_pct"] == approx(100 * made.json["delivered"] / 3_000_000)
