"""Programmes from end to end: valued by a real run, delivered in a real return, and refused when a table is wrong."""

import json
import re

import pandas as pd
import pytest
from pytest import approx

from assetrisk import InputError
from assetrisk.electricity.plan.programme.projects import project_options
from assetrisk.electricity.plan.programme.tables import read_tables
from assetrisk.extracts.inputs import Inputs
from tests.planning import programmes
from tests.support import assetrisk, read_csv, write_files
from tests.up_to_a_stage import run_up_to

TRANSFORMER = "33kV Transformer (GM)"
REGISTER = pd.DataFrame(
    [
        *((f"p{n}", "LV Poles", 1950 + 4 * n, "NS"[n % 2], f"line {n % 4}", None) for n in range(8)),
        *((f"t{n}", TRANSFORMER, 1955 + 5 * n, "NS"[n % 2], f"primary {n % 2}", 1950) for n in range(4)),
        ("alone", "LV Poles", 1940, "N", None, None),
    ],
    columns=["asset_id", "asset_register_category", "installed", "licence_area", "site", "tapchanger_installed"],
).astype({"tapchanger_installed": "Int64"})
FILES = {
    "extracts/assets.csv": REGISTER.to_csv(index=False),
    "extracts/inspections.csv": "asset_id,inspected_on,item,result\n"
    "t0,2025-06-01,main_tank_condition,Substantial Deterioration\n",
    "extracts/unit_costs.csv": "asset_register_category,action,cost\nLV Poles,replace,1000\n"
    f"{TRANSFORMER},Replace gaskets and seals,4000\n",
    "programme/visit_costs.csv": "category,cost\nTransformers,900\n",
    "programme/projects.csv": 'project,cost,spend_pct\nRebuild,"£9,000",25%; 75%\n',
    "programme/project_jobs.csv": "project,asset_id,action\nRebuild,t1,replace\nRebuild,t3,Replace tapchanger\n",
    "programme/crews.csv": "crew,days\nLines,4\n",
    "programme/crew_days.csv": "category,crew,days\nPoles,Lines,2\n",
    "programme/outages.csv": "site,years\nline 1,2028\n",
}


def test_a_programme_is_worth_what_a_real_run_of_its_jobs_says(tmp_path):
    files = FILES | {"assetrisk.toml": "as_of = 2026-03-31\n[plan]\nvisit_cost = 300\n"}
    folder = write_files(tmp_path / "network", files)
    planned = assetrisk("plan", folder, "--horizon", 2, "--budget", 10_500, out=tmp_path / "results")
    jobs, plan = read_csv(planned.run / "plan_jobs.csv"), json.loads((planned.run / "plan.json").read_text())
    assert set(jobs["project"].dropna()) == {"Rebuild"}
    assert (
        jobs.merge(REGISTER, on="asset_id")
        .pipe(lambda both: both["site_x"].fillna("") == both["site_y"].fillna(""))
        .all()
    )

    visits = jobs.assign(site=jobs["site"].fillna("alone")).drop_duplicates(["site", "year"])
    charged = visits["site"].str.startswith("primary").map({True: 900, False: 300}).groupby(visits["year"]).sum()
    spend = jobs[jobs["project"].isna()].groupby("year")["cost"].sum() + charged + [2250, 6750]
    assert [row["total"] for row in plan["programme"]["by_year"]] == approx(list(spend)) and spend.max() <= 10_500
    assert read_csv(planned.run / "plan_visits.csv")["visit_cost"].sum() == approx(charged.sum())
    assert read_csv(planned.run / "plan_projects.csv")[["spend_2027", "spend_2028"]].to_numpy().tolist() == [
        [2250, 6750]
    ]
    assert read_csv(planned.run / "plan_resources.csv")["planned"].tolist() == [4, 4]
    for line in (f"Visits: {len(visits)}, for £{charged.sum():,}", "Rebuild in 2028", "Crew Lines: 8 of 8 days"):
        assert line in planned.stdout
    page = (planned.run / "report/plan.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("4 of 4", "£6,750", "What one more would buy"))
    verified = assetrisk("verify", planned.run)
    assert verified.status == 0, verified.stdout + verified.stderr

    write_files(folder, {"extracts/interventions.csv": (planned.run / "plan.csv").read_bytes()})
    scored = run_up_to("asset_scores", folder, tmp_path / "results", horizon=30)["asset_scores"]
    risks = read_csv(scored.files / "risk_by_year.csv")
    risks = risks[(risks["measure"] == "sum_over_assets") & (risks["year"] > 2026)]
    assert (risks["risk_with"] / 1.035 ** (risks["year"] - 2026)).sum() == approx(plan["risk_pv"], rel=1e-9)


def test_a_first_years_plan_delivers_in_the_return_what_it_promised(tmp_path):
    config = """network = "N"
[plan]
visit_cost = 300
must_do = ["t0", "t1", "p0"]
[period]
name = "Control"
start = 2025-04-01
end = 2029-03-31
targets = { N = 40_000, S = 40_000 }
brought_forward = { to = 2026-03-31, delivered = { n = 15_000 } }
"""
    files = FILES | {
        "assetrisk.toml": config,
        "programme/projects.csv": "project,cost,latest\nRebuild,9000,2027\n",
        "programme/outages.csv": "site,years\nprimary 0,2027\nline 0,2027\n",
        "extracts/interventions.csv": "asset_id,year,action\np1,2027,replace\n",
    }
    folder, out = write_files(tmp_path / "network", files), tmp_path / "results"
    opening = assetrisk("plan", folder, "--as-of", "2026-03-31", "--meet-targets", out=out)
    promised = {row["licence_area"]: row for row in opening.manifest["plan"]["delivery"]["areas"]}
    assert promised["N"]["remaining"] == 25_000 <= promised["N"]["planned"]

    jobs = read_csv(opening.run / "plan.csv").query("year == 2027")[["asset_id", "action"]]
    done = pd.concat([jobs, pd.DataFrame({"asset_id": ["p1"], "action": "replace"})]).assign(done_on="2027-03-31")
    register = REGISTER.set_index("asset_id")
    register.loc[done.loc[done["action"] == "replace", "asset_id"], ["installed", "tapchanger_installed"]] = [
        2027,
        None,
    ]
    register.loc["t3", "tapchanger_installed"] = 2027
    (folder / "extracts/interventions.csv").unlink()
    write_files(
        folder, {"extracts/assets.csv": register.to_csv(), "extracts/completed_work.csv": done.to_csv(index=False)}
    )
    refused = assetrisk("plan", folder, "--as-of", "2027-03-31", "--meet-targets", out=out)
    assert refused.status == 2 and "delivered by 2027-03-31 is not known" in refused.stderr

    closing = assetrisk("run", folder, "--as-of", "2027-03-31", out=out)
    made = assetrisk("return", opening.run.name, closing.run.name, "--json", out=out).json
    assert done["action"].nunique() == 3 and made["queries"] == 0 and promised["S"]["fixed"] > 0
    for area in made["delivery"]["areas"]:
        own = promised[area["licence_area"]]
        assert area["delivered"] == approx(own["planned_by_year"]["2027"] + own["fixed"], rel=1e-12)

    write_files(folder, {"assetrisk.toml": config.replace('must_do = ["t0", "t1", "p0"]', "")})
    again = assetrisk("plan", folder, "--as-of", "2027-03-31", "--meet-targets", out=out).manifest["plan"]["delivery"]
    assert [row["delivered"] for row in again["areas"]] == [
        row["period_delivered"] for row in made["delivery"]["areas"]
    ]


@pytest.mark.parametrize(
    ("table", "at", "changes", "message"),
    [
        ("project_jobs", 1, {"project": "D"}, 'project_jobs.csv, row 3, project: "D" is not a project'),
        ("projects", 2, {"after": "Z"}, 'projects.csv, row 4, after: "Z" is not a project'),
        (
            "projects",
            0,
            {"after": "C"},
            'projects.csv, row [24], after: these wait for each other: "." after "." after',
        ),
        (
            "projects",
            slice(None),
            {"alternatives": ""},
            'project_jobs.csv, row 4, asset_id: "p0" is in project "B", and by row 2',
        ),
        ("projects", 0, {"spend_pct": "50; 40"}, "row 2, spend_pct: .* add up to 100"),
        ("projects", 0, {"earliest": "2027/28"}, "row 2, earliest: .* is not a year"),
        ("projects", 1, {"project": "a"}, "row 3: row 2 is for the same thing"),
        ("outages", 1, {"site": "s9"}, 'outages.csv, row 3, site: "s9" is not the site of any asset'),
        ("outages", 2, {"circuit": "c9"}, 'outages.csv, row 4, circuit: "c9" is not the circuit'),
        ("outages", 0, {"group": "H"}, 'row 2, group: "H" is not a group'),
        ("outages", 0, {"years": "2029-2027"}, "row 2, years: .* is not years"),
        ("outages", slice(None), {"years": "none"}, "interventions.csv, row 2: .* is outside the outage years of site"),
        ("visit_costs", 0, {"site": "s9"}, 'visit_costs.csv, row 2, site: "s9" is not the site'),
        ("visit_costs", 0, {"cost": "-5"}, "row 2, cost: .* is not plainly a number"),
        ("crew_days", 0, {"crew": "Line"}, 'crew_days.csv, row 2, crew: "Line" is not a crew.*Did you mean "Lines"'),
        ("crews", 0, {"licence_area": "East"}, 'crews.csv, row 2, licence_area: "East" is not a licence area'),
        ("crews", 0, {"year": "2027"}, "has jobs in North, and no row gives its days there in 2028"),
    ],
)
def test_a_wrong_cell_is_refused_by_its_row(table, at, changes, message, monkeypatch):
    case = programmes.Case(0, loose=3)
    tables = case._tables

    def changed(members):
        found = tables(members)
        for column, value in changes.items():
            found[table].rows.iloc[at, found[table].rows.columns.get_loc(column)] = value
        return found

    monkeypatch.setattr(case, "_tables", changed)
    with pytest.raises(InputError, match=message):
        case.planner().programme.model(None)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"project_jobs": "project,asset_id,action\nA,p0,replace\nA,P9,replace\n"},
            'row 3, asset_id: "P9" is not an asset',
        ),
        ({"project_jobs": "project,asset_id,action\nA,p0,remove\n"}, "row 2, action: .* is not a replacement"),
        ({"projects": "project,earlyest\nA,2027\n"}, 'Did you mean "earliest"'),
        ({"crew": "crew,days\n"}, re.escape("programme/crew.csv: it is not one of a programme's tables")),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, files, message):
    write_files(tmp_path, {f"programme/{name}.csv": text for name, text in files.items()})
    with pytest.raises(InputError, match=message):
        jobs = read_tables(Inputs(tmp_path, tmp_path))["project_jobs"]
        project_options(jobs, REGISTER.assign(is_closed=False), programmes.CALIBRATION)
