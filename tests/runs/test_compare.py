"""Expected figures come from the methodology's formula, written out here for wood poles."""

import pytest
from pytest import approx

from tests.returns.support import assert_sums
from tests.support import assetrisk, run_files

POLE_COF = 1337 + 601 + 90 + 542
HEADER = "asset_id,asset_register_category,installed,access,data_owner\n"
VISITS = "asset_id,inspected_on,item,result\n"


def risk(age, factor=1.0, cof=POLE_COF, k=0.000285):
    x = 1.087 * max(4, min(0.5 * 11 ** (age / 55), 5.5) * factor)
    return k * (1 + x + x**2 / 2 + x**3 / 6) * cof


def poles(*rows):
    return HEADER + "".join(f"{asset_id},LV Poles,{year},{access},Lines\n" for asset_id, year, access in rows)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    before = {
        "extracts/assets.csv": poles(
            *((name, 1976, "") for name in ("all", "old", "same-id", "mended", "gone", "lost"))
        ),
        "extracts/inspections.csv": VISITS + "mended,2020-01-01,pole_leaning,Yes\n",
        # The second run's history lacks the first of these, and spells the other in its own way.
        "extracts/completed_work.csv": "asset_id,done_on,action\nmended,2015-01-01,remove\nleft,2015-01-01,remove\n",
    }
    after = {
        "assetrisk.toml": '[gates]\nmax_asset_count_drop_pct = 100\n[delivery]\ntarget = 100\nmeasure = "assets"\n',
        "extracts/assets.csv": poles(
            ("all", 1976, "B"), ("new", 2027, ""), ("same-id", 2027, ""), ("mended", 1976, "")
        ),
        "extracts/inspections.csv": VISITS + "all,2027-01-01,pole_top_rot,Yes\nmended,2027-06-01,pole_leaning,No\n",
        "extracts/completed_work.csv": "asset_id,done_on,action,replaced_by\nold,2027-01-01,Replace,new\n"
        "same-id,2027-01-01,replace,\nmended,2027-05-01,Pole Strengthening,\ngone,2027-01-01,remove,\n"
        "all,2020-01-01,replace,\nnever,2027-01-01,remove,\nleft,2015-01-01,REMOVE,\n",
        "calibration/pof_curves.csv": "asset_register_category,k_pct\nLV Poles,0.057\n",
    }
    return run_files(folder, before), run_files(folder, after, "--as-of", "2028-03-31")


@pytest.fixture(scope="module")
def comparison(runs):
    return assetrisk("compare", runs[0].run.name, runs[1].run.name, "--json", out=runs[0].out).json


def test_each_cause_in_its_order(runs, comparison):
    last = risk(52, 1.3, POLE_COF + 2 * 1337) + risk(52)
    assert comparison["causes"] == approx(
        {
            # The pole that was replaced under its own id is removed and added.
            "removed": -4 * risk(50),
            "ageing": risk(52) - risk(50) + risk(52, 1.2) - risk(50, 1.2),
            "condition": risk(52, 1.3) - risk(52) + risk(52) - risk(52, 1.2),
            "attributes": risk(52, 1.3, 2 * 1337),
            "calibration": last,
            "added": 4 * risk(1),
        }
    )
    assert len(comparison["measures"]) == 3
    assert_sums(comparison, *runs)
    # Table 238, LV Poles, C2: four assets of HI2 at £24 each.
    assert comparison["measures"]["in_year_risk"]["causes"]["removed"] == -96


def test_movement_and_movers(comparison):
    moved = comparison["movement"]["health_band"]
    assert (moved["HI2"]["removed"], moved["added"]["HI1"], moved["HI2"]["HI1"]) == (3, 1, 1)
    assert [comparison["movers"][0][key] for key in ("asset_id", "main_cause")] == ["all", "calibration"]


def test_work_is_told_from_data_corrections_and_held_against_the_target(comparison):
    delivery = comparison["delivery"]
    removed = delivery["risk_removed"]["sum_over_assets"]
    # At the second run's date and calibration, which doubles K. Strengthening a pole does not stop it leaning.
    delivered = 2 * 2 * (risk(52) - risk(1))
    assert removed == approx(
        {
            "replacement": delivered,
            "refurbishment": 0,
            "delivered": delivered,
            "removal": 2 * risk(52),
            "other_work": 0,
            "late_work": 0,
            "new_condition_data": risk(52, 1.2) - risk(52, 1.3),
            # One access type was corrected, and the record of 2020 was withdrawn.
            "data_corrections": risk(50, 1.2) - risk(50) - risk(50, 1, 2 * 1337),
            "unexplained": 2 * risk(52),
        }
    )
    assert delivery["jobs"] == {"replacement": 2, "refurbishment": 1, "removal": 1, "other_work": 0, "late_work": 0}
    assert delivery["target"]["delivered_pct"] == approx(delivered)
    assert [each["asset_id"] for each in delivery["queries"]] == ["never"]


def test_either_way_round_and_with_itself(runs):
    assert_sums(assetrisk("compare", 2, 1, "--json", out=runs[0].out).json, *reversed(runs))
    same = assetrisk("compare", 2, "latest", "--json", out=runs[0].out).json
    assert set(same["causes"].values()) == {0} and same["movers"] == []


def test_the_page(runs, open_page, tmp_path):
    outcome = assetrisk("compare", 1, 2, "--html", tmp_path / "page.html", out=runs[0].out)
    assert "% of the target of £100" in outcome.stdout
    page = open_page(tmp_path / "page.html")
    assert page.locator("#long_term_risk tr").count() == 9 and "−£72" in page.inner_text("#in_year_risk")
    assert "Replaced under the same id" in page.inner_text("body") and "Set aside" not in page.inner_text("body")
    assert page.locator("#movers tbody tr").count() == 7


def test_a_job_that_has_gone_from_the_history_is_a_warning(runs):
    lost = runs[1].issues.query("rule == 'job_has_gone'")
    assert lost[["severity", "asset_id", "data_owner"]].to_numpy().tolist() == [["warning", "mended", "Lines"]]


def test_unrelated_networks_still_sum(conformance_run, tmp_path):
    """Most of their ids are the same, and stand for assets of different categories."""
    older, newer = conformance_run("1.0"), conformance_run("2.1")
    categories = older.scores.asset_register_category.align(newer.scores.asset_register_category, join="inner")
    assert (categories[0].astype(str) != categories[1].astype(str)).sum() > 500
    for first, second in ((older, newer), (newer, older)):
        assert_sums(assetrisk("compare", first.run, second.run, "--json", out=tmp_path).json, first, second)
