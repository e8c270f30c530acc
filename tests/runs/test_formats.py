"""A run of each format version, as it was published, opens whole in this release."""

import shutil

import pytest

from assetrisk.electricity.returns import figures
from assetrisk.electricity.returns.planned import planned_credits
from assetrisk.runs.store import FORMAT_VERSION
from tests.support import ROOT, assetrisk, run_files, unpack


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def out(request, tmp_path):
    stored = ROOT / f"tests/fixtures/format-{request.param}"
    if stored.is_dir():
        return shutil.copytree(stored, tmp_path / "results")
    unpack(stored.name, tmp_path)
    return tmp_path / "results"


def test_it_is_listed_explained_and_verified(out, recomputing_once):
    assert [run["submitted"] for run in assetrisk("runs", "--json", out=out).json["runs"]] == [True]
    pole = assetrisk("explain", "P1", "--json", out=out).json
    assert (pole["scores"]["health_score"] > 8, pole["sections"][-1]["steps"][0]["value"]) == (True, "replace")
    assert "DGA" in assetrisk("explain", "T1", out=out).stdout
    assert not assetrisk("explain", "X1", "--json", out=out).json["scored"]
    poles = assetrisk("cell", "HI5", "C2", "--category", "6.6/11kV Poles", "--json", out=out).json["assets"]
    assert [each["asset_id"] for each in poles] == ["P1"]
    assert assetrisk("verify", out=out).status == 0


def test_it_is_the_next_runs_baseline_and_compares_with_it(out, tmp_path, shared_stages):
    register = "asset_id,asset_register_category,installed\nP2,6.6/11kV Poles,1986\n"
    config = 'network = "north"\n[gates]\nmax_asset_count_drop_pct = 80\n'
    later = run_files(tmp_path, {"extracts/assets.csv": register, "assetrisk.toml": config})
    assert later.issues.message.str.contains("assets scored went from 4 to 1").any()
    comparison = assetrisk("compare", 1, 2, "--json", out=out).json
    assert comparison["causes"]["removed"] == pytest.approx(comparison["risk_b"] - comparison["risk_a"])


@pytest.mark.parametrize("version", range(2, FORMAT_VERSION + 1))
def test_a_stored_return_is_listed_and_verified(tmp_path, version):
    """Two runs of examples/annual-return, and the submitted return between them."""
    unpack(f"format-{version}-year", tmp_path)
    out = tmp_path / "results"
    assert "R0001" in assetrisk("submissions", out=out).stdout
    assert assetrisk("verify", "R1", out=out).status == 0


def test_a_stored_return_whose_planned_work_is_now_valued_otherwise_verifies_and_says_so(tmp_path, monkeypatch):
    unpack("format-3-year", tmp_path)
    monkeypatch.setattr(figures, "planned_credits", lambda *given: planned_credits(*given).assign(long_term_risk=1.0))
    outcome = assetrisk("verify", "R1", out=tmp_path / "results")
    assert outcome.status == 0 and "planned-delivery: " in outcome.stdout, outcome.stdout
