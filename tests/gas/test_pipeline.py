"""Gas networks through the commands, as an operator runs them."""

import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.gas.schema import GAS
from assetrisk.methods import METHODS
from assetrisk.methods.config import parse_config
from dagster_project.pipeline import pipeline
from tests.support import FLAGS, ROOT, assetrisk, read_csv, shared, write_files

EXAMPLES = ROOT / "examples"
WITHOUT, WITH = "without_investment", "with_investment"
ODD = "<b>E&W"
RECORDS = {
    "assetrisk.toml": """as_of = 2026-03-31
horizon = 10
[gates]
max_asset_errors_pct = 50
max_unusable_repairs_pct = 50
[failures]
start = 2020-01-01
end = 2023-12-31
[gas]
clock = "restart"
starting_rates = "observed"
scaling.services.joint = 3
""",
    # Corrosion doubles in ten years.
    "history.csv": "material,age,km_years,leaks\nDI,10,50,20\nDI,20,50,40\nDI,30,50,80\nCI,10,9,10\nCI,30,9,40\n",
    "maps/mains.toml": 'format_version = 1\nnodes.corrosion.deterioration.model = "models/corrosion.json"',
    "mappings/values.csv": "column,value,standard_value\nmaterial,GG,CI\n",
    "extracts/pipes.csv": f"""asset_id,length_km,material,diameter_mm,zone,tier,installed,removed_on
001,2,Ductile Iron,100,NO,1,1970,
002,1,di,200,NO,1.0,1980,
003,1,DI,,no,1,2022,
004,3,DI,100,NO,1,1970,2022-01-01
005,4,GG,300,{ODD},,1930,
006,1,DI,150,YK,1,2025,
007,1,Bamboo,100,NO,1,1970,
""",
    "extracts/services.csv": "asset_id,material,services,diameter_mm,zone\n001,ST,100,,NO\nS2,PE,,90,NO\n",
    "extracts/repairs.csv": """asset_id,failed_on,failure_mode,risk_map
001,2020-02-01,Joint,
001,2020-02-01,Joint,
002,2021-02-01,joint,
004,2021-06-01,joint,
005,2023-12-31,joint,
,2021-02-01,joint,
999,2021-02-01,joint,
005,2022-02-01,fracture,
005,2019-12-31,fracture,
005,2022-02-01,rust,
001,2021-05-05,joint,services
""",
    "extracts/cohort_values.csv": "cohort_id,name,value,data_option\ndi / no / 1,Corrosion,0.5,B\n",
    "extracts/cohort_work.csv": "cohort_id,year,action,quantity,unit_cost\nDI/NO/1,2027,Decommission,1,5000\n",
}


def cohort_risk(outcome):
    return (
        pd.read_parquet(outcome.run / "cohort_risk.parquet").set_index(["cohort_id", "scenario", "year"]).sort_index()
    )


def copy_of(example, tmp_path, files):
    return write_files(shutil.copytree(EXAMPLES / example, tmp_path / example), files)


@pytest.fixture(scope="module")
def mains(tmp_path_factory):
    return assetrisk("run", EXAMPLES / "gas-mains", out=tmp_path_factory.mktemp("mains"))


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("records"), RECORDS)
    flags = ("--count", "leaks", "--exposure", "km_years", "--age", "age", "--covariates", "material")
    assetrisk("fit", "rates", folder / "history.csv", *flags, "--save", folder / "models/corrosion.json")
    return assetrisk("plan", folder, "--budget", 50_000, out=tmp_path_factory.mktemp("results"))


def test_each_method_builds_the_shared_steps_and_only_its_own_models():
    electricity, gas = (
        {key.to_user_string() for key in pipeline(METHODS[each.method]).resolve_asset_graph().get_all_asset_keys()}
        for each in (ELECTRICITY, GAS)
    )
    assert {"stg_values", "data_issues", "quality_report", "published_run"} <= electricity & gas
    assert {"raw/pipes", "cohorts", "cohort_risk"} <= gas - electricity
    assert {"raw/assets", "condition_records", "asset_scores"} <= electricity - gas


def test_the_worked_example_is_published_from_its_derived_inputs(mains):
    rows = cohort_risk(mains)
    assert list(rows["risk"]["DI/NO/1", WITHOUT][[2015, 2025]]) == pytest.approx([1_721_370, 2_104_030], abs=1)
    assert list(rows["quantity"].xs((WITH, 2060), level=[1, 2])) == pytest.approx([696.089, 400])
    assert list(rows.columns[:3]) == ["quantity", "failures", "risk"]
    assert [row["strategy"] for row in mains.manifest["gas"]["strategies"]][-1] == "Replace 50 km a year"
    assert assetrisk("runs", "--json", out=mains.out).json["runs"][0]["risk"] == pytest.approx(1_721_370, abs=1)


def test_the_workbook_is_laid_out_as_table_18(mains):
    book = CalamineWorkbook.from_path(mains.run / "risk_workbook.xlsx")
    rows = book.get_sheet_by_name("Absolute").to_python(skip_empty_area=False)
    assert [year for year in rows[0] if year] == [2015, 2023, 2060]
    assert rows[2][:3] == ["Distribution Mains", "Iron Mains", "Without investment"]
    customers, safety = 511.72 + 1_156.33 + 637.49 + 71_426.24, 1_916.34 + 1_875.78 + 73_003.40
    assert rows[2][4:10] == pytest.approx([1096.089, 484.75, customers, safety, 664_058.90, 1_721_370.33], abs=0.5)
    assert book.get_sheet_by_name("Normalised").to_python()[2][9] == pytest.approx(1_721_370.33 / 1096.089)


def test_explain_unfolds_a_cohort(mains):
    found = assetrisk("explain", "di / no / 1", "--json", out=mains.out).json
    figures = {row["name"]: row for row in found["figures"]}
    assert figures["f_death"]["risk_through"] == pytest.approx(73_003.40, abs=0.3)
    assert (figures["gib_joint"]["data_option"], figures["gib_joint"]["source"][:24]) == (
        "B",
        "cohort_values.csv, row 3",
    )
    assert figures["explosion"]["source"] == "NOMs 2.0 Fig 17"
    assert "£1,721,370 a year" in " ".join(assetrisk("explain", "DI/NO/1", out=mains.out).stdout.split())
    made = " ".join(assetrisk("explain", "DI/NO/1 (replace)", out=mains.out).stdout.split())
    assert "has 50 km" in made and "joint = 0.0234" in made and "£1,721,370" not in made
    assert 'Did you mean "DI/NO/1"' in assetrisk("explain", "DI/NO/2", out=mains.out).stderr
    assert assetrisk("cell", "HI3", "RI2", out=mains.out).stdout.splitlines()[1].startswith("DI/NO/1,2015")


def test_compare_gives_each_change_its_cause(mains, tmp_path):
    cohorts = (EXAMPLES / "gas-mains/extracts/cohorts.csv").read_text().replace("1096.089", "1000")
    values = (EXAMPLES / "gas-mains/extracts/cohort_values.csv").read_text().replace("f_survey,100", "f_survey,110")
    files = {
        "extracts/cohorts.csv": cohorts.replace("666.3934488", "766.3934488"),
        "extracts/cohort_values.csv": values,
        "maps/mains.toml": "format_version = 1\nnodes.f_leakage_management.value = 13.585",
    }
    folder = copy_of("gas-mains", tmp_path, files)
    second = assetrisk("run", folder, "--as-of", "2025-09-30", "--horizon", 0, out=tmp_path / "results")
    found = assetrisk("compare", mains.run, second.run, "--json", "--html", tmp_path / "page.html", out=mains.out).json
    before, aged = 1_721_370.33 / 1096.089, 2_104_029.65 / 1096.089
    expected = {
        "removed": -96.089 * before,
        "ageing": 1000 * (aged - before),
        "attributes": 10_000,
        "calibration": 1000,
    }
    assert {cause: found["causes"][cause] for cause in expected} == pytest.approx(expected, abs=1)
    assert sum(found["causes"].values()) == pytest.approx(found["risk_b"] - found["risk_a"])
    assert found["causes"]["added"] == 0 and "New starting rates" in (tmp_path / "page.html").read_text("utf-8")
    refused = assetrisk("compare", mains.run, next((ROOT / "tests/fixtures/format-1/runs").iterdir()), out=mains.out)
    assert refused.status == 2 and "do not compare" in refused.stderr


def test_the_services_example_has_the_costs_of_tables_25_and_27(tmp_path):
    outcome = assetrisk("run", EXAMPLES / "gas-services", out=tmp_path)
    spends = sorted(row["discounted_spend"] for row in outcome.manifest["gas"]["strategies"])
    assert spends == pytest.approx([390_481.75, 4_688_555.63], abs=0.01)
    assert cohort_risk(outcome)["quantity"]["DI/DOMESTIC/YK (relay)", WITH, 2023] == 4000
    # The non-domestic savings rest on derived inputs, so this is calibration.
    benefits = sorted(row["discounted_benefit"] for row in outcome.manifest["gas"]["strategies"])
    assert benefits[0] == pytest.approx(594_893.47, rel=0.002)
    assert benefits[1] == pytest.approx(8_671_573.28, rel=0.01)
    years = read_csv(outcome.run / "strategies.csv").query("strategy.str.contains('non-domestic')")
    printed = [1_488.64, 3_074.11, 4_760.94, 6_553.92, 8_458.04, 10_478.68, 12_621.44, 14_892.31, 84_677.54]
    assert list(years["benefit"].iloc[[*range(1, 9), 45]]) == pytest.approx(printed, rel=0.002)


@pytest.fixture(scope="module")
def table_23():
    return read_csv(shared("faults/gas/table-23-services.csv"), dtype=str)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory, table_23):
    """Table 23's services as `init` drafts them, their mains, and beside those the governor example."""
    home = tmp_path_factory.mktemp("mixed")
    folder = write_files(home / "gas", {"services.csv": shared("faults/gas/table-23-services.csv").read_bytes()})
    assert assetrisk("init", folder, "--gas").status == 0
    for part in ("extracts", "maps"):
        shutil.copytree(EXAMPLES / "gas-governors" / part, folder / part, dirs_exist_ok=True)
    pipes = table_23[["ASSET_ID", "ASSET_MATERIAL_BIN"]].set_axis(["asset_id", "material"], axis=1)
    files = {
        "extracts/pipes.csv": pipes.assign(length_km=0.1, diameter_mm=100, zone="NO").to_csv(index=False),
        "extracts/repairs.csv": "asset_id,failed_on,failure_mode\n"
        "10172999,2024-01-01,joint\nST/10172999,2024-01-01,joint\n",
    }
    as_of = parse_config((EXAMPLES / "gas-governors/assetrisk.toml").read_bytes()).as_of
    return assetrisk("run", write_files(folder, files), "--as-of", as_of, "--horizon", 10, out=home / "out")


def test_init_takes_both_counts_of_table_23_each_on_its_main(mixed, table_23):
    services = read_csv(mixed.run / "cohorts.csv").query("risk_map == 'services'").set_index("cohort_id")
    assert services["quantity"].to_dict() == {"PE/DOMESTIC/NO": 148, "ST/DOMESTIC/NO": 56}
    found = pd.read_parquet(mixed.run / "pipe_rates.parquet").set_index("asset_id").loc[table_23["ASSET_ID"]]
    assert list(found["pe_services"]) == list(table_23["NUMBER_OF_PE_SERVICES"].astype(int))
    assert list(found["other_services"]) == list(table_23["NUMBER_OF_NONPE_SERVICES"].astype(int))
    assert set(mixed.issues["severity"]) == {"info"}


def test_the_governor_example_gives_what_its_guide_says(mixed):
    risk = cohort_risk(mixed)["risk"]
    twin = 0.1 * (900 + (0.02 + 0.98 * 0.04 / 2) * 1500 * 150)
    assert risk["TWIN/1986", WITHOUT, 2026] == pytest.approx(40 * (twin + 120)) == 44_040
    assert risk["TWIN/1986", WITHOUT, 2036] == pytest.approx(40 * (twin * (50 / 40) ** 1.5 + 120))
    assert risk["SINGLE/1976", WITHOUT, 2026] == pytest.approx(10 * 0.1 * (900 + 300 * 150))
    renewed = 0.02 * math.exp(0.03) * (900 + 0.0396 * 300 * 150) + 120
    assert risk["SINGLE/1976 (replace)", WITH, 2027] == pytest.approx(2 * renewed)


def test_cohorts_are_built_from_records(records):
    cohorts = read_csv(records.run / "cohorts.csv").set_index("cohort_id")
    expected = {"DI/NO/1": 4, "DI/YK/1": 1, f"CI/{ODD}/UNKN": 4, "ST/DOMESTIC/NO": 100, "PE/NON DOMESTIC/NO": 1}
    assert cohorts["quantity"].to_dict() == expected
    # Pipe 003 takes the 137.5 mm of the ductile iron in service, which is 5 inches.
    assert cohorts["diameter_mm"]["DI/NO/1"] == pytest.approx((200 + 200 + 137.5) / 4)
    assert list(cohorts["leakage_m3_per_km"][:2]) == pytest.approx([7463.40, (3 * 719.18 + 576.40) / 4])


def test_starting_rates_come_from_failure_history(records):
    figures = pd.read_parquet(records.run / "cohort_figures.parquet").set_index(["name", "cohort_id"])
    # Six joint failures of mains were reported and four matched. DI/NO/1 had 8 + 4 + 2 + 6 km-years.
    expected = {"DI/NO/1": 1.5 * 3 / 20, "DI/YK/1": 1.5 * 3 / 20, f"CI/{ODD}/UNKN": 1.5 / 16}
    expected |= {"ST/DOMESTIC/NO": 3 / 400, "PE/NON DOMESTIC/NO": 0}
    assert figures["value"]["joint"].to_dict() == pytest.approx(expected)
    assert figures["value"]["fracture", f"CI/{ODD}/UNKN"] == 1 / 16
    assert list(figures.loc[("corrosion", "DI/NO/1"), ["value", "data_option"]]) == [0.5, "B"]
    assert list(figures.loc[("capacity", "DI/NO/1"), ["origin", "data_option"]]) == ["the map", "B"]


def test_a_model_saved_by_fit_gives_a_rate_its_growth(records):
    failures = cohort_risk(records)["failures"]["DI/NO/1", WITHOUT]
    assert failures[2036] - failures[2026] == pytest.approx(4 * (0.225 * (math.exp(0.49) - 1) + 0.5))


def test_rates_of_zero_from_history_are_warned_of(records):
    warnings = records.manifest["gas"]["warnings"]
    (unfailing,) = (each for each in warnings if "had no repairs" in each)
    (fracture,) = (each for each in warnings if "put down to fracture" in each)
    assert unfailing.endswith("concerns PE/NON DOMESTIC/NO.")
    assert fracture.endswith("concerns PE/NON DOMESTIC/NO, ST/DOMESTIC/NO.")


def test_every_row_that_does_not_count_as_it_stands_has_a_finding(records):
    assert sorted(
        records.issues[["source", "row", "severity", "rule"]].fillna(0).itertuples(index=False, name=None)
    ) == [
        ("history.csv", 0, "info", "unread_file"),
        ("pipes.csv", 5, "info", "removed"),
        ("pipes.csv", 8, "error", "unknown_label"),
        ("repairs.csv", 3, "info", "duplicate_row"),
        ("repairs.csv", 7, "info", "repair_of_no_asset"),
        ("repairs.csv", 8, "info", "repair_of_unknown_asset"),
        ("repairs.csv", 10, "info", "outside_period"),
        ("repairs.csv", 11, "warning", "unknown_label"),
    ]
    for rows in records.manifest["lineage"]["rows"]:
        assert rows["read"] == rows["used"] + sum(rows["set_aside"].values())
    assert "Bamboo" in assetrisk("explain", "007", "--json", out=records.out).json["reasons"][0]
    assert "the mean of 138 mm was used" in " ".join(assetrisk("explain", "003", out=records.out).stdout.split())


def test_a_plan_is_published_as_work_and_verifies(records):
    plan, jobs = json.loads((records.run / "plan.json").read_text()), read_csv(records.run / "plan.csv")
    spend = (jobs["quantity"] * jobs["unit_cost"]).groupby(jobs["year"]).sum()
    assert list(spend) == pytest.approx([45_000, *[50_000] * 7], abs=0.01)
    risk = cohort_risk(records)["risk"].xs(WITH, level=1).groupby("year").sum()
    assert sum(risk[2026 + n] / 1.035**n for n in range(1, 11)) == pytest.approx(plan["risk_pv"])
    assert "Warning: Each year's work restarts its own clock" in records.stdout
    assert assetrisk("verify", out=records.out).status == 0


def test_the_pages_show_the_money_and_drill_down_to_cohorts(mains, records, open_page, tmp_path):
    assert open_page(mains.run / "report/maps.html").text_content("[data-node=f_carbon]") == "£664k"
    assert "£1,570.47" in open_page(mains.run / "report/index.html").text_content("#normalised-2015")
    page = open_page(records.run / "report/bands.html")
    band = page.locator("#risk-iron-mains details", has_text=f"CI/{ODD}/UNKN").first
    assert ODD not in band.inner_text()
    band.locator("summary").click()
    assert f"CI/{ODD}/UNKN" in band.inner_text()
    assetrisk("explain", "005", "--html", tmp_path / "pipe.html", out=records.out)
    for path in (tmp_path / "pipe.html", *records.run.glob("report/[ip]*.html")):
        assert ODD in open_page(path).inner_text("main")
    page = open_page(records.run / "quality/index.html")
    assert "003" in page.inner_text("#record-gaps") and "Inspect" not in page.inner_text("main")


def test_more_work_than_a_cohort_holds_is_refused(tmp_path):
    work = "cohort_id,year,last_year,action,quantity\nDI/NO/1,2016,2023,replace,200\n"
    outcome = assetrisk("run", copy_of("gas-mains", tmp_path, {"extracts/cohort_work.csv": work}), out=tmp_path / "out")
    assert outcome.status == 2 and outcome.published_nothing
    assert "cohort_work.csv, row 2: by 2021 the work takes 1,200 km" in outcome.stderr


def test_faults_in_an_invented_network_stop_it_at_the_gates(tmp_path):
    assetrisk("synth", tmp_path / "gas", "--gas", "--assets", 300)
    suite = {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "installed"}, "severity": "warning"}
    faults = {
        "extracts/cohort_values.csv": "cohort_id,name,value\nCI/NO/9,joint,1\nCI/NO/1,jiont,1\nCI/NO/1,death,7\n",
        "expectations/assets.json": json.dumps({"expectations": [suite]}),
    }
    outcome = assetrisk("run", write_files(tmp_path / "gas", faults), *FLAGS, out=tmp_path / "out")
    assert outcome.status == 1 and outcome.published_nothing
    assert outcome.stderr.count("Stopped") == 1 and "their values or their work" in outcome.stderr
    warnings = outcome.issues.query("severity != 'info'")
    assert set(warnings["rule"]) == {"unknown_cohort", "unknown_figure", "operator_expectation"}
    cohorts, pipes = read_csv(outcome.out / "quality/cohorts.csv"), read_csv(tmp_path / "gas/extracts/pipes.csv")
    assert len(pipes) == 300
    assert cohorts.query("risk_map == 'mains'")["quantity"].sum() == pytest.approx(pipes["length_km"].sum())


def test_real_water_mains_standing_in_for_gas_give_the_reference_failure_rates(tmp_path):
    names = ("kitchener-water-mains.csv", "kitchener-water-main-breaks.csv")
    folder = copy_of(
        "gas-water-mains", tmp_path, {f"extracts/{name}": shared(f"data/{name}").read_bytes() for name in names}
    )
    outcome = assetrisk("run", folder, "--horizon", 0, out=tmp_path / "out")
    assert outcome.status == 0
    rates = read_csv(outcome.out / "quality/failure_rates.csv").drop_duplicates(["basis", "failure_mode"])
    found = rates.groupby("basis").agg(km_years=("exposure", "first"), breaks=("failures", "sum"))
    assert found["breaks"].to_dict() == {"CI": 1372, "DI": 511, "OTHER": 26, "PVC": 50}
    assert list(found["km_years"]) == pytest.approx([4248.101, 8067.819, 1309.299, 5060.953], abs=0.001)
    unscaled = (rates["observed_rate"] / rates["scaling_factor"]).groupby(rates["basis"]).sum()
    assert list(unscaled) == pytest.approx([0.322968, 0.063338, 0.019858, 0.009880], abs=1e-6)
    caught = read_csv(outcome.run / "ranking_test.csv").set_index("length_pct").loc[:20]
    others = caught[["caught_by_cohort_rates_pct", "caught_by_age_pct"]].max(axis=1)
    assert (caught["caught_by_pipe_rates_pct"] > others + 3).all()
    # The oldest fifth of the length, straight from the two files.
    mains, breaks = (pd.read_csv(folder / "extracts" / name) for name in names)
    breaks = breaks.query("BREAK_TYPE == 'MAIN' and STATUS == 'REPAIR COMPLETED' and '2015' < INCIDENT_DATE < '2023'")
    mains = mains.assign(breaks=mains["WATMAINID"].map(breaks["ASSETID"].value_counts()))
    by_year = mains.groupby(mains["INSTALLATION_DATE"].str[:4])[["Shape__Length", "breaks"]].sum()[:"2013"].cumsum()
    by_hand = np.interp(20, *(100 * by_year / by_year.iloc[-1]).to_numpy().T)
    assert caught["caught_by_age_pct"][20] == pytest.approx(by_hand, abs=0.5)


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        ("", ("--horizon", 46), "46 is not from 0 to 45 years"),
        ("", ("--edition", "2.1"), "this is a gas network"),
        ('[gas]\nmains_by = "zone"', (), "mains_by must include material"),
        ('[prices]\nunit_costs = "2024/25"', (), "prices: it is no part of this gas network"),
        ('[extracts.inspections]\nfiles = "x.csv"', (), "extracts.inspections: it is no part of this gas network"),
    ],
)
def test_unusable_settings_are_refused(tmp_path, settings, flags, message):
    outcome = assetrisk(
        "run", copy_of("gas-mains", tmp_path, {"assetrisk.toml": settings}), *flags, out=tmp_path / "out"
    )
    assert outcome.status == 2 and message in outcome.stderr


def test_init_writes_a_gas_folder(tmp_path):
    assert assetrisk("init", tmp_path, "--gas").status == 0
    assert list(read_csv(tmp_path / "templates/pipes.csv").columns) == list(GAS.extracts["pipes"])
    settings = (tmp_path / "assetrisk.toml").read_text("utf-8").splitlines()
    used = [line.removeprefix("# ") for line in settings if " = " in line or line.startswith("# [")]
    assert parse_config("\n".join(used).encode()).gas.rates_by == ["material"]


def test_init_drafts_a_column_map_and_pipes_in_metres_are_not_taken_for_km(tmp_path):
    header = "ASSET_ID,ASSET_LENGTH,Diameter (in),TIER,ASSET_MATERIAL_BIN,POSTCODE\n"
    files = {
        "gis.csv": header + "".join(f"M{n},{8 + 3 * n},4,1,DI,\n" for n in range(12)),
        "leaks.csv": "Job no,Pipe ID,Repair date,Cause\n1,M1,2020-01-01,joint\n",
    }
    assetrisk("init", write_files(tmp_path / "gas", files), "--gas")
    extracts = parse_config((tmp_path / "gas/assetrisk.toml").read_bytes()).extracts
    (pipes,), (repairs,) = extracts["pipes"], extracts["repairs"]
    assert list(pipes.columns) == ["asset_id", "length_km", "material", "diameter_mm", "tier"]
    assert pipes.units == {"diameter_mm": "in"}
    assert list(repairs.columns.values()) == ["Repair date", "Cause", "Pipe ID", "Job no"]
    outcome = assetrisk("check", tmp_path / "gas", out=tmp_path / "out")
    assert outcome.status == 2 and 'Set units.length_km = "m"' in outcome.stderr
