"""The gas inputs of ../shared/faults, each with its right outcome."""

import math
import shutil

import pandas as pd
import pytest

from tests.support import assetrisk, read_csv, shared


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return assetrisk("run", shared("faults/gas/small-register"), out=tmp_path_factory.mktemp("small"))


def test_new_pe_leaks_as_table_7_says(small):
    found = assetrisk("explain", "CI/NO/2B (replace)", "--json", out=small.out).json
    figures = {row["name"]: row for row in found["figures"]}
    assert figures["general_emissions"]["value"] == 63.51
    assert figures["general_emissions"]["flow"] == pytest.approx(63.51 * math.exp(0.01))
    assert (found["attributes"]["material"], found["scores"]["year"], found["made_from"]) == ("PE", 2026, "CI/NO/2B")
    assert sum(row["risk_through"] for row in figures.values() if row["kind"] == "cost") == pytest.approx(
        found["scores"]["risk"]
    )
    rows = pd.read_parquet(small.run / "cohort_risk.parquet").query("from_cohort == 'CI/NO/2B' and year == 2070")
    carbon = rows.groupby("scenario")["carbon_risk"].sum()
    assert carbon["with_investment"] < 0.02 * carbon["without_investment"]


def test_a_victorian_main_keeps_its_date(small):
    assert read_csv(small.run / "cohorts.csv").set_index("cohort_id")["installed_year"]["CI/NO/2B"] == 1885
    assert small.issues.empty


def test_a_mode_with_no_repairs_in_one_cohort_is_pooled_and_said(small):
    rates = read_csv(small.run / "failure_rates.csv").set_index(["cohort_id", "failure_mode"])
    # One fracture in 11 km-years of cast iron, a year before year 0, at 2% a year.
    assert list(rates.loc[("CI/NO/2B", "fracture"), ["observed_rate", "rate"]]) == pytest.approx(
        [0, math.exp(0.02) / 11]
    )
    assert rates["rate"]["CI/NO/2B", "interference"] == pytest.approx(1 / 11)
    figures = pd.read_parquet(small.run / "cohort_figures.parquet").set_index(["cohort_id", "name"])
    assert figures["value"]["CI/NO/2B", "fracture"] == pytest.approx(math.exp(0.02) / 11)
    (warning,) = small.manifest["gas"]["warnings"]
    assert "(corrosion, fracture, interference), so those rates are pooled" in warning and "CI/NO/2B" in warning


def test_a_stray_repair_date_is_named_and_does_not_stretch_the_period(tmp_path):
    folder = shutil.copytree(shared("faults/gas/stray-repair-date"), tmp_path / "gas", copy_function=shutil.copyfile)
    outcome = assetrisk("check", folder, out=tmp_path / "out")
    (stray,) = outcome.issues.query("rule == 'stray_repair_date'").itertuples()
    assert outcome.status == 0 and (stray.severity, stray.source, stray.row) == ("warning", "repairs.csv", 2)
    rates = read_csv(outcome.out / "quality/failure_rates.csv")
    assert set(rates["first_day"]) == {"2022-01-01"} and rates["failures"].sum() == 99
