"""Each kind of silent misread has its right outcome. The cases of joins and of refusals are with their own tests."""

from datetime import date

import pytest

from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.unread import unread_files
from tests.extracts.typed import Typed
from tests.support import shared, write_files
from tests.workbooks import workbook

# The file that shows each case's fault, under the extract that it is.
REGISTERS = ["units-in-cells", "error-cells", "unsaved-formula", "year-in-date-cell", "formatted-far-cell"]
REGISTERS += ["joined-exports", "short-placeholder", "numeric-placeholder", "out-of-scope"]
INSPECTIONS = ["blank-columns", "percent-cells", "compressed"]
CABLE, HEAD = "HV Sub Cable", "asset_id,asset_register_category,installed"
OWN = {
    "own/per-row.csv": f"{HEAD},length_km,UoM\nper-row-1,{CABLE},1990,120,M\nper-row-2,{CABLE},1990,2,KM\n"
    f"per-row-3,{CABLE},1990,3,chains\n",
    "own/units-row.csv": f"{HEAD},length_km,altitude_m\n,,year,(m),[ft]\nunits-row,{CABLE},1990,120,\n"
    "units-row-2,LV Poles,1990,,1000\n",
    "own/unit-number.csv": f"{HEAD},length_km,Unit\nunit-number,{CABLE},1990,2,T1\n",
    "own/ids.csv": f"{HEAD},site\nk7,LV Poles,1990,\nK7,LV Poles,1990,\n00K8,LV Poles,1970,\nK8,LV Poles,1990,#N/A\n"
    "#REF!,LV Poles,1990,\n",
    "own/far.csv": f"{HEAD},customers\n"
    + "".join(f"far-{n},LV Circuit Breaker,1990,{n}\n" for n in (*range(40, 49), 45_000)),
    "own/sheets.xlsx": workbook(
        {"A": [HEAD.split(","), ["sheet-1", "LV Poles", 1990]], "B": [["sheet-2", "LV Poles", 1991]]}
    ),
    "header.csv": f"{HEAD},Length (m)\nheader,{CABLE},1990,120\n",
    "plant.csv": f"{HEAD}\njoined,{CABLE},1990\n",
    "gis.csv": "asset_id,Route,Route unit\njoined,120,m\n",
    "extracts/interventions.csv": "asset_id,year,action\nheader,15/09/27,replace\n",
    "extracts/unit_costs.csv": f"asset_register_category,action,Cost (£'000)\n{CABLE},replace,250\n",
    "readings.csv": "asset_id,inspected_on,item,result\nk7,2025-01-01,Strength,-999\n",
}
CONFIG = """
[[extracts.assets]]
files = "own/*"
[[extracts.assets]]
files = "header.csv"
columns.length_km = "Length (m)"
[[extracts.assets]]
files = "plant.csv"
joins.gis.on = "asset_id"
columns.length_km = "gis.Route"
[lookups.gis]
files = "gis.csv"
[[extracts.inspections]]
files = "readings.csv"
[[extracts.unit_costs]]
columns.cost = "Cost (£'000)"
"""


def reference(case, extract):
    return next(shared(f"misreads/{case}/extracts").glob(f"{extract}.*"))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """One network. The reference cases share their ids, so each is given its own name as a prefix."""
    config, files = CONFIG, dict(OWN)
    for extract, cases in (("assets", REGISTERS + INSPECTIONS), ("inspections", INSPECTIONS)):
        for case in cases:
            files[name := f"{case}/{reference(case, extract).name}"] = reference(case, extract).read_bytes()
            config += f'[[extracts.{extract}]]\nfiles = "{name}"\n'
            config += f'columns.asset_id = {{ column = "asset_id", prefix = "{case} " }}\n'
    files["mappings/condition_codes.csv"] = shared("misreads/percent-cells/mappings/condition_codes.csv").read_bytes()
    folder = write_files(tmp_path_factory.mktemp("misreads"), {**files, "assetrisk.toml": config})
    return Typed(folder, tmp_path_factory.mktemp("results"))


@pytest.mark.parametrize(
    ("asset_id", "column", "value"),
    [
        ("units-in-cells C1", "length_km", 0.5),
        ("units-in-cells C2", "length_km", 0.12),
        ("formatted-far-cell P1", "installed", date(1990, 1, 1)),
        ("joined-exports R2", "customers", 200),
        ("joined-exports R2", "kva_per_customer", 1.5),
        ("short-placeholder P1", "removed_on", None),
        ("per-row-1", "length_km", 0.12),
        ("per-row-2", "length_km", 2),
        ("units-row", "length_km", 0.12),
        ("units-row-2", "altitude_m", 304.8),
        ("unit-number", "length_km", 2),
        ("header", "length_km", 0.12),
        ("joined", "length_km", 0.12),
        ("far-45000", "customers", 45_000),
    ],
)
def test_the_value_is_what_the_file_means(read, asset_id, column, value):
    assert read.assets.loc[asset_id, column] == value


def test_inspections_are_read_wherever_they_start_and_as_they_are_shown(read):
    assert dict(read.table("condition_records")[["asset_id", "criterion"]].to_numpy()) == {
        "blank-columns P1": "Substantial Deterioration",
        "compressed P1": "Substantial Deterioration",
        "percent-cells P1": "None",
    }


def test_the_rest_is_reported_with_its_cell_and_nothing_else_is(read):
    faults = read.faults
    assert sorted(zip(faults.asset_id, faults.severity, faults.rule, faults.value, strict=True)) == [
        ("#REF!", "error", "mangled_id", "#REF!"),
        ("K7", "warning", "same_asset_twice", "K7"),
        ("K8", "warning", "error_cell", "#N/A"),
        ("error-cells P1", "warning", "error_cell", "#REF!"),
        ("far-45000", "warning", "far_beyond_others", "45000"),
        ("k7", "warning", "placeholder_number", "-999"),
        ("k7", "warning", "same_asset_twice", "k7"),
        ("numeric-placeholder R1", "warning", "placeholder_number", "999999999"),
        ("per-row-3", "error", "not_a_number", "3 chains"),
        ("sheet-2", "error", "no_header", "sheet-2,LV Poles,1991"),
        ("short-placeholder P1", "warning", "short_end_date", "31/12/99"),
        ("unsaved-formula R1", "warning", "unsaved_formula", "#UNSAVED(=300+50)"),
        ("year-in-date-cell P1", "error", "year_as_date", "1905-06-12"),
    ]
    assert read.assets.customers[["numeric-placeholder R1", "unsaved-formula R1"]].isna().all()
    assert set(read.issues.query("rule == 'similar_ids'").asset_id) == {"00K8", "K8"}
    assert "assets" in set(read.table("record_counts where outcome = 'no_header' and is_unusable").extract_name)


def test_a_plans_short_year_and_a_cost_in_thousands(read):
    assert read.table("stg_interventions").year.tolist() == [date(2027, 9, 15)]
    assert read.table("stg_unit_costs").cost.tolist() == [250_000]


def test_table_3_is_out_of_scope(read):
    assert [name for name in read.assets.index if name.startswith("out-of-scope")] == ["out-of-scope P1"]
    found = read.issues[read.issues.source.str.startswith("out-of-scope/")]
    assert found[["severity", "rule", "asset_id"]].to_numpy().tolist() == [
        ["info", "out_of_scope", "out-of-scope B1"],
        ["info", "out_of_scope", "out-of-scope T1"],
    ]


def test_files_that_look_like_inputs_and_were_not_read(tmp_path):
    warned = ["extracts/assets.xls", "extracts/2025/visits.csv", "extracts/oil_samples.json", "Extract/plant.csv"]
    warned += ["inspections.csv", "pof_curves.csv", "mappings/old/values.csv", "maps/mains.toml", "assetrisk.toml.txt"]
    noted = ["budget.xlsx", "extracts/read me.txt"]
    passed = ["extracts/assets.csv", "extracts/~$assets.xlsx", "notes.txt", "plan.pdf", "templates/assets.csv"]
    passed += ["out/a.csv", "earlier/LATEST", "earlier/assets.csv", "south/extracts/assets.csv", ".git/assets.csv"]
    write_files(tmp_path, dict.fromkeys(warned + noted + passed, ""))
    (tmp_path / "calibration").symlink_to(tmp_path / "unmounted")
    (tmp_path / "loop").symlink_to(tmp_path)
    notes = unread_files(tmp_path, tmp_path / "out", ["extracts/assets.csv"], ELECTRICITY.extracts)
    expected = dict.fromkeys([*warned, "calibration"], "warning") | dict.fromkeys(noted, "info")
    assert {note.source: note.severity for note in notes} == {
        file.removeprefix("extracts/"): severity for file, severity in expected.items()
    }
