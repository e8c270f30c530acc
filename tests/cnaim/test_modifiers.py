"""Reliability modifiers and customer sensitivities: their justifications, and rules by make and model."""

from math import exp, log

import pandas as pd
import pytest
from pytest import approx

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.common.errors import InputError
from assetrisk.electricity.mappings import read_mappings
from assetrisk.electricity.modifiers import listed_modifiers
from assetrisk.extracts.inputs import Inputs
from tests.support import ROOT, assetrisk, run_files, write_files

REGISTER = """\
asset_id,asset_register_category,installed,make,model,reliability_factor,reliability_reason,customer_sensitivity
DEFECT,LV UGB,2000, ACME ,lb 4,,,
MAKE,LV UGB,2000,Acme,LB2,,,
OWN,LV UGB,2000,Acme,LB4,0.9,Lid replaced,
POLE,LV Poles,2000,Acme,LB4,,,
SILENT,LV UGB,2000,Other,LB4,,,1.5
PLAIN,LV UGB,2000,,,1,,
"""
RULES = """make,model,applies_to,reliability_factor,reliability_collar,reason,approved_by,approved_on
Acme,,LV UGB,1.1,,=Thin castings,,
Acme,LB4,LV UGB,1.4,3,Defect notice 12,Chief Engineer,2026-01-15
Acne,,,1.2,,Misspelt,,
"""


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return run_files(
        tmp_path_factory.mktemp("rules"), {"extracts/assets.csv": REGISTER, "mappings/modifiers.csv": RULES}
    )


def test_the_register_goes_before_a_models_rule_and_that_before_a_makes(published):
    # Table 20 gives a link box 55 years, and it has no location or duty factor.
    by_age, scores = 0.5 * exp(log(11) / 55 * 26), published.scores.health_score
    expected = {"PLAIN": by_age, "SILENT": by_age, "MAKE": by_age * 1.1, "DEFECT": 3, "OWN": 3}
    assert scores[list(expected)].to_dict() == approx(expected)
    factors = published.clean("assets").set_index("asset_id").reliability_factor
    assert factors.dropna().to_dict() == {"DEFECT": 1.4, "MAKE": 1.1, "OWN": 0.9, "PLAIN": 1}


def test_each_is_listed_with_its_justification_or_none(published):
    listed = listed_modifiers(published.run)[["asset_id", "column", "value", "reason", "approved_by", "origin"]]
    defect = ["Defect notice 12", "Chief Engineer", "mappings/modifiers.csv, row 3"]
    assert listed.to_numpy().tolist() == [
        ["DEFECT", "reliability_collar", 3, *defect],
        ["DEFECT", "reliability_factor", 1.4, *defect],
        ["MAKE", "reliability_factor", 1.1, "=Thin castings", "", "mappings/modifiers.csv, row 2"],
        ["OWN", "reliability_collar", 3, *defect],
        ["OWN", "reliability_factor", 0.9, "Lid replaced", "", "assets.csv, row 4"],
        ["SILENT", "customer_sensitivity", 1.5, "", "", "assets.csv, row 6"],
    ]
    sheet = pd.read_excel(published.run / "risk_workbook.xlsx", "Modifiers", engine="calamine")
    assert sheet.groupby(sheet.reason.fillna("")).assets.sum().to_dict() == listed.reason.value_counts().to_dict()
    assert listed_modifiers(next(ROOT.glob("tests/fixtures/format-1/runs/*"))).empty


def test_explain_gives_the_rules_row_and_its_reason(published):
    explanation = assetrisk("explain", "DEFECT", "--json", out=published.out).json
    step = next(each for each in explanation["sections"] if each["name"] == "modifiers")["steps"][1]
    assert (step["value"], step["source"]) == (1.4, "mappings/modifiers.csv, row 3")
    assert step["working"] == 'Reason: "Defect notice 12". Approved by Chief Engineer on 2026-01-15.'
    assert "reliability_factor" not in [each["column"] for each in explanation["register"]["values"]]
    assert "No reason given" in assetrisk("explain", "SILENT", out=published.out).stdout


def test_a_rule_that_is_overruled_or_matches_nothing_is_a_warning(published):
    found = published.issues[published.issues.rule.str.contains("modifier")]
    assert sorted(zip(found.severity, found.source, found.row, strict=True)) == [
        ("warning", "assets.csv", 4),
        ("warning", "mappings/modifiers.csv", 4),
    ]
    assert found.message.str.endswith("0.9 was used, and not the 1.4 of mappings/modifiers.csv, row 3.").any()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("make,reliability_factor\nAcme,1.6\n", 'row 2, reliability_factor: "1.6" is not a number from 0.6 to 1.5'),
        ("make,model,reliability_factor\n,LB4,1.2\n", "row 2, make: it is empty"),
        ("make,reason\nAcme,Rust\n", "give at least one of"),
        ("make,reliabilty_factor\nAcme,1.2\n", 'Did you mean "reliability_factor"'),
        ("make,applies_to,reliability_factor\nAcme,,1.2\nACME,Poles,1.3\n", "rows 2 and 3: both give"),
        ("make,applies_to,customer_sensitivity\nAcme,33kV Pole,1.2\n", "does not apply to 33kV Pole"),
        ("make,reliability_factor,approved_on\nAcme,1.2,31/31/2026\n", "row 2, approved_on"),
    ],
)
def test_an_unusable_rule_is_refused(tmp_path, rules, message):
    folder = write_files(tmp_path, {"mappings/modifiers.csv": rules})
    with pytest.raises(InputError, match=message):
        read_mappings(Inputs(folder, folder), load_calibration("2.1"))
