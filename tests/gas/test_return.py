"""A year of a small invented gas network: completed work, its return, and the two runs compared."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from assetrisk.gas.completed import LASTING_WORK, with_completed_work
from assetrisk.gas.network import FROM_HISTORY
from assetrisk.gas.returns.figures import work_out
from assetrisk.runs.marks import find_run, find_stored
from assetrisk.runs.period import Period
from assetrisk.runs.store import Results
from assetrisk.runs.year import Year
from tests.explorer.serving import serving
from tests.gas.networks import DI, network
from tests.support import OPEN_GATES, assetrisk, write_files

IRON, RISEN = "CI/NO/1", 1.5
CONFIG = f"""network = "north"
horizon = 10
{OPEN_GATES}
[failures]
start = 2024-01-01
end = 2024-12-31
[gas]
starting_rates = "observed"
[period]
name = "GD3"
start = 2026-04-01
end = 2031-03-31
targets = {{ NO = 100000 }}
"""
PIPES = "asset_id,length_km,material,diameter_mm,zone,tier,installed,removed_on\n"
PIPES += "P2,2,CI,100,NO,1,1950,\nP3,3,GG,100,NO,1,1950,\nP4,3.5,CI,100,NO,1,1950,\nP5,1,PE,100,NO,1,1990,\n"
SERVICES = "asset_id,material,services,zone,main_id\nS3,ST,10,NO,P3\n"
SERVICE_RATES = "".join(
    f"{material}/DOMESTIC/NO,{mode},0.01\n"
    for material in ("ST", "PE")
    for mode in ("joint", "corrosion", "fracture", "interference")
)
BOTH = {
    "assetrisk.toml": CONFIG,
    "mappings/values.csv": "column,value,standard_value\nmaterial,GG,CI\n",
    "extracts/repairs.csv": "asset_id,failed_on,failure_mode\n"
    + "".join(f"P3,2024-05-1{day},joint\n" for day in range(5)),
    "extracts/cohort_values.csv": "cohort_id,name,value\n" + SERVICE_RATES,
}
OPENING = BOTH | {
    "extracts/pipes.csv": PIPES + "P1,1,CI,100,NO,1,1950,\nP6,0.5,CI,100,NO,1,1950,\n",
    "extracts/services.csv": SERVICES + "S5,PE,5,NO,P5\nS1,ST,10,NO,P1\n",
    "extracts/cohort_work.csv": f"cohort_id,year,action,quantity\n{IRON},2027,replace,1\n{IRON},2027,line,2\n"
    # The mean for a km is 2 services, and P1 has 10.
    "ST/DOMESTIC/NO,2027,relay,8\n",
}
CLOSING = BOTH | {
    "maps/globals.toml": 'format_version = 2\nprice_year = "2026"\nprice_index = { 2015 = 100, 2026 = 150 }',
    "extracts/pipes.csv": PIPES
    + "P1,1,CI,100,NO,1,1950,2026-09-01\nP6,0.5,CI,100,NO,1,1950,2026-10-01\nN1,1,PE,100,NO,1,2026,\n",
    "extracts/services.csv": SERVICES + "S5,PE,5,NO,P5\nS1,PE,10,NO,N1\n",
    "extracts/cohort_work.csv": f"cohort_id,year,action,quantity\n{IRON},2028,replace,1\n{IRON},2035,replace,1\n",
    "extracts/completed_cohort_work.csv": f"""done_on,action,asset_id,cohort_id,quantity,driver
01/09/2026,Replace,P1,,,
2026-11-01,line,,{IRON.lower()},2,Condition
2026-12-01,replace,P4,,,
2026-12-02,replace,NOSUCH,,,whim
2027-06-01,line,P3,,,
""",
}


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    home = tmp_path_factory.mktemp("gas-year")
    runs = []
    for day, files in (("2026-03-31", OPENING), ("2027-03-31", CLOSING)):
        outcome = assetrisk("run", write_files(home / day, files), "--as-of", day, out=home / "out")
        assert outcome.status == 0, outcome.stdout + outcome.stderr
        runs.append(outcome.run)
    return home / "out", *runs, assetrisk("return", 1, 2, "--json", out=home / "out").json


def risks(run, scenario="without_investment"):
    return pd.read_parquet(run / "cohort_risk.parquet").query("scenario == @scenario").groupby("year")["risk"].sum()


def test_what_the_plan_promised_is_what_is_delivered(year):
    _, opening, closing, made = year
    promised = (risks(opening) - risks(opening, "with_investment"))[2027]
    assert made["delivered"] == approx(RISEN * promised)
    jobs = pd.read_csv(f"{made['folder']}/jobs.csv").query("quantity > 0")
    assert dict(jobs[["action", "quantity"]].to_numpy()) == approx({"replace": 1, "line": 2, "relay": 10})
    assert made["assumed"] == approx(-made["movements"]["refurbishment"])
    total, planned = made["delivery"]["total"], (risks(closing) - risks(closing, "with_investment"))[2028]
    assert (total["planned"], total["standing"]) == (approx(planned), "below")
    assert total["shortfall"] == approx(100_000 - RISEN * promised - planned)


@pytest.fixture(scope="module")
def explorer(year):
    with serving(year[0]) as served:
        yield served


def test_the_explorer_follows_a_movement_to_its_cohorts_and_jobs(year, explorer):
    made = year[3]
    moved, path = pd.read_csv(f"{made['folder']}/cohort_movements.csv", index_col="cohort_id"), f"/returns/{made['id']}"
    assert [(row["id"], row["delivered"]) for row in explorer.json("/api/returns")["returns"]] == [
        (made["id"], made["delivered"])
    ]
    assert path in explorer.get("/returns").text
    assert explorer.json(f"/api{path}")["movements"] == approx(made["movements"], abs=1e-6)
    found, own = explorer.json(f"/api{path}", movement="opening", sub_group="Services"), moved.sub_group == "Services"
    assert {row["cohort_id"]: row["risk"] for row in found["cohorts"]} == approx(moved.opening[own].to_dict())
    assert found["movements"]["closing"] == approx(moved.closing[own].sum())
    whole, mains = explorer.get(path).text, explorer.get(path, movement="replacement", sub_group="Iron Mains").text
    assert f"£{made['delivered']:,.0f}" in whole and "Below target" in whole and "no such asset" in whole
    assert "completed_cohort_work.csv, row 2" in mains and "with the main" not in mains
    assert "with the main" in explorer.get(path, movement="replacement").text
    asked = (f"{path}/return.xlsx", f"{path}?movement=whim", f"{path}?zone=Mars", "/returns/R9")
    assert [explorer.get(each).status_code for each in asked] == [200, 400, 400, 404]


def test_a_what_if_gives_what_a_run_with_that_job_gave(year, explorer):
    # The closing run replaces 1 km in 2028, and has no other work until 2035.
    rows = pd.read_parquet(year[2] / "cohort_risk.parquet").query("from_cohort == @IRON and year < 2035")
    found = explorer.json(f"/api/what-if/{IRON}", action="replace", year=2028, quantity=1)
    expected = rows[rows.scenario == "with_investment"].groupby("year").risk.sum()
    assert {row["year"]: row["what_if"] for row in found["by_year"][:8]} == approx(expected.to_dict())
    removed = (risks(year[2]) - risks(year[2], "with_investment"))[2028]
    assert found["appraisal"]["risk_removed_in_its_year"] == approx(removed)
    work = pd.read_parquet(year[2] / "workings/work.parquet").query("year == 2028")
    assert found["appraisal"]["spend"] == approx(work.cost.sum()) and len(found["work"]) == len(work) == 2
    assert (found["stored"], found["suits"], found["differs_from_published"]) == (False, True, False)
    assert explorer.json(f"/api/what-if/{IRON}", action="replace", year=2028)["work"][0]["quantity"] == 8.5
    for change, cause in (({"year": 2038}, "horizon"), ({"quantity": 9}, "holds 8.5"), ({"action": "x"}, "Choose")):
        refused = explorer.get(f"/api/what-if/{IRON}", **{"action": "replace", "year": 2028} | change)
        assert refused.status_code == 400 and cause in refused.json()["detail"]
    assert explorer.get("/what-if/P3").status_code == 404


def test_a_mapped_value_is_shown_with_its_row_of_the_mapping(explorer):
    cells = {cell["column"]: cell for cell in explorer.json("/api/cohorts/P3")["source_rows"][0]["cells"]}
    assert (cells["material"]["typed"], cells["material"]["value"]) == ("GG", "CI")
    assert cells["material"]["conversions"] == ['mappings/values.csv, row 2 maps it to "CI"']


def test_the_movements_add_up_in_every_cohort(year):
    _, opening, closing, made = year
    moved = pd.read_csv(f"{made['folder']}/cohort_movements.csv", index_col="cohort_id").select_dtypes("number")
    assert list(moved.drop(columns="closing").sum(axis=1)) == approx(list(moved["closing"]))
    before, totals = risks(opening), made["movements"]
    assert (totals["opening"], totals["closing"]) == approx((before[2026], risks(closing)[2027]))
    assert (totals["prices"], totals["deterioration"]) == approx((0.5 * before[2026], RISEN * before.diff()[2027]))
    assert totals["calibration"] == approx(0, abs=1e-6)
    assert moved["unexplained"][IRON] == approx(-0.5 / 10 * moved.loc[IRON, "opening":"deterioration"].sum())


def test_what_the_registers_do_not_bear_out_earns_nothing_and_is_a_query(year):
    queries = pd.read_csv(f"{year[3]['folder']}/queries.csv")
    assert [each.rpartition(": ")[2] for each in queries["why"]] == [
        "0 of its 3.5 left the cohort in the register.",
        "the opening run has no such asset.",
        "0.5 km left this cohort, with no job to say why.",
    ]
    issues = pd.read_csv(year[2] / "data_issues.csv").query("source.str.contains('completed')")
    assert dict(issues[["row", "rule"]].to_numpy()) == {5: "unknown_label", 6: "after_as_of"}


def test_a_lining_goes_on_counting_once_it_is_done(year):
    values = pd.read_parquet(year[2] / "workings/values.parquet").set_index(["cohort_id", "name"])
    # Five repairs on 10 km in a leap year, and then a fifth off 2 km of the 8.5 that are left.
    assert values["value"][IRON, "joint"] == approx(0.5 * (1 - 0.2 * 2 / 8.5), rel=3e-3)
    assert values["origin"][IRON, "joint"] == "failure history, after line"


def test_a_lining_is_not_counted_again_where_the_history_shows_it():
    with duckdb.connect() as tables:
        tables.sql("create table starting_rates as select date '2020-01-01' first_day, date '2020-01-11' last_day")
        jobs = f"('{DI}', 'line', 4.0::double, date '2020-01-06'), ('{DI}', 'line', 2.0, date '2010-01-01')"
        names = "present_cohort_id, action, present_quantity, done_on"
        tables.sql(f"create table completed_cohort_work as from (values {jobs}) as jobs ({names})")
        done = tables.sql(LASTING_WORK).df()
    own = network({"joint": 1, "fracture": 1}, 10)
    own.values.loc[0, "origin"] = FROM_HISTORY
    assert list(with_completed_work(own, done)[0].values["value"]) == approx([1 - 0.2 * 0.2, 1 - 0.2 * 0.6])


def test_a_job_counts_once_over_the_period_and_at_the_latest_prices(year):
    results = Results(year[0])
    closing, first = find_run(results, "2"), find_stored(results, "R1")
    first.manifest["price_factor"] = 1
    period = closing.manifest["period"]
    summary = work_out(Year(closing, closing, Period(**period), [first])).summary
    assert summary["delivered"] == 0 and summary["queries"] == 0
    assert summary["delivery"]["total"]["period_delivered"] == approx(RISEN * year[3]["delivered"])


def test_the_return_has_its_page_and_verifies(year):
    out, *_, made = year
    assert "Against the target: GD3" in (out / made["folder"] / "report/index.html").read_text("utf-8")
    assert assetrisk("verify", "R1", out=out).status == 0


def test_compare_covers_the_mid_period_year_and_the_whole_forecast(year, tmp_path):
    out, opening, closing, _ = year
    spans = assetrisk("compare", 1, 2, "--json", "--html", tmp_path / "c.html", out=out).json["forecast"]["spans"]
    a, b = risks(opening), risks(closing)
    middle, whole = spans["mid_period"], spans["whole_forecast"]
    assert (middle["title"], middle["risk_a"], middle["risk_b"]) == (
        "Mid-period, 2028",
        approx(a[2028]),
        approx(b[2028]),
    )
    assert middle["with_investment_b"] == approx(risks(closing, "with_investment")[2028])
    assert whole["risk_a"] == approx(a.loc[2027:] @ 1.035 ** -np.arange(10.0))
    for span in spans.values():
        causes = span["causes"]
        assert sum(causes.values()) == approx(span["risk_b"] - span["risk_a"]) and causes["ageing"] == approx(
            0, abs=1e-6
        )
        assert causes["calibration"] == approx(0.5 * (span["risk_b"] - causes["added"]) / RISEN)
    assert "Mid-period, 2028" in (tmp_path / "c.html").read_text("utf-8")


def test_sensitivity_starts_from_the_published_figures(year, tmp_path):
    out, opening, *_ = year
    as_run, steady, *_ = assetrisk("sensitivity", 1, "--json", "--html", tmp_path / "s.html", out=out).json["cases"]
    assert as_run["risk_without"] == approx(list(risks(opening))) and steady["risk_without"][-1] < risks(opening)[2036]
    published = find_run(Results(out), "1").manifest["gas"]["strategies"]
    assert as_run["strategies"][0]["net_benefit"] == approx(published[0]["net_benefit"])
