"""Each reference folder of awkward input has its stated outcome."""

import pandas as pd
import pytest

from tests.extracts.typed import Typed
from tests.support import FLAGS, assert_scores_match, assetrisk, read_csv, shared

CONDITION_COLUMNS = ["asset_id", "inspected_on", "input", "criterion", "superseded_by"]


def run(name, tmp_path):
    return assetrisk("run", shared(f"awkward/{name}"), *FLAGS, out=tmp_path)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Typed(shared("awkward/clean"), tmp_path_factory.mktemp("clean"))


def scored_from(read, left_out):
    """All that scoring reads."""
    tables = (
        read.table("assets order by asset_id"),
        read.table("condition_records order by asset_id, input, inspected_on")[CONDITION_COLUMNS],
        read.table("oil_samples order by asset_id, sampled_on, component"),
    )
    kept = (table[~table.asset_id.isin(left_out)].reset_index(drop=True) for table in tables)
    return [table.drop(columns=["asset_key", "record", "source_id", "source_row"], errors="ignore") for table in kept]


def test_the_clean_folder_has_the_expected_scores(tmp_path):
    outcome = run("clean", tmp_path)
    # This transformer's first sample is in the lowest band of every gas.
    warnings = outcome.issues.query("severity != 'info'")
    assert warnings[["rule", "asset_id"]].to_numpy().tolist() == [["dga_rose_from_zero", "A-102"]]
    assert_scores_match(outcome.scores, read_csv(shared("awkward/expected.csv")).set_index("asset_id"))
    assert outcome.scores.site["00123"] == "St Mary’s"


@pytest.mark.parametrize(
    ("name", "findings"),
    [
        ("european", []),
        ("two-digit-years", []),
        ("excel", []),
        ("ragged", [("error", "A-060", 62)]),
        ("duplicates", [("error", "A-020", 22), ("error", "A-020", 123)]),
        ("codes", [("warning", "A-030", 152)]),
    ],
)
def test_the_others_are_scored_from_the_same_values(tmp_path, clean, name, findings):
    read = Typed(shared(f"awkward/{name}"), tmp_path)
    faults = read.faults
    assert list(zip(faults.severity, faults.asset_id, faults.row, strict=True)) == findings
    assert [note for note in read.notes if note["severity"] != "info"] == []
    not_scored = faults.query("severity == 'error'").asset_id
    for ours, theirs in zip(scored_from(read, []), scored_from(clean, not_scored), strict=True):
        pd.testing.assert_frame_equal(ours, theirs)


def test_unknown_categories_stop_the_run_and_are_all_listed(tmp_path):
    outcome = run("unknown-categories", tmp_path)
    assert outcome.status == 1 and outcome.published_nothing
    errors = outcome.issues.query("severity == 'error'")
    assert len(errors) == 10 and errors.message.str.contains('Did you mean "6.6/11kV RMU"').all()
    page = (tmp_path / "quality/report/index.html").read_text(encoding="utf-8")
    assert all(asset_id in page for asset_id in errors.asset_id)
    suggested = read_csv(tmp_path / "quality/unmapped_values.csv")
    assert suggested.to_numpy().tolist() == [["asset_register_category", "11kV RMU", "6.6/11kV RMU"]]


def test_a_register_with_no_rows_is_refused(tmp_path):
    outcome = run("header-only", tmp_path)
    assert (outcome.status, outcome.stderr) == (2, "assetrisk: assets.csv: the asset register has no rows.\n")
