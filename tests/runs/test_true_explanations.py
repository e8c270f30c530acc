"""What an explanation says of a cell, a cause or a reported figure is what the files and the methodology say."""

import pytest

from assetrisk.electricity.explain import explain
from assetrisk.electricity.explain.matrix import explain_cell
from assetrisk.electricity.reader import RunFiles
from assetrisk.pipeline.method import CellQuery
from assetrisk.runs.store import Run
from tests.support import ROOT, assetrisk


def explained(run, asset_id):
    with RunFiles(run) as files:
        return explain(Run(run), files, asset_id)


def cells_of(record):
    return {
        cell["column"]: (cell["header"], cell["typed"], cell["conversions"], cell["shown"]) for cell in record["cells"]
    }


def test_a_cell_is_shown_as_it_was_typed_with_each_conversion(outcome):
    cable, transformer, yards, miles = (
        cells_of(explained(outcome.run, each)["register"]) for each in ("C", "T", "Y", "M")
    )
    metres = "assetrisk.toml gives its unit as m; converted to km, × 0.001"
    assert cable["length_km"] == ("LEN", "1850", [metres], "1.85 km")
    mapped = 'mappings/values.csv, row 3 maps it to "HV Sub Cable"'
    assert cable["asset_register_category"] == ("Type", "SUB11", [mapped], "HV Sub Cable")
    assert cable["installed"] == ("Commissioned", "25/03/1990", ["read as the date 1990-03-25"], "1990-03-25")
    assert cable["licence_area"][1:] == (None, ['assetrisk.toml gives every row "North"'], "North")
    assert cable["bunded"][1::2] == ("y", None) and "does not apply" in cable["bunded"][2][0]
    assert transformer["bunded"][1:] == ("y", ['read as "yes"'], "yes")
    assert transformer["installed"] == (
        "Plate",
        "ABB/1996",
        ['assetrisk.toml takes the part after "/": "1996"'],
        "1996",
    )
    by_header = ["the file gives its unit as yd", "converted from yd to km, × 0.0009144"]
    assert yards["length_km"] == ("Length (yd)", "1000", by_header, "0.9144 km")
    assert miles["length_km"][1:] == ("2 mi", ["converted from mi to km, × 1.609344"], "3.218688 km")
    text = " ".join(assetrisk("explain", "T", out=outcome.out).stdout.split())
    assert 'altitude_m: 120 m, from "120" under Height in sites.csv, row 3' in text
    assert 'h2_ppm: 12 ppm, from "12" under Hydrogen' in text and 'from "<1" under Acetylene; read as the' in text


def test_a_selects_result_is_not_shown_as_the_files(outcome):
    register = explained(outcome.run, "P")["register"]
    assert (register["source"], register["row"]) == ("poles.csv", 2)
    assert register["selected_from"] == {"Pole": "P", "Age": "30"}
    assert cells_of(register)["installed"][1:] == (None, ['the SELECT in assetrisk.toml gives "1996"'], "1996")


def test_an_inspection_shows_its_own_words_and_its_mapping_row(outcome):
    by_row = {each["row"]: each for each in explained(outcome.run, "OLD")["inspections"]}
    mapped = 'mappings/values.csv, row 2 maps it to "Substantial Deterioration"'
    assert cells_of(by_row[8])["result"][1:3] == ("Bad", [mapped])
    assert by_row[10]["mapping_matches"] == "DECAY above 50 and up to 60"


def test_an_earlier_run_does_not_claim_to_know_what_was_typed():
    run = next(ROOT.glob("tests/fixtures/format-1/runs/*"))
    register = explained(run, "T1")["register"]
    assert not register["are_cells_kept"] and {cell["typed"] for cell in register["cells"]} == {None}
    assert "did not keep the cells" in assetrisk("explain", "T1", out=run.parents[1]).stdout


def test_the_main_reason_is_the_cause(outcome):
    # Tables 83 and 84 give 1.2 and 1.1, and 1.2 + (1.1 − 1) / 1.5 = 1.27.
    assert explained(outcome.run, "T")["decided_by"]["cause"].endswith(
        "raised × 1.27 by 2 inputs together: bushings condition: Some Deterioration (× 1.2) "
        "and kiosk condition: Some Deterioration (× 1.1)"
    )
    cause = explained(outcome.run, "OLD")["decided_by"]["cause"]
    assert cause.startswith("age 86 against") and "3 inputs together" in cause and "cap" not in cause
    assert cause.endswith("held down to 10 as the highest there is")


@pytest.mark.parametrize("edition", ["1.1", "2.1"])
def test_a_cells_working_gives_the_published_matrix(edition, conformance_run):
    outcome = conformance_run(edition)
    keys = ["licence_area", "asset_register_category"]
    measures = ["quantity", "in_year_risk", *(["long_term_risk"] if edition == "2.1" else [])]
    filled = outcome.matrix.query("quantity > 0 and scenario != 'future'")
    with RunFiles(outcome.run) as files:
        for cell, published in filled.groupby(["scenario", "health_band", "criticality_band"]):
            parts = explain_cell(files, edition, CellQuery(*cell, None, None))["parts"]
            found = {(*(part[key] for key in keys), name): part[name] for part in parts for name in measures}
            assert found == pytest.approx(published.set_index(keys)[measures].stack().to_dict())


def test_the_reported_figure_is_explained_beside_the_assets_own(outcome):
    it = explained(outcome.run, "OLD")
    # Tables 236 to 238 and 241, for LV poles in HI5 and C2.
    expected = {"typical_pof": 0.061186, "typical_cof": 2569.68, "in_year_risk": 157, "long_term_risk": 7924}
    assert {name: it["reported"][name] for name in expected} == expected
    assert f"counts it as £157 a year, not £{it['scores']['risk']:,.0f}" in it["reported"]["why"]
    text = assetrisk("cell", "HI5", "C2", "--category", "lv ohl support", "--explain", out=outcome.out).stdout
    assert "In-year risk £157, long-term risk £7,924" in text and "Typical PoF = 0.061186" in text


def test_cell_takes_the_reports_own_category_names(outcome):
    for name, asset_id in (("LV OHL Support", "OLD"), ("LV Poles", "OLD"), ("Submarine Cables", None)):
        listed = assetrisk("cell", "HI5", "C2", "--category", name, "--json", out=outcome.out).json["assets"]
        assert [each["asset_id"] for each in listed] == ([asset_id] if asset_id else [])
