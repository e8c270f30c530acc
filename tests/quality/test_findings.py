"""One network with one fault of each kind."""

import pandas as pd
import pytest

from tests.support import OPEN_GATES, read_csv, run_files

POLE, CABLE, GRID = "LV Poles", "HV Sub Cable", "33kV Transformer (GM)"
# Each row, and the severity and rule of its finding.
ASSETS = [
    ({"asset_id": "pole"}, None),
    ({"asset_id": "grid", "asset_register_category": GRID}, None),
    ({"asset_id": "NA", "altitude_m": "n/a", "removed_on": "31/12/9999", "load_mva": "not for poles"}, None),
    ({"asset_id": "Total", "licence_area": "NORTH"}, None),
    ({"asset_id": ""}, "error missing_id"),
    ({"asset_id": "1.23457E+11"}, "error mangled_id"),
    ({"asset_register_category": "Pylon"}, "error unknown_category"),
    ({"asset_register_category": ""}, "error missing_category"),
    ({"asset_id": "TX-0412", "installed": "19877"}, "error not_a_year"),
    ({"installed": ""}, "error missing_year"),
    ({"installed": "1900-01-01"}, "error placeholder_date"),
    ({"installed": "01/01/1970"}, "error placeholder_date"),
    ({"installed": "2999"}, "error placeholder_date"),
    ({"installed": "2200"}, "error installed_in_future"),
    ({"installed": "2026-04-01"}, "info not_yet_installed"),
    ({"removed_on": "2026-03-31"}, "info removed"),
    ({"removed_on": "1950-01-01"}, "warning removed_before_installed"),
    ({"asset_register_category": CABLE}, "error missing_length"),
    ({"asset_register_category": CABLE, "length_km": "0"}, "error out_of_range"),
    ({"asset_register_category": CABLE, "length_km": "1850"}, "error length_looks_like_metres"),
    ({"altitude_m": "high"}, "warning not_a_number"),
    ({"altitude_m": "inf"}, "warning not_a_number"),
    ({"altitude_m": "100-200"}, "warning not_a_number"),
    ({"altitude_m": "300 kV"}, "warning not_a_number"),
    ({"reliability_factor": "2"}, "warning out_of_range"),
    ({"access": "C"}, "warning unknown_label"),
    ({"asset_register_category": GRID, "tapchanger_installed": "1960"}, "warning component_older_than_asset"),
    ({"asset_register_category": GRID, "tapchanger_installed": "2026-06-01"}, "info component_after_as_of"),
    ({"asset_id": "stale"}, None),
]
INSPECTIONS = [
    ("pole,2025-01-01,pole_leaning,No", None),
    ("pole,01/01/2025,pole_leaning,No", "info duplicate_row"),
    ("ghost,2025-01-01,pole_leaning,No", "warning unknown_asset"),
    ("TX-0412,2025-01-01,pole_leaning,No", "info asset_not_scored"),
    ("pole,1979-12-31,pole_top_rot,Yes", "warning before_installation"),
    ("pole,2026-04-01,pole_top_rot,Yes", "info after_as_of"),
    ("pole,31/02/2025,pole_top_rot,Yes", "warning not_a_date"),
    ("pole,1900-01-01,pole_top_rot,Yes", "warning placeholder_date"),
    ("pole,,pole_top_rot,Yes", "warning missing_date"),
    ("pole,2025-01-01,trip_test,Fail", "warning item_not_applicable"),
    ("pole,2025-01-01,pole_top_rot,Default", "warning unmapped_code"),
    ("pole,2025-01-01,pole_top_rot,", "warning missing_result"),
    ("stale,2010-01-01,pole_top_rot,No", "info stale_inspection"),
]
SAMPLES = [
    ("grid,2025-01-01,,5,>60", "info detection_limit"),
    ("grid,2024-01-01,,-5,70", "warning out_of_range"),
    ("grid,2025-02-01,cooler,500,", "warning unknown_label"),
    ("grid,2025-03-01,,,", "warning no_readings"),
    ("pole,2025-01-01,,5,", "warning not_a_transformer"),
]


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    usual = {
        "asset_register_category": POLE,
        "installed": "1980",
        "licence_area": "North",
        "data_owner": "Lines",
    }
    rows = [{"asset_id": f"A{at}", **usual, **row} for at, (row, _) in enumerate(ASSETS)]
    files = {
        "assetrisk.toml": OPEN_GATES + "[checks]\nplaceholder_dates = [1970-01-01]\n",
        "extracts/assets.csv": pd.DataFrame(rows).assign(utilisation="50", notes="").to_csv(index=False),
        "extracts/inspections.csv": "asset_id,inspected_on,item,result\n" + "\n".join(row for row, _ in INSPECTIONS),
        "extracts/oil_samples.csv": "asset_id,sampled_on,component,h2_ppm,breakdown_kv\n"
        + "\n".join(row for row, _ in SAMPLES),
        "extracts/average_cof.csv": "licence_area,health_index_category,average_cof\n",
        "extracts/inspection.csv": "misnamed",
    }
    return run_files(tmp_path_factory.mktemp("faults"), files)


@pytest.mark.parametrize(
    ("source", "cases"), [("assets", ASSETS), ("inspections", INSPECTIONS), ("oil_samples", SAMPLES)]
)
def test_each_fault_has_one_finding_on_its_row(outcome, source, cases):
    found = outcome.issues[outcome.issues.source == f"{source}.csv"].dropna(subset="row")
    expected = [(row, finding) for row, (_, finding) in enumerate(cases, 2) if finding]
    # The one sample that counts lacks most readings of two tests.
    expected += [(2, "warning partial_oil_sample")] if source == "oil_samples" else []
    assert sorted(zip(found.row, found.severity + " " + found.rule, strict=True)) == sorted(expected)
    assert found.advice.notna().all()


def test_findings_about_whole_files(outcome):
    found = outcome.issues[outcome.issues.row.isna()].astype(object).fillna("")
    assert set(zip(found.severity, found.rule, found.source, found.column, strict=True)) == {
        ("warning", "no_rows", "average_cof.csv", ""),
        ("warning", "unread_file", "inspection.csv", ""),
        ("warning", "unread_column", "assets.csv", "utilisation"),
        ("info", "unread_column", "assets.csv", "notes"),
    }


def test_a_message_lets_its_reader_fix_the_file(outcome):
    finding = outcome.issues.query("rule == 'not_a_year'").iloc[0]
    assert (
        finding.message
        == 'assets.csv, row 10, installed: "19877" is not a year or a date. Asset TX-0412 was not scored.'
    )
    assert list(finding[["asset_id", "column", "value", "data_owner"]]) == [
        "TX-0412",
        "installed",
        "19877",
        "Lines",
    ]


def test_no_row_vanishes(outcome):
    set_aside = outcome.issues.query("source == 'assets.csv' and message.str.endswith('not scored.')")
    assert sorted([*outcome.clean("assets").source_row, *set_aside.row]) == list(range(2, len(ASSETS) + 2))
    assert len(outcome.scores) + len(set_aside) == len(ASSETS)


def test_what_is_set_aside_takes_the_default_and_changes_no_score(outcome):
    poles = outcome.scores.query("asset_register_category == @POLE")
    assert poles.risk.nunique() == 1 and poles.defaults.str.contains("altitude_m").all()
    assert set(outcome.scores.licence_area) == {"North"}


def test_gaps_are_ranked_in_pounds(outcome):
    fields = read_csv(outcome.run / "gaps_by_field.csv").set_index("input")
    poles = outcome.scores.query("asset_register_category == @POLE")
    # Access B triples Table 16's £1,337.
    grids = outcome.scores.query("asset_register_category == @GRID")
    assert fields.risk_swing["access"] == pytest.approx(
        (poles.pof * 1337 * 2).sum() + (grids.pof * 87698 * 0.35).sum(), abs=0.01
    )
    assert fields.not_valued["customers"] == len(poles)
    assert fields.query("kind != 'discretionary'").risk_swing.is_monotonic_decreasing
    by_asset = pd.read_parquet(outcome.run / "gaps_by_asset.parquet")
    assert by_asset.inspection_swing.sum() == pytest.approx(
        fields.query("kind == 'inspection'").risk_swing.sum(), abs=1
    )
