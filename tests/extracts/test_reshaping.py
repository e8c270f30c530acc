"""An operator's own names, codes and layouts, brought in by configuration alone."""

from datetime import date

import pytest
from pytest import approx

from tests.support import OPEN_GATES, assetrisk, read_csv, run_files, write_files
from tests.workbooks import workbook

CONFIG = """
[[extracts.assets]]
files = "sap.csv"
decimal = ","
date_order = "month-first"
columns = { asset_id = "Equipment", asset_register_category = "Kind", installed = "Start", length_km = "Length" }
constants = { licence_area = "North", network_secure = false }
units = { length_km = "m", utilisation_pct = "fraction" }

[[extracts.assets]]
files = "routes.xlsx"
sheet = ["East", "West"]
select = '''
select route || '-' || pole as asset_id, 'LV Poles' as asset_register_category, built as installed,
    heights.metres as altitude_m
from source left join heights using (route), generate_series(1, poles::integer) as each (pole)
'''

[[extracts.assets]]
files = "spans.csv"
decimal = ","
select = '''
select cable as asset_id, 'EHV Sub Cable' as asset_register_category, min(laid) as installed,
    sum(metres::double) / 1000 as length_km
from source group by cable
'''

[lookups.heights]
files = "heights.csv"
min_match_pct = 50

[[extracts.inspections]]
files = "wide.csv"
columns = { asset_id = "Pole", inspected_on = "Visited" }
unpivot = true

[[extracts.inspections]]
files = "old-system.csv"
"""
FILES = {
    "assetrisk.toml": OPEN_GATES + CONFIG,
    "sap.csv": 'Equipment,Kind,Start,Length,utilisation_pct\n1001.0,Subsea,04/01/1988,5.976,"0,85"\n',
    "routes.xlsx": workbook(
        {
            "East": [["route", "built", "poles"], ["E", 1986, 3]],
            "West": [["Poles", "Route", "Built"], [], [2, "W", 1986]],
        }
    ),
    "spans.csv": "cable,laid,metres\nS,1990,1000\nS,1995,234\n",
    "heights.csv": "route,metres\nE,250\n",
    "wide.csv": "Pole,Visited,Strength,Tilt,Sign\nE-1,2025-01-01,80,0,ok\nE-2,2025-01-01,80.5,,\n"
    "E-3,2025-01-01,,0,\nW-1,2025-01-01,,bad,\n",
    "old-system.csv": "asset_id,inspected_on,item,result\nE-2,2020-01-01,LEAN,Y\nE-3,2020-01-01,LEAN,Y\n"
    "W-2,2020-01-01,DEFECT,both\nW-2,2020-01-01,Pole top rot,Yess\n",
    "mappings/values.csv": "column,value,standard_value\nasset_register_category,subsea,EHV Sub Cable\n",
    "mappings/condition_codes.csv": """item,result,above,up_to,input,criterion,applies_to,edition,superseded_by
Strength,,,80,pole_decay_deterioration,High,LV OHL Support,2.1,
Strength,,80,,pole_decay_deterioration,No Significant Decay/Deterioration,LV OHL Support,2.1,
Strength,,,,not_an_input,nor a criterion,,1.x,
Tilt,0,,,pole_leaning,No,,,
LEAN,Y,,,pole_leaning,Yes,,,Tilt
Sign,,,,ignore,ignore,,,
DEFECT,both,,,pole_leaning,Yes,,,
DEFECT,both,,,pole_top_rot,Yes,,,
""",
}
AGED = 0.5 * 11 ** (40 / 55)


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    return run_files(tmp_path_factory.mktemp("reshaped"), FILES)


def test_columns_values_constants_and_units(outcome):
    cable = outcome.clean("assets").set_index("asset_id").loc["1001"]
    assert list(cable[["asset_register_category", "installed", "length_km", "utilisation_pct"]]) == [
        "EHV Sub Cable",
        date(1988, 4, 1),
        5.976,
        85,
    ]
    assert (cable.licence_area, cable.network_secure) == ("North", "no")


def test_a_select_multiplies_and_joins_rows_and_keeps_their_place(outcome):
    poles = outcome.clean("assets").query("asset_register_category == 'LV Poles'")
    assert list(zip(poles.asset_id, poles.source_row, poles.altitude_m.fillna(0), strict=True)) == [
        *[(f"E-{number}", 2, 250) for number in (1, 2, 3)],
        *[(f"W-{number}", 3, 0) for number in (1, 2)],
    ]


def test_a_number_that_a_select_computes_is_not_read_as_thousands(outcome):
    assert outcome.scores.quantity["S"] == 1.234


def test_bands_supersession_and_codes_that_feed_two_inputs(outcome):
    assert outcome.scores.health_score[["E-1", "E-2", "E-3", "W-2"]].tolist() == approx(
        [5.5, AGED * 1.2, AGED, AGED * (1.3 + 0.2 / 1.5)]
    )


def test_unmapped_codes_are_suggested_and_not_applied(outcome):
    path = outcome.run / "unmapped_codes.csv"
    rows = read_csv(path).astype(object).fillna("")[["item", "result", "input", "criterion", "records"]]
    assert rows.to_numpy().tolist() == [
        ["Pole top rot", "Yess", "pole_top_rot", "Yes", 1],
        ["Tilt", "bad", "pole_leaning", "", 1],
    ]
    assert list(outcome.issues.query("severity != 'info'").rule) == ["unmapped_code"] * 2


def test_init_writes_a_folder_that_runs_once_its_template_is_filled_and_the_suggestions_are_pasted(outcome, tmp_path):
    folder = tmp_path / "network"
    assert assetrisk("init", folder).status == 0
    header = (folder / "templates/assets.csv").read_text("utf-8")
    assert header.startswith("\ufeffasset_id,")
    suggested = (outcome.run / "unmapped_codes.csv").read_text("utf-8").partition("\n")[2]
    codes = FILES["mappings/condition_codes.csv"] + suggested.replace("pole_leaning,,", "pole_leaning,Yes,")
    files = {
        "extracts/assets.csv": header + "P1,LV Poles,1986\nW-1,LV Poles,1986\nW-2,LV Poles,1986\n",
        "extracts/inspections.csv": "asset_id,inspected_on,item,result\n"
        "W-1,2025-01-01,Tilt,bad\nW-2,2020-01-01,Pole top rot,Yess\n",
        "mappings/condition_codes.csv": codes,
    }
    mended = run_files(tmp_path, files)
    assert mended.issues.query("severity != 'info'").empty
    assert mended.scores.health_score[["P1", "W-1"]].tolist() == approx([AGED, AGED * 1.2])


def test_init_changes_no_file_that_is_there(tmp_path):
    own = {
        "assetrisk.toml": "# mine\n",
        "mappings/condition_codes.csv": "mine\n",
        "a.csv": "id,type,year\n1,x,1990\n",
    }
    assert assetrisk("init", write_files(tmp_path, own)).status == 0
    assert {name: (tmp_path / name).read_text() for name in own} == own
    assert 'columns.installed = "year"' in (tmp_path / "assetrisk.draft.toml").read_text()
