"""Each reference folder of awkward input has its stated outcome."""

import pandas as pd
import pytest

from tests.extracts.typed import typed_files
from tests.support import FLAGS, assert_scores_match, assetrisk, read_csv, shared

CONDITION_COLUMNS = ["asset_id", "inspected_on", "input", "criterion", "superseded_by"]


def run(name, tmp_path):
    return assetrisk("run", shared(f"awkward/{name}"), *FLAGS, out=tmp_path)


FINDINGS = {
    "european": [],
    "two-digit-years": [],
    "excel": [],
    "ragged": [("error", "A-060", 62)],
    "duplicates": [("error", "A-020", 22), ("error", "A-020", 123)],
    "codes": [("warning", "A-030", 152)],
}
# A row with too many cells is set aside before any column is made, so it has an id only if that is read as it stands.
UNPREFIXED = "ragged"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The folders as one network. They share their ids, so all but one have their names as prefixes."""
    files = {"mappings/condition_codes.csv": shared("awkward/codes/mappings/condition_codes.csv").read_bytes()}
    config = ""
    for name in ("clean", *FINDINGS):
        for path in shared(f"awkward/{name}/extracts").iterdir():
            files[f"{name}/{path.name}"] = path.read_bytes()
            config += f'[[extracts.{path.stem}]]\nfiles = "{name}/{path.name}"\n'
            if name != UNPREFIXED:
                config += f'columns.asset_id = {{ column = "asset_id", prefix = "{name}:" }}\n'
    return typed_files(tmp_path_factory.mktemp("awkward"), files | {"assetrisk.toml": config})


@pytest.fixture(scope="module")
def scored_from(read):
    """All that scoring reads."""
    tables = (
        read.table("assets order by asset_id"),
        read.table("condition_records order by asset_id, input, inspected_on")[CONDITION_COLUMNS],
        read.table("oil_samples order by asset_id, sampled_on, component"),
    )
    return [table.drop(columns=["asset_key", "record", "source_id", "source_row"], errors="ignore") for table in tables]


def rows_of(name, table, left_out=()):
    is_own = ~table.asset_id.str.contains(":") if name == UNPREFIXED else table.asset_id.str.startswith(f"{name}:")
    own = table[is_own]
    own = own.assign(asset_id=own.asset_id.str.removeprefix(f"{name}:"))
    return own[~own.asset_id.isin(left_out)].reset_index(drop=True)


def test_the_clean_folder_has_the_expected_scores(tmp_path):
    outcome = run("clean", tmp_path)
    # This transformer's first sample is in the lowest band of every gas.
    warnings = outcome.issues.query("severity != 'info'")
    assert warnings[["rule", "asset_id"]].to_numpy().tolist() == [["dga_rose_from_zero", "A-102"]]
    assert_scores_match(outcome.scores, read_csv(shared("awkward/expected.csv")).set_index("asset_id"))
    assert outcome.scores.site["00123"] == "St Mary’s" and "make" not in outcome.scores


@pytest.mark.parametrize("name", FINDINGS)
def test_the_others_are_scored_from_the_same_values(read, scored_from, name):
    faults = read.faults[read.faults.source.str.startswith(f"{name}/")]
    ids = faults.asset_id.str.removeprefix(f"{name}:")
    assert list(zip(faults.severity, ids, faults.row, strict=True)) == FINDINGS[name]
    for table in scored_from:
        clean = rows_of("clean", table, ids[faults.severity == "error"])
        assert len(clean)
        pd.testing.assert_frame_equal(rows_of(name, table), clean)


def test_they_have_no_other_fault(read):
    assert len(read.faults) == sum(map(len, FINDINGS.values()))
    assert [note for note in read.notes if note["severity"] != "info"] == []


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
