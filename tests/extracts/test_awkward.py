"""Each reference folder of awkward input has its stated outcome."""

import pytest

from tests.support import FLAGS, assert_scores_match, assetrisk, read_csv, shared


def run(name, tmp_path):
    return assetrisk("run", shared(f"awkward/{name}"), *FLAGS, out=tmp_path)


@pytest.mark.parametrize(
    ("name", "findings"),
    [
        ("clean", []),
        ("european", []),
        ("two-digit-years", []),
        ("excel", []),
        ("ragged", [("error", "A-060", 62)]),
        ("duplicates", [("error", "A-020", 22), ("error", "A-020", 123)]),
        ("codes", [("warning", "A-030", 152)]),
    ],
)
def test_scores_are_the_clean_ones(tmp_path, name, findings):
    outcome = run(name, tmp_path)
    faults = outcome.issues.query("severity != 'info'")
    assert list(zip(faults.severity, faults.asset_id, faults.row, strict=True)) == findings
    expected = read_csv(shared("awkward/expected.csv")).set_index("asset_id")
    assert_scores_match(outcome.scores, expected.drop(faults.query("severity == 'error'").asset_id))
    assert outcome.scores.site["00123"] == "St Mary’s"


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
