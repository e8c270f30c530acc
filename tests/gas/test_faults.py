"""The gas inputs of ../shared/faults, each with its right outcome."""

import math
import shutil

import pandas as pd
import pytest

from tests.support import assetrisk, read_csv, shared, write_files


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


def test_init_takes_both_counts_of_table_23_each_on_its_main(tmp_path):
    table = read_csv(shared("faults/gas/table-23-services.csv"), dtype=str)
    folder = write_files(tmp_path / "gas", {"services.csv": shared("faults/gas/table-23-services.csv").read_bytes()})
    assert assetrisk("init", folder, "--gas").status == 0
    pipes = table[["ASSET_ID", "ASSET_MATERIAL_BIN"]].set_axis(["asset_id", "material"], axis=1)
    files = {
        "extracts/pipes.csv": pipes.assign(length_km=0.1, diameter_mm=100, zone="NO").to_csv(index=False),
        "extracts/repairs.csv": "asset_id,failed_on,failure_mode\n"
        "10172999,2024-01-01,joint\nST/10172999,2024-01-01,joint\n",
    }
    outcome = assetrisk("run", write_files(folder, files), "--horizon", 1, out=tmp_path / "out")
    services = read_csv(outcome.run / "cohorts.csv").query("risk_map == 'services'").set_index("cohort_id")
    assert services["quantity"].to_dict() == {"PE/DOMESTIC/NO": 148, "ST/DOMESTIC/NO": 56}
    found = pd.read_parquet(outcome.run / "pipe_rates.parquet").set_index("asset_id").loc[table["ASSET_ID"]]
    assert list(found["pe_services"]) == list(table["NUMBER_OF_PE_SERVICES"].astype(int))
    assert list(found["other_services"]) == list(table["NUMBER_OF_NONPE_SERVICES"].astype(int))
    assert set(outcome.issues["severity"]) == {"info"}
