"""Planned and completed work through a whole run, with every case in one network."""

import json
import shutil
from math import exp, log

import pandas as pd
import pytest
from pytest import approx

from assetrisk import cnaim
from assetrisk.runs.verification import compare_figures
from dagster_project.cli import verify
from tests.support import ROOT, assetrisk, read_csv, shared, write_files

OIL, SOLID, GRID, POLE = "33kV UG Cable (Oil)", "33kV UG Cable (Non Pressurised)", "33kV Transformer (GM)", "LV Poles"
BAD, GASKETS = "Substantial Deterioration", "Replace gaskets and seals"
CONFIG = f"""as_of = 2027-03-31
horizon = 2
[[work.assume]]
action = "{GASKETS}"
condition = {{ main_tank_condition = "Some Deterioration" }}
"""
ASSETS = f"""asset_id,asset_register_category,installed,length_km,sub_division,removed_on,data_owner
oil,{OIL},1950,1,,,
oil-2,{OIL},1950,2,Lead sheath - Copper conductor,,
hot,{GRID},1965,,,,
kind,{GRID},2007,,,,
own,{GRID},2007,,,,
mended,{GRID},2007,,,,Plant
seen,{GRID},2007,,,,Plant
gassing,{GRID},2007,,,,
reused,{POLE},2026,,,,
no-job,{POLE},2026-10-14,,,,
claimed,{POLE},1970,,,,
steel,{POLE},2000,,Steel,,
gone,{POLE},1960,,,2026-10-14,
successor,{POLE},2026-10-14,,,,
late,{GRID},2007,,,,
"""
INSPECTIONS = "asset_id,inspected_on,item,result\n" + "".join(
    [
        *(f"{name},2025-01-01,main_tank_condition,{BAD}\n" for name in ("kind", "own", "mended", "seen")),
        "seen,2027-01-01,main_tank_condition,Superficial/minor deterioration\n",
        f"late,2027-01-01,main_tank_condition,{BAD}\n",
        "hot,2025-01-01,temperature_readings,Very High\n",
        *(f"{name},2025-01-01,presence_of_crystalline_lead,Yes\n" for name in ("oil", "oil-2")),
        *(
            f"{name},2026-05-0{day},visual_pole_condition,{BAD}\n"
            for name in ("reused", "no-job")
            for day in range(1, 6)
        ),
    ]
)
SAMPLES = """asset_id,sampled_on,h2_ppm,ch4_ppm,c2h4_ppm,c2h6_ppm,c2h2_ppm
gassing,2025-01-01,1,1,1,1,0
gassing,2026-01-01,30,,1,1,0
"""
# Each row, and its finding.
PLANNED = {
    f"oil,2027-09-15,replace,650000,{SOLID},1.2,,": None,
    f"link,2029,add,5000,{SOLID},0.5,South,": None,
    f"kind,2028,{GASKETS},10,,,,": None,
    f"own,2028,{GASKETS},10,,,,main_tank_condition = Superficial/minor deterioration": None,
    "claimed,2027-03-31,Pole strengthening,700,,,,": "in_no_budget",
    f"late,2026-12-01,{GASKETS},0,,,,": "in_no_budget",
    "steel,2028,Pole strengthening,0,,,North,": "not_changed_by_work",
    f"seen,2028,{GASKETS},0,,,,kiosk_condition = {BAD}": "unknown_assumption",
    "ghost,2028,replace,,,,,": "unknown_asset",
    "gone,2028,replace,,,,,": "job_on_unscored_asset",
    "claimed,2029-04-01,replace,,,,,": "outside_horizon",
    "claimed,2028,Paint tower,,,,,": "unknown_action",
    f"claimed,2028,add,,{POLE},,,": "already_in_register",
    "link,2028,replace,,,,,": "before_addition",
    "link-2,2028,add,,,,,": "missing_new_category",
    f"link-3,2028,add,,{SOLID},,,": "missing_new_length",
    "claimed,2028,replace,,Lamp post,,,": "unknown_category",
    "claimed,2029,Pole strengthening,,20kV Poles,,,": "not_its_category",
}
# Each row, its finding, and if it is kept its driver and whether the register bears it out.
DONE = {
    f"mended,2026-06-01,{GASKETS},,": ("not_inspected_since_work", "condition", True),
    f"seen,2026-06-01,{GASKETS},,Fault": (None, "fault", True),
    "reused,2026-10-14,replace,,storm": ("unknown_label", "other", True),
    "reused,2001-01-01,Pole strengthening,,": (None, "condition", False),
    "gone,2026-10-14,replace,successor,reinforcement": (None, "reinforcement", True),
    "claimed,2026-10-14,replace,,": ("not_borne_out", "condition", False),
    "steel,2026-10-14,remove,,": ("not_borne_out", "disposal", False),
    "no-job,2026-10-14,add,,": (None, "connection", True),
    "left,2010-01-01,Pole strengthening,,": (None, "condition", False),
    "left,2015-01-01,remove,,": (None, "disposal", True),
    "typo,2010-01-01,Pole strengthening,,": ("asset_has_left", "condition", False),
    "absent,2026-10-14,replace,nowhere,": ("not_borne_out", "condition", False),
    "steel,1990-01-01,Pole strengthening,,": ("job_before_installation",),
    "steel,2020-01-01,Paint tower,,": ("unknown_action",),
}
FILES = {
    "assetrisk.toml": CONFIG,
    "extracts/assets.csv": ASSETS,
    "extracts/inspections.csv": INSPECTIONS,
    "extracts/oil_samples.csv": SAMPLES,
    "extracts/interventions.csv": "\n".join(
        ["asset_id,year,action,cost,asset_register_category,length_km,licence_area,assumed_condition", *PLANNED]
    ),
    "extracts/completed_work.csv": "\n".join(["asset_id,done_on,action,replaced_by,driver", *DONE]),
    "extracts/unit_costs.csv": f"""asset_register_category,action,new_category,cost
{OIL},replace,,50000
{OIL},replace,{SOLID},50000
{GRID},{GASKETS},,1
{GRID},replace,{SOLID},1
""",
}


def aged(age, life):
    return 0.5 * 11 ** (age / life)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("work") / "network", FILES)
    outcome = assetrisk("plan", folder, "--budget", 700_000, out=folder.with_name("results"))
    return outcome, read_csv(outcome.run / "data_issues.csv")


def findings(issues, source):
    found = issues[issues.source == source]
    return sorted(zip(found.row, found.rule, strict=True))


def test_the_reference_assets_have_their_right_values(tmp_path):
    folder = shared("work/scores")
    expected, scores = read_csv(folder / "expected.csv"), assetrisk("run", folder, out=tmp_path).scores
    found = [scores.loc[row.asset_id, row.column] for row in expected.itertuples()]
    assert found == approx(list(expected.value), rel=1e-8)
    names = ("assets", "inspections", "oil_samples", "completed_work")
    own = cnaim.score(**{name: read_csv(folder / f"extracts/{name}.csv") for name in names}, as_of="2026-03-31")
    assert list(own.future_health_score) == list(scores.future_health_score)


def test_each_faulty_job_is_a_finding_on_its_row(planned):
    issues = planned[1]
    assert findings(issues, "interventions.csv") == [
        (row, rule) for row, rule in enumerate(PLANNED.values(), 2) if rule
    ]
    assert findings(issues, "completed_work.csv") == [
        (row, each[0]) for row, each in enumerate(DONE.values(), 2) if each[0]
    ]
    assert findings(issues, "unit_costs.csv") == [(5, "wrong_new_category")]


def test_a_run_keeps_its_history(planned):
    kept = pd.read_parquet(planned[0].run / "workings/completed_work.parquet").sort_values("source_row")
    expected = [(row, *each[1:]) for row, each in enumerate(DONE.values(), 2) if each[1:]]
    assert list(zip(kept.source_row, kept.driver, kept.is_borne_out, strict=True)) == expected


def test_an_old_assets_records_are_history_and_trip_no_gate(planned):
    outcome, issues = planned
    found = issues[issues.asset_id.isin(["reused", "no-job"]) & (issues.source == "inspections.csv")]
    assert found.groupby(["asset_id", "severity", "rule"]).size().to_dict() == {
        ("no-job", "warning", "before_installation"): 5,
        ("reused", "info", "earlier_asset"): 5,
    }
    assert list(outcome.scores.health_score[["reused", "no-job"]]) == approx([aged(1, 55)] * 2)


def test_the_smaller_points_of_method_are_warnings(planned):
    rules = ["lead_on_aluminium", "steel_pole_without_type", "partial_oil_sample", "dga_rose_from_zero"]
    found = planned[1].query("severity == 'warning' and rule in @rules").set_index("rule").loc[rules]
    assert list(zip(found.asset_id, found.row, strict=True)) == [
        ("oil", 9),
        ("steel", 13),
        ("gassing", 3),
        ("gassing", 3),
    ]
    assert "lacks ch4_ppm." in found.message["partial_oil_sample"]


def test_a_refurbished_asset_is_on_its_owners_worklist_until_it_is_inspected(planned):
    worklist = (planned[0].run / "quality/worklist-plant.html").read_text(encoding="utf-8")
    assert worklist.count("nobody has inspected") == 1 and ">mended<" in worklist.partition("nobody has")[0]


def test_the_stated_condition_is_assumed_and_listed(planned):
    """Some Deterioration has a collar of 4. From there β2 is at its limit, and r is 1 + 2/7."""
    outcome, scores = planned[0], planned[0].scores
    assert scores.health_score["mended"] == 4 and scores.health_score["seen"] == approx(aged(20, 50))
    assert list(scores.intervened_health_score[["kind", "own"]]) == approx(
        [4 * exp(2 * log(11) / 50 / (9 / 7) * 2), aged(22, 50)]
    )
    listed = read_csv(outcome.run / "assumptions.csv").query("action == @GASKETS")
    assert list(zip(listed.work, listed.jobs, strict=True)) == [("planned", 3), ("planned", 1), ("completed", 2)]
    assert listed.assumption.str.contains("main_tank_condition becomes Some Deterioration").all()
    assert listed.source.str.contains("work.assume 1").all() and "Superficial" in listed.assumption.iloc[1]
    assert outcome.manifest["calibration"]["published"]


def test_new_assets_are_in_their_own_categorys_matrix(planned):
    outcome = planned[0]
    cells = outcome.matrix.query("asset_register_category in (@OIL, @SOLID) and quantity > 0")
    assert cells.groupby(["scenario", "licence_area", "asset_register_category"]).quantity.sum().to_dict() == {
        ("current", "Unassigned", OIL): 3,
        ("future", "Unassigned", OIL): 3,
        ("future_with_interventions", "South", SOLID): 0.5,
        ("future_with_interventions", "Unassigned", SOLID): approx(1.2 + 2),
    }
    cable, added = outcome.scores.loc["oil"], pd.read_parquet(outcome.run / "added_assets.parquet").iloc[0]
    # Table 20's life, Table 21's K and Table 16's total for the new category.
    floor = 1 + 4.348 + 4.348**2 / 2 + 4.348**3 / 6
    assert [cable.intervened_health_score, cable.intervened_pof, cable.intervened_cof] == approx(
        [aged(1, 100), 0.000658 * floor, 31_644 + 2 + 726 + 3_530]
    )
    assert (added.asset_id, added.intervened_health_score, added.intervened_cof) == ("link", 0.5, cable.intervened_cof)
    scores = outcome.scores
    total = (scores.intervened_quantity * scores.intervened_pof * scores.intervened_cof).sum()
    assert outcome.manifest["risk"]["sum_over_assets"]["future_with_interventions"] == approx(
        total + 0.5 * added.intervened_pof * added.intervened_cof
    )


def test_the_plan_pays_for_committed_work_and_chooses_no_job_without_benefit(planned):
    """New gaskets cost £1, and do nothing for a transformer that only runs hot. 2027/28 has no room for the cable."""
    outcome = planned[0]
    figures, jobs = json.loads((outcome.run / "plan.json").read_text()), read_csv(outcome.run / "plan.csv")
    assert figures["fixed_spend_by_year"] == {"2028": 650_020, "2029": 5_000}
    assert figures["fixed_spend_in_no_budget"] == 700
    assert jobs.to_numpy().tolist() == [["oil-2", 2029, "replace", 100_000, SOLID]]
    page = (outcome.run / "report/plan.html").read_text(encoding="utf-8")
    assert "<th>2027/28</th>" in page and "£700 of fixed work" in page
    assert (verified := assetrisk("verify", outcome.run)).status == 0, verified.stdout + verified.stderr


def test_explain_shows_each_job_and_what_it_changed(planned):
    def workings(asset_id, name):
        sections = assetrisk("explain", asset_id, "--json", out=planned[0].out).json["sections"]
        return [step["working"] for section in sections for step in section["steps"] if step["name"] == name]

    change = f"main_tank_condition goes from {BAD} to Some Deterioration"
    assert workings("mended", "completed_action") == [
        f"{change}; it has not been inspected since; its driver is condition"
    ]
    assert workings("kind", "action") == [change] and workings("claimed", "action") == ["it changes no input"]
    # It was found to be bad after the day of its job.
    assert workings("late", "action") == ["it changes no input"]
    assert f"asset_register_category becomes {SOLID}" in workings("oil", "action")[0]
    assert workings("gassing", "methane_lookup")[0].startswith("ch4_ppm is 1,")


def test_verify_names_each_correction_to_an_earlier_releases_run(tmp_path, monkeypatch):
    """The release before these corrections stored the run. Each asset but `untouched` is named for its correction."""
    out = shutil.copytree(ROOT / "tests/fixtures/before-work-corrections", tmp_path / "results")
    unexplained = []

    def compare_and_spoil(run, recomputed, files):
        verdict, path = compare_figures(run, recomputed, files), recomputed.path / "asset_scores.parquet"
        scores = pd.read_parquet(path)
        scores.loc[scores.asset_id == "untouched", "health_score"] += 0.01
        scores.to_parquet(path)
        unexplained.extend(compare_figures(run, recomputed, files).differences)
        return verdict

    monkeypatch.setattr(verify, "compare_figures", compare_and_spoil)
    verified = assetrisk("verify", out=out)
    assert any("health_score" in each for each in unexplained)
    assert verified.status == 0, verified.stdout + verified.stderr
    said = " ".join(verified.stdout.split())
    names = ("planned-refurbishment", "year-of-a-job", "new-assets", "completed-work", "records-of-what-has-gone")
    for name in (*names, "partial-oil-sample"):
        assert f"It changes 1 asset ({name})" in said.partition(f"{name}: ")[2]
