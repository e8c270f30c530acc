import pytest

from tests.support import OPEN_GATES, read_csv, run_files


def register(good, bad=0):
    rows = [f"P{number},LV Poles,{'1990' if number < good else 'long ago'}\n" for number in range(good + bad)]
    return {"extracts/assets.csv": "asset_id,asset_register_category,installed\n" + "".join(rows)}


def inspections(good, bad):
    rows = [f"P{number},2025-01-01,pole_leaning,{'No' if number < good else '?'}\n" for number in range(good + bad)]
    return {"extracts/inspections.csv": "asset_id,inspected_on,item,result\n" + "".join(rows)}


@pytest.fixture(scope="module")
def attempts(tmp_path_factory):
    """In order, into one results folder. Each comes with what LATEST then named."""
    folder = tmp_path_factory.mktemp("attempts")
    samples = {"extracts/oil_samples.csv": "asset_id,sampled_on,h2_ppm\nghost,2025-01-01,1\n"}

    def attempt(files, network, *flags, gates="", command="run"):
        outcome = run_files(
            folder, files | {"assetrisk.toml": f'network = "{network}"\n{gates}'}, *flags, command=command
        )
        return outcome, (outcome.out / "LATEST").read_text()

    made = {
        "official": attempt(register(490), "north"),
        "trial": attempt(
            register(435, 15) | inspections(18, 1) | samples, "north", "--trial", "--label", "few", gates=OPEN_GATES
        ),
        "other network": attempt({}, "south", gates=OPEN_GATES),
        "over the limits": attempt({}, "north", gates="[gates]\nmax_risk_change_pct = 5"),
    }
    (folder / "network/extracts/oil_samples.csv").unlink()
    return made | {"at the limits": attempt(register(441, 9) | inspections(19, 1), "north", command="check")}


def test_figures_at_their_limits_pass(attempts):
    """2% of the register, 5% of the inspections, and 10% fewer assets than the official run."""
    outcome, latest = attempts["at the limits"]
    assert outcome.status == 0 and latest == attempts["other network"][1]
    # The check, and the stopped run, added no run to the other three.
    assert len(list(outcome.out.glob("runs/*"))) == 3
    page = (outcome.out / "quality/report/index.html").read_text(encoding="utf-8")
    assert "over 4 attempts" in page and page.count("✗ Stopped") == 1


def test_each_figure_over_its_limit_is_named(attempts):
    outcome, latest = attempts["over the limits"]
    assert outcome.status == 1 and latest == attempts["other network"][0].run.name
    assert set(outcome.stderr.splitlines()) > {
        "Stopped: Asset rows with errors: 3.33% (limit: at most 2%).",
        "Stopped: Inspection records that are unusable: 5.26% (limit: at most 5%).",
        "Stopped: Oil samples that are unusable: 100.00% (limit: at most 5%).",
    }
    assert len(outcome.stderr.splitlines()) == 5


def test_the_baseline_is_the_same_networks_last_official_run(attempts):
    """The trial and the other network's run have the stopped run's own 435 poles, which is 11.22% fewer than 490."""
    trial, latest = attempts["trial"]
    assert (trial.manifest["trial"], trial.manifest["label"]) == (True, "few")
    assert latest == attempts["official"][0].run.name
    messages = read_csv(trial.run / "data_issues.csv").message
    assert messages.str.contains("assets scored went from 490 to 435").any()
    assert messages.str.contains(r"Risk .*-11.2%").any()
    stopped = attempts["over the limits"][0]
    assert "11.22% (limit: at most 10%)" in stopped.stderr and "11.22% (limit: at most 5%)" in stopped.stderr


def test_no_asset_to_score_stops_a_run_whatever_the_limits(tmp_path):
    outcome = run_files(tmp_path, register(0, 2) | {"assetrisk.toml": "[gates]\nmax_asset_errors_pct = 100\n"})
    assert outcome.status == 1 and outcome.stderr == "Stopped: Assets that can be scored: 0 (limit: at least 1).\n"
    assert len(outcome.issues) == 2 and outcome.published_nothing
