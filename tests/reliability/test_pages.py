"""The back-test in a run, from dbt to the page and the overlay, and the pages of fits. They share one browser."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.common import warehouse
from assetrisk.electricity.backtest import back_test_run
from assetrisk.electricity.mappings import read_calibration
from assetrisk.electricity.pages.calibration import write_no_calibration
from assetrisk.extracts.inputs import Inputs
from assetrisk.pipeline.config import Failures
from assetrisk.reliability import back_test, load_model
from assetrisk.reliability.backtest.results import back_test_batches
from assetrisk.reliability.intervals import NoFit
from tests.reliability import fleets
from tests.reliability.fleets import CABLE, PERIOD, POLES
from tests.support import OPEN_GATES, assetrisk, read_csv, run_files, write_files

CATEGORY, MARKUP = "asset_register_category", "<script>alert(1)</script>"
SETTINGS = OPEN_GATES + "[failures]\nstart = 2021-01-01\nend = 2025-12-31\nworst_to_best_pof = 8\n"
# One each of: gone from the register, after removal, before installation, unreadable, of an unscored asset, too early.
ODD = "GONE,2022-01-01,\nT1,2024-01-01,\nNEW,2021-01-01,\nNEW,soon,\nBAD,2022-01-01,\nA000001,2020-12-31,\n"


@pytest.fixture(scope="module")
def tables():
    """Catastrophic failures take their assets out of service, and so does the one transformer's."""
    assets, inspections = fleets.network(1200, seed=1)
    failures = fleets.failures(2 * fleets.yearly_means(assets, inspections), 1)
    removed = failures.query("failure_type == 'catastrophic'").groupby("asset_id")["failed_on"].min()
    failures = failures[failures["failed_on"] <= failures["asset_id"].map(removed).fillna("9")]
    more = {"asset_id": ["T1", "NEW"], CATEGORY: ["33kV Transformer (GM)", POLES], "installed": ["1970", "2023-07-01"]}
    assets = pd.concat([assets.astype({"installed": str}), pd.DataFrame(more)])
    assets["removed_on"] = assets["asset_id"].map({**removed, "T1": "2023-03-01"})
    failures.loc[-1] = ["T1", "2023-03-01", None]
    samples = pd.DataFrame({"asset_id": ["T1"], "sampled_on": "2021-05-01", "ffa_ppm": 9.0})
    return {"assets": assets, "failures": failures, "inspections": inspections, "oil_samples": samples}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("failures")


@pytest.fixture(scope="module")
def outcome(tables, folder):
    files = {f"extracts/{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    files["extracts/failures.csv"] += ODD
    files["extracts/assets.csv"] += "BAD,LV Poles,,,\n"
    files["calibration/2.1/pof_curves.csv"] = f"{CATEGORY},k_pct\nLV UGB,0.01\n"
    return run_files(folder, {**files, "assetrisk.toml": SETTINGS})


def test_a_run_gives_what_the_library_does_removed_assets_included(tables, outcome):
    theirs = back_test(**tables, **PERIOD, worst_to_best_pof=8)
    for name in ("categories", "bands", "ranking"):
        ours = read_csv(outcome.run / "backtest" / f"{name}.csv")
        pd.testing.assert_frame_equal(ours, getattr(theirs, name), check_dtype=False)
    assert outcome.manifest["backtest"]["observed"] == len(tables["failures"])
    assert list(theirs.bands.query(f"{CATEGORY} == '33kV Transformer (GM)' and observed == 1")["health_band"]) == [
        "HI5"
    ]


def test_each_failure_that_is_left_out_is_accounted_for(outcome):
    warnings = outcome.manifest["backtest"]["warnings"]
    starts = ["3 failures in the period", "Left out 1 failure dated", "Could not read 1", "Left out 1 failure of"]
    assert all(map(str.startswith, warnings, starts)) and len(warnings) == 4
    assert "K comes out low" in outcome.stdout
    rules = outcome.issues.query("source == 'failures.csv'")["rule"]
    assert {"failure_of_unknown_asset", "failed_after_removal", "before_installation"} < set(rules)


def test_the_page(outcome, open_page):
    page = open_page(outcome.run / "report" / "index.html")
    page.get_by_role("link", name="Calibration", exact=True).click()
    assert "more than expected" in page.inner_text("#summary")
    assert "too few to say" in page.locator("tr", has_text="33kV Transformer").first.inner_text()
    assert page.locator("svg").count() == 3 and "Nothing on this page has been applied" in page.inner_text("#overlay")
    for link in page.locator("a").all():
        assert (outcome.run / "report" / link.get_attribute("href")).is_file()


def test_the_overlay_applies_only_once_adopted_and_then_fits(tables, outcome, folder):
    assert {each["row"] for each in outcome.manifest["calibration"]["overrides"] if each["table"] == "pof_curves"} == {
        "LV UGB"
    }
    shutil.copytree(outcome.run / "backtest" / "calibration", folder / "network" / "calibration", dirs_exist_ok=True)
    adopted = read_calibration(Inputs(folder / "network", folder), "2.1")
    batch = (tables["assets"], tables["inspections"], tables["oil_samples"])
    again = back_test_batches(
        [(*batch, None)], tables["failures"], adopted, (date(2021, 1, 1), date(2025, 12, 31)), None, 0.95
    )
    assert list(again.categories.set_index(CATEGORY)["ratio"][[POLES, CABLE]]) == pytest.approx([1, 1], rel=1e-5)
    overrides = {(each.row, each.column): each.value for each in adopted.overrides}
    assert overrides["LV UGB", "k_pct"] == 0.01 and 35 < overrides[POLES, "incipient_pct"] < 65


@pytest.mark.parametrize(
    ("period", "records", "reason"),
    [
        (None, 1, "Give its start and end under [failures]"),
        (PERIOD, 0, "there are no failure records"),
        ({"start": "2030-01-01", "end": "2031-01-01"}, 1, "after the as-of date"),
    ],
)
def test_with_nothing_to_test_the_page_says_why(outcome, tmp_path, period, records, reason):
    connection = warehouse.connect()
    connection.execute(f"create table stg_failures as from range({records})")
    settings = period and Failures(**{name: date.fromisoformat(day) for name, day in period.items()})
    with pytest.raises(NoFit) as refusal:
        back_test_run(connection, load_calibration("2.1"), settings, date(2026, 3, 31), workers=None)
    write_no_calibration(str(refusal.value), outcome.manifest, tmp_path)
    assert reason in (tmp_path / "report" / "calibration.html").read_text("utf-8")


def test_lifetimes_as_json_a_page_and_a_saved_model(tmp_path, open_page):
    table = fleets.lifetimes(400, 0).assign(make=np.tile(["A", MARKUP], 200), load=np.arange(400) % 7)
    table.to_csv(tmp_path / "lives.csv", index=False)
    command = ["fit", "lifetimes", tmp_path / "lives.csv", "--age", "Age", "--failed", "failed", "--entry", "entry"]
    command += ["--by", "make", "--covariates", "load"]
    content = assetrisk(*command, "--json", "--save", tmp_path / "m.json", "--html", tmp_path / "fit.html").json
    shape = content["estimates"]["shape"]
    assert shape["low"] < 3 < shape["high"] and content["shape"] == pytest.approx(shape["value"])
    assert content["scale"] == pytest.approx(60, rel=0.1) and content["log_likelihood"] < 0
    assert load_model(tmp_path / "m.json").attributes == ["make", "load"]
    page = open_page(tmp_path / "fit.html")
    assert page.locator("svg").count() == 7 and MARKUP in page.inner_text("main")
    assert f"shape {content['shape']:.3f}" in page.inner_text("#summary")


def test_rates_as_text_json_and_a_page(tmp_path, open_page):
    write_files(tmp_path, {"r.csv": "make,age,km_years,breaks\nA,10,100,10\nA,30,100,40\nB,10,100,5\nB,30,100,20\n"})
    command = [
        "fit",
        "rates",
        tmp_path / "r.csv",
        "--count",
        "breaks",
        "--exposure",
        "km years",
        "--covariates",
        "age,make",
    ]
    content = assetrisk(*command, "--json").json
    by_hand = {"intercept": np.log(0.05), "age": np.log(4) / 20, "make[B]": np.log(0.5)}
    assert content["coefficients"] == pytest.approx(by_hand) and content["deviance"] == pytest.approx(0, abs=1e-9)
    assert content["log_likelihood"] == pytest.approx(stats.poisson.logpmf([10, 40, 5, 20], [10, 40, 5, 20]).sum())
    shown = assetrisk(*command, "--form", "linear", "--html", tmp_path / "r.html", "--save", tmp_path / "m.json").stdout
    assert "0.1875 failures for each unit of km years" in shown and "Model (linear)" in shown
    assert load_model(tmp_path / "m.json").hazard(20, {"make": "A"}) == pytest.approx(0.25)
    assert open_page(tmp_path / "r.html").locator("svg").count() == 2
