"""Pipes' own rates, the pipes that a plan names, and the services on them."""

import math

import numpy as np
import pandas as pd
import pytest

from assetrisk.gas.corrections import CORRECTIONS
from assetrisk.runs.store import Run
from tests.support import assetrisk, read_csv, run_files

# The cast iron is alike but for B's repairs. The steel is there for its dates, and OWN for its map.
# Zone YK has the same iron and work again, a year later, and the plan must leave it alone.
FILES = {
    "assetrisk.toml": "[gas]\nprogramme_years = 4\n[failures]\nstart = 2020-01-01\nend = 2025-12-31\n"
    '[plan]\nmust_not = ["CI/YK/1"]\n',
    "extracts/pipes.csv": """asset_id,length_km,material,diameter_mm,zone,tier,installed,removed_on
A,1,CI,100,NO,1,1930,
B,1,CI,100,NO,1,1930,
C,2,CI,100,NO,1,1930,
KA,1,CI,100,YK,1,1930,
KB,1,CI,100,YK,1,1930,
KC,2,CI,100,YK,1,1930,
OWN,0.1,AS,100,NO,0,1960,
GONE,1,DI,100,NO,1,1970,2023-01-01
S1,0.1,ST,100,NO,0,1899-06-01,
S2,0.1,ST,300,NO,0,1900,
S3,0.1,ST,100,NO,0,1900-01-01,
S4,0.1,ST,100,NO,0,1899-12-30,
S5,0.1,ST,100,NO,0,1905-01-01,
S6,0.1,ST,100,NO,0,1753,
""",
    "maps/mains.toml": 'format_version = 1\nsub_groups = ["Iron Mains", "PE Mains", "Steel Mains"]\n',
    "maps/other.toml": """format_version = 1
title = "Other mains (invented)"
sub_groups = ["Other Mains"]
health_band_width = 1
risk_band_width = 500
nodes.weld = { title = "Weld", kind = "failure", value = 0.5, unit = "nr/km/yr" }
nodes.f_weld = { title = "Repair", kind = "cost", after = "weld", value = 1000, measure = "financial" }
""",
    "extracts/services.csv": """asset_id,material,services,main_id
B1,ST,30,B
B2,PE,10,B
C1,ST,10,C
C2,PE,70,C
KB1,ST,30,KB
KB2,PE,10,KB
KC1,ST,10,KC
KC2,PE,70,KC
LOST,ST,5,GONE
""",
    "extracts/repairs.csv": "asset_id,failed_on,failure_mode\n"
    + "".join(
        f"{pipe},{year}-0{month}-01,joint\n"
        for pipe in ("B", "KB")
        for year in range(2020, 2026)
        for month in (1, 2, 3, 4)
    )
    + "A,2021-01-01,joint\nKA,2021-01-01,joint\nGONE,2021-01-01,joint\nB1,2022-01-01,corrosion\n",
    "extracts/cohort_work.csv": """cohort_id,year,action,quantity
CI/NO/1,2027,line,0.6
CI/NO/1,2028,line,0.6
ci / no / 1 (Line),2029,replace,1
CI/YK/1,2028,line,0.6
CI/YK/1,2029,line,0.6
CI/YK/1 (line),2030,replace,1
""",
}
BUDGET, MAIN_LAYING = 150_000, 1000 * (15.971 + 0.8206 * 100)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Through Dagster and dbt, which no other gas run of the tests goes through."""
    return run_files(tmp_path_factory.mktemp("pipes"), FILES, "--budget", BUDGET, command="plan", whole_job=True)


def test_only_the_days_that_systems_fill_gaps_with_are_placeholders(planned):
    years = pd.read_parquet(planned.run / "pipe_rates.parquet").set_index("asset_id")["installed_year"]
    assert list(years["S1":].fillna(0)) == [1899, 1900, 0, 0, 1905, 0]
    assert planned.issues.query("severity == 'warning'").set_index("asset_id")["rule"].to_dict() == {
        "S2": "possible_placeholder_year",
        **dict.fromkeys(["S3", "S4", "S6"], "placeholder_date"),
        "LOST": "unknown_main",
    }


def test_pipes_differ_by_their_repairs_and_add_up_to_their_cohort(planned):
    pipes = pd.read_parquet(planned.run / "pipe_rates.parquet").set_index("asset_id")
    assert pipes["joint_rate"]["B"] > 5 * pipes["joint_rate"]["A"] > 5 * pipes["joint_rate"]["C"] > 0
    now = pd.read_parquet(planned.run / "cohort_risk.parquet").query(
        "year == 2026 and scenario == 'without_investment'"
    )
    sums = pipes.groupby("cohort_id")[["failures", "risk"]].sum()
    assert np.allclose(sums, now.set_index("cohort_id").loc[sums.index, sums.columns], rtol=1e-9)
    assert list(pipes["emissions_m3"][["A", "S2"]]) == pytest.approx([1639.85, 3854.34])
    assert pipes["repairs"]["B"] == 24 and math.isnan(pipes["pe_services"]["S1"]) and pipes["pe_services"]["A"] == 0


def test_pipes_on_a_map_of_the_operators_own_have_its_modes(planned):
    pipe = pd.read_parquet(planned.run / "pipe_rates.parquet").set_index("asset_id").loc["OWN"]
    assert pipe[["weld_rate", "joint_rate", "failures", "risk"]].tolist() == pytest.approx([0.5, 0, 0.05, 50])


def test_the_worst_pipe_is_named_first_and_is_the_one_worked_on_again(planned):
    named = pd.read_parquet(planned.run / "pipe_work.parquet").query("cohort_id.str.startswith('CI/YK')")
    assert named[["year", "action", "asset_id"]].to_numpy().tolist() == [
        [2028, "line", "KB"],
        [2029, "line", "KB"],
        [2029, "line", "KA"],
        [2030, "replace", "KB"],
        [2030, "replace", "KB"],
    ]
    assert list(named["quantity"]) == pytest.approx([0.6, 0.4, 0.2, 0.6, 0.4])
    replaced = named.query("action == 'replace'").sum(numeric_only=True)
    assert list(replaced[["services_relaid", "services_transferred"]]) == pytest.approx([30, 10])
    assert replaced["own_cost"] == pytest.approx(MAIN_LAYING + 10 * 223.75 + 30 * 659.01)
    assert replaced["own_benefit"] > replaced["benefit"]
    text = " ".join(assetrisk("explain", "KB", out=planned.out).stdout.split())
    assert "2028: line 0.6 km of it, number 1 in its job" in text and "It feeds KB1: 30" in text


def test_named_pipes_add_up_to_the_plan_and_no_pipe_gives_more_than_it_has(planned):
    named, keys = pd.read_parquet(planned.run / "pipe_work.parquet"), ["cohort_id", "year", "action"]
    jobs = read_csv(planned.run / "plan_jobs.csv").query("not cohort_id.str.contains('DOMESTIC')")
    sums = [each.groupby(keys)[["quantity", "cost", "benefit"]].sum() for each in (named.query("is_planned"), jobs)]
    assert len(jobs) and list(sums[0].index) == list(sums[1].index) and np.allclose(*sums)
    taken = named.groupby(["asset_id", "cohort_id"]).agg(km=("quantity", "sum"), length_km=("length_km", "first"))
    assert (taken["km"] <= taken["length_km"] + 1e-9).all()


def test_services_are_relaid_or_transferred_with_their_main_within_the_budget(planned):
    work = pd.read_parquet(planned.run / "workings/work.parquet")
    own = work[work["origin"].str.startswith("cohort_work.csv, row 4")].groupby("action")[["quantity", "cost"]].sum()
    # The cohort has 10 steel and 20 PE services on each km.
    assert list(own.loc["relay"]) == pytest.approx([10, 10 * 659.01])
    assert list(own.loc["replace"]) == pytest.approx([1, MAIN_LAYING + 20 * 223.75])
    assert work.groupby("year")["cost"].sum().max() == pytest.approx(BUDGET, abs=0.01)
    risk = pd.read_parquet(planned.run / "cohort_risk.parquet").query("scenario == 'with_investment' and year > 2026")
    assert (risk["risk"] / 1.035 ** (risk["year"] - 2026)).sum() == pytest.approx(planned.manifest["plan"]["risk_pv"])


def test_the_corrections_to_work_name_the_cohorts_that_they_can_move(planned):
    run, corrections = Run(planned.run), {each.name: each.touches for each in CORRECTIONS}
    assert corrections["work-again"](run, run) == {"CI/NO/1", "CI/YK/1"}
    every_cohort = set(pd.read_parquet(planned.run / "cohort_risk.parquet")["cohort_id"])
    assert corrections["services-on-mains"](run, run) == every_cohort
