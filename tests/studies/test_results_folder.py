"""Studies that share a results folder, and those that an earlier release left there."""

import json

import pytest
from pytest import approx

from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.runs.store import Results
from tests.studies.support import head
from tests.studies.test_options import FLAT, replace
from tests.support import assetrisk, unpack, write_files


def stored(path):
    return json.loads(path.read_text("utf-8"))


@pytest.fixture
def earlier(tmp_path):
    """Release b320bf5's plan of a network with a study, and its portfolio of the same study."""
    unpack("format-1-studies", tmp_path)
    return tmp_path / "results"


def test_running_one_study_again_updates_the_portfolio(tmp_path):
    folder = write_files(tmp_path / "in", {"a.toml": head() + FLAT + replace(capital=10), "b.toml": head() + FLAT})
    assetrisk("study", folder, out=tmp_path)

    def rerun(text):
        status = assetrisk("study", write_files(folder, {"a.toml": text}) / "a.toml", out=tmp_path).status
        portfolio = stored(tmp_path / "studies/portfolio.json")
        return status, {row["study"]: row["recommended"] for row in portfolio["studies"]}, len(portfolio["unusable"])

    assert ">New<" in (tmp_path / "studies/index.html").read_text("utf-8")
    assert rerun(head()) == (2, {"b.toml": "Do nothing"}, 1)
    assert rerun(head() + FLAT + replace(capital=1e6)) == (0, {"a.toml": "Do nothing", "b.toml": "Do nothing"}, 0)
    assert ">New<" not in (tmp_path / "studies/index.html").read_text("utf-8")


def test_a_study_of_the_same_name_from_another_folder_gets_a_report_of_its_own(tmp_path):
    write_files(tmp_path, {"north/s.toml": head() + FLAT, "south/s.toml": head() + FLAT.replace("1000", "2000")})
    for path in ("north", "south/s.toml", "south/s.toml"):
        assert assetrisk("study", tmp_path / path, out=tmp_path / "out").status == 0
    risks = {path.parent.name: stored(path)["risk_first_year"] for path in tmp_path.glob("out/studies/*/study.json")}
    assert risks == {"s": approx(100), "s-south": approx(200)}
    assert [row["risk_first_year"] for row in stored(tmp_path / "out/studies/portfolio.json")["studies"]] == [100]


def test_an_earlier_releases_run_with_a_study_verifies(earlier):
    outcome = assetrisk("verify", out=earlier)
    assert outcome.status == 0, outcome.stdout


def test_an_earlier_releases_study_gives_the_same_figures_and_one_headline(earlier, tmp_path):
    text = StoredInputs(Results(earlier).runs()[0], tmp_path).open("studies/weighted.toml").read_bytes()
    source = write_files(tmp_path, {"weighted.toml": text}) / "weighted.toml"
    before = stored(earlier / "studies/weighted/study.json")
    write_files(tmp_path, {"other/weighted.toml": head() + FLAT})
    assetrisk("study", tmp_path / "other/weighted.toml", out=earlier)
    after = assetrisk("study", source, "--json", out=earlier).json
    assert [after[key] for key in ("npv", "expected_npv")] == approx([before["npv"], before["expected_npv"]])
    assert after["inputs"] == before["inputs"] and after["report"].endswith("weighted/report.html")
    assert [row["folder"] for row in stored(earlier / "studies/portfolio.json")["studies"]] == ["weighted"]
    page = (earlier / "studies/weighted/report.html").read_text("utf-8")
    top, table = page.split('id="condition"')[0], page.split('id="npv"')[1].split("</table>")[0]
    assert top.count(f"£{before['expected_npv'] / 1000:.3g}k") == 2 and f"£{before['npv'] / 1000:.3g}k" not in top
    assert f"£{before['expected_npv']:,.0f}" in table and "central case" not in page
