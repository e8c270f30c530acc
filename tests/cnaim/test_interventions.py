"""Hand-worked cases of each kind of work. The as-of year is 2026, and the horizon 2034."""

from math import exp, log

import pandas as pd
import pytest
from pytest import approx

from assetrisk.cnaim.calibration import editions, load_calibration
from tests.support import assetrisk, read_csv, run_files

POLE, BREAKER, GRID, TOWER = "LV Poles", "6.6/11kV CB (GM) Primary", "33kV Transformer (GM)", "33kV Tower"
INDOORS = 0.25 * (1 - 0.9) + 0.9


def aged(age, life, factor=1.0):
    return min(0.5 * 11 ** (age / life), 5.5) * factor


def forecast(score, age, life, years):
    rate = min(log(score / 0.5) / age, 2 * log(11) / life) if age else log(11) / life
    return score * exp(rate / min(max((score - 2) / 7 + 1, 1), 1.5) * years)


def from_today(age, life, years, factor=1.0):
    return forecast(aged(age, life, factor), age, life, years)


# Each asset: its category, year, other columns, findings, jobs, and score at the horizon.
CASES = {
    "replaced": (POLE, 1960, {"reliability_collar": 8}, {"pole_leaning": "Yes"}, [(2030, "replace")], aged(4, 55)),
    "in-steel": (POLE, 1960, {}, {}, [(2034, "REPLACE", {"sub_division": "steel"})], 0.5),
    "strengthened": (
        *(POLE, 1986, {"reliability_factor": 1.5}, {"pole_decay_deterioration": "Very High", "pole_leaning": "Yes"}),
        *(
            [(2028, "Pole Strengthening (e.g. clamping a steelwork supporting bracket to an existing pole)")],
            from_today(40, 55, 8, 1.2 * 1.5),
        ),
    ),
    "no-harm": (
        POLE,
        1986,
        {},
        {"pole_decay_deterioration": "None"},
        [(2028, "Pole strengthening")],
        from_today(40, 55, 8, 0.8),
    ),
    "new-truck": (
        BREAKER,
        1976,
        {},
        {"trip_test": "Fail"},
        [(2027, "Replace moving portion")],
        from_today(50, 75 / INDOORS, 8),
    ),
    "vacuum": (BREAKER, 1976, {}, {}, [(2030, "replace", {"insulation_medium": "Neither"})], aged(4, 55 / INDOORS)),
    "rewound": (GRID, 1960, {"tapchanger_installed": 2020}, {}, [(2028, "Replace windings")], from_today(6, 60, 8)),
    "old-taps": (GRID, 1970, {}, {}, [(2028, "Replace windings")], from_today(56, 60, 8)),
    "new-taps": (
        GRID,
        2010,
        {},
        {"internal_condition": "Substantial Deterioration"},
        [(2028, "Replace tapchanger")],
        from_today(16, 50, 8),
    ),
    "clean-oil": (GRID, 2010, {}, {}, [(2028, "Recondition oil", {"bunded": "yes"})], from_today(16, 50, 8)),
    "new-grid": (GRID, 1960, {}, {}, [(2027, "replace")], aged(7, 50)),
    "painted": (TOWER, 1996, {}, {}, [(2032, "Painting of Tower")], from_today(30, 60, 8)),
    # OVERRIDE makes this job mend leaning, and add five years of life.
    "overridden": (
        POLE,
        1986,
        {},
        {"pole_leaning": "Yes"},
        [(2028, "Replace steelwork members")],
        from_today(40, 60, 8),
    ),
    "twice": (POLE, 1960, {}, {}, [(2033, "replace"), (2027, "Pole strengthening")], aged(1, 55)),
    "untouched": (POLE, 1986, {}, {}, [], from_today(40, 55, 8)),
    "removed": (POLE, 1960, {}, {}, [(2029, "remove")], None),
}
OVERRIDE = """activity,applies_to,resets,extra_life_years
Small footprint steel masts: Replacement of individual steelwork members,Poles,pole_leaning,5
"""
FAULTS = {
    ("ghost", 2030, "replace"): "unknown_asset",
    ("untouched", 2035, "replace"): "outside_horizon",
    ("untouched", 2025, "replace"): "outside_horizon",
    ("untouched", 2030, "Painting of Tower"): "unknown_action",
    ("removed", 2030, "replace"): "after_removal",
}


def csv(rows):
    return pd.DataFrame(rows, dtype=object).to_csv(index=False)


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    assets, found, jobs = [], [], [dict(zip(("asset_id", "year", "action"), fault, strict=True)) for fault in FAULTS]
    for name, (category, year, columns, findings, work, _) in CASES.items():
        assets.append({"asset_id": name, "asset_register_category": category, "installed": year, **columns})
        found += [{"asset_id": name, "inspected_on": "2025-01-01", "item": k, "result": v} for k, v in findings.items()]
        jobs += [{"asset_id": name, "year": when, "action": action, **dict(*more)} for when, action, *more in work]
    files = {
        f"extracts/{name}.csv": csv(rows)
        for name, rows in (("assets", assets), ("inspections", found), ("interventions", jobs))
    }
    files["extracts/oil_samples.csv"] = "asset_id,sampled_on,moisture_ppm,breakdown_kv\nclean-oil,2025-01-01,99,10\n"
    return run_files(tmp_path_factory.mktemp("worked"), files | {"calibration/refurbishments.csv": OVERRIDE})


@pytest.mark.parametrize("name", [name for name in CASES if name != "removed"])
def test_the_score_at_the_horizon(outcome, name):
    assert outcome.scores.intervened_health_score[name] == approx(CASES[name][-1])


def test_work_changes_the_consequences(outcome):
    saved = outcome.scores.cof - outcome.scores.intervened_cof
    assert saved[saved.fillna(0) != 0].to_dict() == approx(
        {"vacuum": 1547 * (0.97 - 0.02 * 0.8), "clean-oil": 17048 * 0.5}
    )


def test_a_removed_asset_leaves_the_third_matrix_only(outcome):
    assert outcome.scores.filter(like="intervened_").loc["removed"].isna().all()
    assert outcome.matrix.groupby("scenario").quantity.sum().tolist() == [len(CASES), len(CASES), len(CASES) - 1]


def test_work_that_cannot_be_done_is_a_finding(outcome):
    found = outcome.issues.query("severity != 'info' and rule != 'partial_oil_sample'")
    assert list(zip(found.row, found.rule, strict=True)) == list(enumerate(FAULTS.values(), 2))


def test_the_years_run_from_the_current_matrices_to_the_future_ones(outcome):
    yearly = (
        read_csv(outcome.run / "risk_by_year.csv").groupby(["measure", "year"])[["risk_without", "risk_with"]].sum()
    )
    for measure, risk in outcome.manifest["risk"].items():
        assert yearly.loc[measure, 2026].tolist() == approx([risk["current"]] * 2)
        assert yearly.loc[measure, 2034].tolist() == approx([risk["future"], risk["future_with_interventions"]])


@pytest.mark.parametrize("name", ["twice", "vacuum", "new-truck", "removed"])
def test_explain_shows_the_work(outcome, name):
    steps = assetrisk("explain", name, "--json", out=outcome.out).json["sections"][-1]["steps"]
    assert len([step for step in steps if step["name"] == "action"]) == len(CASES[name][4])
    assert "interventions.csv, row" in steps[0]["title"]
    scores = [step["value"] for step in steps if step["name"] == "intervened_health_score"]
    assert scores == ([] if name == "removed" else [approx(CASES[name][-1])])


@pytest.mark.parametrize("edition", editions())
def test_every_refurbishment_does_something_for_each_of_its_categories(edition):
    for action in load_calibration(edition).actions[3:]:
        assert action.oil_tests or action.resets[action.applies].any(axis=1).all(), action.name
