"""What was not read, and what cannot be so, is reported by the run and counted by its gates."""

import pandas as pd
import pytest

from assetrisk.common.exports import write_json
from assetrisk.extracts.unread import unread_files
from tests.support import run_files, shared
from tests.workbooks import workbook

RMU = "6.6/11kV RMU"
ASSETS = pd.DataFrame(
    {"asset_id": [f"R{n}" for n in range(10)], "asset_register_category": RMU, "installed": 1990, "altitude_m": 50}
).assign(customers=range(200, 210))
FILES = {
    "extracts/inspections.csv": "asset_id,inspected_on,item,result\nP1,2025-01-01,Strength,0.97\n",
    "mappings/condition_codes.tsv": "item\tabove\tup_to\tinput\tcriterion\n"
    "Strength\t80%\t\tpole_decay_deterioration\tNone\nStrength\t\t80%\tpole_decay_deterioration\tVery High\n",
    "calibration/pof_curves.tsv": f"asset_register_category\tc\n{RMU}\t1.125\n",
    "calibration/reference_costs.csv": 'asset_register_category,financial\nLV UGB,"£4,500"\n',
    "calibration/constants.xlsx": workbook({"Data": [["name", "value"], ["new_score", 0.5]], "Notes": [["None yet"]]}),
    "calibration/1.0/pof_curves.csv": "",
    "calibration/v2.1/pof_curves.csv": "",
}


def register(assets):
    pole = pd.DataFrame({"asset_id": ["P1"], "asset_register_category": "LV Poles", "installed": 1990})
    return {"extracts/assets.csv": pd.concat([assets, pole]).to_csv(index=False)}


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """A check of the next export, in which a column has gone and one asset has a city's customers."""
    folder = tmp_path_factory.mktemp("accounts")
    later = ASSETS.drop(columns="altitude_m").assign(customers=[*range(200, 208), "many", 800_000])
    last = run_files(folder, FILES | register(later))
    # The last run is edited to have had the column, which spares typing a second network.
    manifest = last.manifest
    filled = manifest["filled_cells"]["assets"]["columns"]
    assert filled["customers"] == 10
    filled["altitude_m"] = 10
    write_json(manifest, last.run / "manifest.json")
    gates = {"assetrisk.toml": "[gates]\nmax_unread_inputs = 0\nmax_unusable_cells_pct = 1\n"}
    return run_files(folder, gates, command="check")


def test_each_is_reported(checked):
    found = checked.issues.query("rule != 'jump_since_last_run'").fillna({"source": ""})
    assert sorted(zip(found.severity, found.rule, found.source, strict=True)) == [
        ("info", "unread_file", "calibration/1.0/pof_curves.csv"),
        ("info", "unread_sheet", "calibration/constants.xlsx [Notes]"),
        ("warning", "column_emptied", ""),
        ("warning", "decimal_assumed", "calibration/pof_curves.tsv"),
        ("warning", "far_beyond_others", "assets.csv"),
        ("warning", "not_a_number", "assets.csv"),
        ("warning", "outsized_risk", ""),
        ("warning", "readings_off_scale", "inspections.csv"),
        ("warning", "unread_file", "calibration/v2.1/pof_curves.csv"),
        ("warning", "unused_override", "calibration/constants.xlsx"),
        ("warning", "unused_override", "calibration/reference_costs.csv"),
    ]
    messages = dict(found[["rule", "message"]].to_numpy())
    assert messages["column_emptied"].startswith("assets, altitude_m: it is filled in 0 of 11 rows")
    assert messages["outsized_risk"].startswith("Asset R9 holds") and found.advice.notna().all()


def test_the_gates_count_them(checked):
    # 11 categories, 11 years and 10 counts of customers, and the inspection's three cells.
    assert checked.status == 1 and f"Cells that are unusable: {100 / 35:.2f}%" in checked.stderr
    assert "look like inputs and were not read: 1 (limit: at most 0)" in checked.stderr


def test_the_reference_case_of_a_stray_override(tmp_path):
    notes = unread_files(shared("misreads/stray-override"), tmp_path, ["extracts/assets.csv"], ["assets"])
    assert [(note.severity, note.source) for note in notes] == [("warning", "calibration/v2.1/pof_curves.csv")]


def test_a_risk_that_overflows_names_its_asset(tmp_path):
    files = register(ASSETS) | {"calibration/pof_curves.csv": "asset_register_category,k_pct\nLV Poles,1e308\n"}
    outcome = run_files(tmp_path, files, command="check")
    assert outcome.status == 2 and "The risk of asset P1 is too large to calculate" in outcome.stderr
