"""From an operator's own exports to scores, by `init` and a few edits."""

import difflib
import shutil

import pandas as pd
import pytest

from assetrisk.cnaim.layout import ASSETS, AVERAGE_COF
from assetrisk.electricity.categories import OUT_OF_SCOPE, Evidence, suggest_categories
from assetrisk.extracts.carried import carried_names
from assetrisk.methods.config import parse_config
from tests.operator_runs import operator_runs
from tests.support import assert_scores_match, assetrisk, read_csv, shared, write_files

EDITS = {
    "assetrisk.toml": {
        '# network = "North"': 'network = "DNO"',
        "# as_of = 2026-03-31": "as_of = 2027-03-31",
        '# units.length_km = "m"': 'units.length_km = "m"',
        "carry.description": """columns.asset_type = [
  { column = "Rating kVA", where.ObjectType = "TX_DGM", bands = [
    { below = 500, label = "<500kVA" }, { below = 750, label = ">=500kVA and <750kVA" }, { label = ">=750kVA" }] },
  { column = "Rating kVA", where.ObjectType = "TX_PRI", bands = [
    { up_to = 20000, label = "33/11 or 6.6kV, >10MVA and <=20MVA CMR equivalent" },
    { label = "33/11 or 6.6kV, >20MVA CMR equivalent" }] },
]
carry.description""",
        'columns.item = "Damage code"': 'columns.item = { column = "Damage code", prefix = "DEFECT " }',
    },
    "mappings/values.csv": {
        "component,MAIN": "".join(f"asset_register_category,{name},out of scope\n" for name in ("BATT", "RTU", "FENCE"))
        + "asset_register_category,TX_PM,6.6/11kV Transformer (PM)\ncomponent,MAIN",
        "action,REPL": "driver,Asset replacement,condition\ndriver,Refurbishment,condition\n"
        "driver,Disconnection,disposal\naction,REPL",
    },
}


@pytest.fixture(scope="module")
def drafted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operator") / "2027"
    shutil.copytree(
        shared("operator/2027"), folder, ignore=shutil.ignore_patterns("*.toml"), copy_function=shutil.copyfile
    )
    for each in (folder, folder / "mappings"):
        each.chmod(0o755)
    write_files(folder, {"minutes.pdf": b"%PDF", "phones.csv": "Name,Extension\nDepot,1726\nStores,1224\nGate,972\n"})
    return folder, assetrisk("init", folder).stdout


@pytest.fixture(scope="module")
def edited(drafted):
    """The run, and how many lines were added or changed for it."""
    folder, lines = drafted[0], 0
    for name in ("minutes.pdf", "phones.csv"):
        (folder / name).unlink()
    for name, edits in EDITS.items():
        before = text = (folder / name).read_text("utf-8")
        for old, new in edits.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        (folder / name).write_text(text, "utf-8")
        lines += sum(line.startswith("+ ") for line in difflib.ndiff(before.splitlines(), text.splitlines()))
    assert not any(each.select for sources in config_of(folder).extracts.values() for each in sources)
    return assetrisk("run", folder, out=folder.parent / "results"), lines


def config_of(folder):
    return parse_config((folder / "assetrisk.toml").read_bytes())


def test_init_places_all_eight_files_and_names_those_that_it_cannot(drafted):
    folder, said = drafted
    assert said.count("looks like") == 8
    assert [line.split()[3] for line in said.splitlines() if "Could not place" in line] == [
        "phones.csv:",
        "minutes.pdf:",
    ]
    assert config_of(folder).extracts["completed_work"][0].columns["driver"] == "Driver"
    suggested = read_csv(folder / "templates/suggested_values.csv").fillna("").set_index("value").standard_value
    assert suggested.to_dict() == {"BATT": OUT_OF_SCOPE, "FENCE": "", "RTU": "", "TX_PM": OUT_OF_SCOPE}


def test_the_draft_with_a_few_edits_gives_the_scores_of_the_three_selects(edited, tmp_path_factory):
    outcome, lines = edited
    by_sql = operator_runs(tmp_path_factory)[1]
    assert lines <= 20 and len(by_sql.scores) == 2364
    assert_scores_match(outcome.scores, by_sql.scores)
    pd.testing.assert_frame_equal(outcome.matrix, by_sql.matrix)
    assert [join["name"] for join in by_sql.manifest["joins"]] == ["floc", "gis", "feeders", "sap"]


def test_what_is_left_out_is_counted_and_its_records_are_no_faults(edited):
    outcome = edited[0]
    counts = outcome.issues.groupby(["severity", "rule"]).size()
    # By the export's own columns: 76 DLFL and 10 AVLB; 32 of each of four types; 30 defects with a completion date.
    assert (counts["info", "filtered_out"], counts["info", "out_of_scope"], counts["info", "closed"]) == (86, 128, 30)
    assert counts["info", "history"] + counts["info"].get("out_of_scope_record", 0) == 586
    assert counts["warning"].to_dict() == {"join_missed": 2} and counts["error"].to_dict() == {"missing_year": 3}
    assert "including 86 filtered out and 128 out of scope" in outcome.stdout


def test_carried_columns_reach_the_scores_and_the_lineage(edited):
    outcome = edited[0]
    first = outcome.scores.loc["10000001", ["description", "make", "model", "circuit"]]
    assert first.tolist() == ["TX_PRI N-P000-T1", "Reyrolle", "T4GF3", "N-P000/33/1"]
    assert carried_names(outcome.scores.columns, {*ASSETS, *AVERAGE_COF}) == list(first.index), "a name to reserve"
    lineage = set(read_csv(outcome.run / "column_lineage.csv").iloc[:, :4].itertuples(index=False, name=None))
    assert ("raw.assets", "customers", "feeder_customers.csv", "Connected Customers") in lineage
    assert ("raw.carried", "circuit", "gis_export.csv", "CIRCUIT_ID") in lineage


@pytest.mark.parametrize(
    ("evidence", "category"),
    [
        (Evidence("RMU_11", 9), "6.6/11kV RMU"),
        (Evidence("POLE_HV", 9), "6.6/11kV Poles"),
        (Evidence("132/33kV transformer", 9), "132kV Transformer (GM)"),
        (Evidence("TX", 9, rating_kva=800), "6.6/11kV Transformer (GM)"),
        (Evidence("Pole-mounted 11kV transformer", 9), "6.6/11kV Transformer (PM)"),
        (Evidence("Oil cable", 9, with_length=1, voltage_kv=66), "66kV UG Cable (Oil)"),
        (Evidence("FENCE", 9), None),
        (Evidence("POLE", 9), None),
        (Evidence("CB_11P", 9), None),
        (Evidence("11kV pole stay", 9), None),
        (Evidence("TX", 9, rating_kva=100), None),
        # The rows contradict the name.
        (Evidence("33kV XLPE", 9, with_length=0), None),
        (Evidence("RMU_11", 9, voltage_kv=33), None),
        (Evidence("TX_PM", 9, rating_kva=12_000), None),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_category_is_suggested_only_with_good_reason(evidence, category):
    found = suggest_categories([evidence], ["6.6/11kV Switch (GM)"])
    assert [each.category for each in found.values()] == ([category] if category else [])
