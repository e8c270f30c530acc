"""The same proof for a gas network, whose lineage follows its risk maps."""

import pandas as pd
import pytest

from assetrisk.gas.lineage import attributes_behind
from assetrisk.gas.measures import reporting_measures
from tests.gas.networks import library
from tests.lineage.proof import Published, copies, header, moved, with_copy
from tests.support import read_csv, run_files

RATES = {f"{mode}_rate": (0.1, 0.2) for mode in ("joint", "corrosion", "fracture", "interference", "capacity")}
PLACE = {"zone": ("N", "S"), "tier": (1, 2), "pressure": ("LP", "MP"), "data_owner": ("Us", "Them")}
LAID = {"diameter_mm": (100, 400), "installed": (1960, 1990)}
# Each extract's one row, with every value before and after its change.
ROWS = {
    "pipes": {"asset_id": ("P", "Q"), "length_km": (2, 3), "material": ("DI", "CI"), **LAID, **PLACE}
    | {"removed_on": (None, "2020-01-01")},
    "services": {"asset_id": ("S", "T"), "material": ("ST", "PE"), "services": (40, 50), **LAID, **PLACE}
    | {"customer_type": ("Domestic", "Non domestic")},
    "repairs": {
        "asset_id": ("P", "S"),
        "failed_on": ("2024-05-01", "2027-01-01"),
        "failure_mode": ("joint", "fracture"),
    },
    "cohorts": {"cohort_id": ("C", "D"), "sub_group": ("Iron Mains", "Steel Mains"), "quantity": (50, 60)}
    | {"asset_count": (9, 8), "material": ("DI", "CI"), **LAID, **PLACE, **RATES, "data_option": ("A", "B")},
    "cohort_values": {"cohort_id": ("C", "D"), "name": ("joint", "fracture"), "value": (0.3, 0.4)}
    | {"basis": ("A survey", "A guess"), "data_option": ("A", "C")},
    "cohort_work": {"cohort_id": ("C", "D"), "year": (2027, 2028), "action": ("replace", "line"), "quantity": (1, 2)}
    | {"last_year": (2029, 2030), "unit_cost": (1e5, 2e5)},
}
CONFIG = """max_unusable_cohort_rows_pct = 100
[gas]
# Pooling would tie the copies together.
starting_rates = "observed"
mains_by = ["material", "zone"]
services_by = ["material", "zone"]
"""


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    tables, changed = (
        {name: pd.DataFrame([{column: pair[at] for column, pair in row.items()}]) for name, row in ROWS.items()}
        for at in (0, 1)
    )
    files, places = copies(tables, changed, ["asset_id", "cohort_id", "zone"], CONFIG)
    outcome = run_files(tmp_path_factory.mktemp("lineage"), files)
    return outcome, Published(outcome.run), places


def measures_of_copies(rows):
    """In one call, in which each copy has years of its own."""
    codes, names = pd.factorize(rows["copy"])
    measures = reporting_measures(rows.assign(year=rows["year"] + 10_000 * codes))
    measures = measures.assign(copy=names[measures["year"] // 10_000], year=measures["year"] % 10_000)
    return measures.merge(rows[["copy", "sub_group"]].drop_duplicates())


def test_changing_a_column_moves_only_what_the_lineage_names(proof):
    outcome, lineage, places = proof
    rows = with_copy(pd.read_parquet(outcome.run / "cohort_risk.parquet"), "cohort_id")
    forecasts = moved("cohort_risk", rows, ["cohort_id", "scenario", "year"])
    measures = moved("reporting_measures", measures_of_copies(rows), ["sub_group", "scenario", "year"])
    moves = {place: forecasts[copy] | measures[copy] for copy, place in places.items()}
    assert {place: unnamed for place, own in moves.items() if (unnamed := own - lineage.fed_by(*place))} == {}
    for place in [("cohorts.csv", "fracture_rate"), ("repairs.csv", "failed_on"), ("cohort_work.csv", "last_year")]:
        assert ("reporting_measures", "risk") in moves[place[0], header(place[1])]


def test_every_model_is_followed_and_only_what_bears_on_a_result_feeds_it(proof):
    outcome, lineage, _ = proof
    assert outcome.manifest["lineage"]["untraced"] == {}
    assert lineage.columns("cohort_risk") == set(pd.read_parquet(outcome.run / "cohort_risk.parquet"))
    assert lineage.columns("reporting_measures") == set(read_csv(outcome.run / "measures.csv"))
    risk, quantity = (lineage.feeding("cohort_risk", name) for name in ("risk", "quantity"))
    rates = {("cohorts.csv", header("joint_rate")), ("repairs.csv", header("failure_mode"))}
    assert rates <= risk - quantity
    unused = [("pipes.csv", "data_owner"), ("cohort_values.csv", "basis"), ("cohorts.csv", "asset_count")]
    assert not risk & {(file, header(column)) for file, column in unused}


def test_an_attribute_feeds_the_measures_whose_branches_read_it():
    own = library(
        mains='[nodes.f_zone]\nkind = "cost"\nmeasure = "safety"\nafter = "joint"\nvalue = \'5 if zone == "N" else 1\''
    )
    assert "zone" not in attributes_behind(library(), "safety")
    assert [measure for measure in (None, "safety", "carbon") if "zone" in attributes_behind(own, measure)] == [
        "safety"
    ]
