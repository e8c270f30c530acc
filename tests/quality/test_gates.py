import json

import pytest

from tests.support import REGISTER, run_files


def register(good, bad=0):
    rows = [f"P{number},LV Poles,{'1990' if number < good else 'long ago'}\n" for number in range(good + bad)]
    return {"extracts/assets.csv": "asset_id,asset_register_category,installed\n" + "".join(rows)}


def inspections(good, bad):
    rows = [f"P{number},2025-01-01,pole_leaning,{'No' if number < good else '?'}\n" for number in range(good + bad)]
    return {"extracts/inspections.csv": "asset_id,inspected_on,item,result\n" + "".join(rows)}


def suite(*expectations):
    return json.dumps({"name": "ours", "expectations": list(expectations)})


def test_figures_at_their_limits_pass(tmp_path):
    outcome = run_files(tmp_path, register(98, 2) | inspections(19, 1), command="check")
    assert outcome.status == 0 and outcome.published_nothing
    assert (outcome.out / "quality/report/index.html").exists()


def test_each_figure_over_its_limit_is_named(tmp_path):
    samples = {"extracts/oil_samples.csv": "asset_id,sampled_on,h2_ppm\nghost,2025-01-01,1\n"}
    outcome = run_files(tmp_path, register(97, 3) | inspections(18, 1) | samples)
    assert outcome.status == 1 and outcome.published_nothing
    assert outcome.stderr.splitlines() == [
        "Stopped: Asset rows with errors: 3.00% (limit: at most 2%).",
        "Stopped: Inspection records that are unusable: 5.26% (limit: at most 5%).",
        "Stopped: Oil samples that are unusable: 100.00% (limit: at most 5%).",
    ]


def test_no_asset_to_score_stops_a_run_whatever_the_limits(tmp_path):
    outcome = run_files(tmp_path, register(0, 2) | {"assetrisk.toml": "[gates]\nmax_asset_errors_pct = 100\n"})
    assert outcome.status == 1 and outcome.stderr == "Stopped: Assets that can be scored: 0 (limit: at least 1).\n"
    assert len(outcome.issues) == 2


def test_the_baseline_is_the_same_networks_last_official_run(tmp_path):
    def run(assets, network, *flags, gates=""):
        return run_files(
            tmp_path,
            register(assets) | {"assetrisk.toml": f'network = "{network}"\n[gates]\n{gates}'},
            *flags,
        )

    official = run(100, "north")
    latest = tmp_path / "results/LATEST"
    trial = run(200, "north", "--trial", "--label", "twice the poles")
    assert (trial.manifest["trial"], trial.manifest["label"]) == (True, "twice the poles")
    assert trial.issues.message.str.contains("assets scored went from 100 to 200").any()
    assert trial.issues.message.str.contains(r"Risk .*\+100.0%").any()
    assert latest.read_text() == official.run.name

    other = run(10, "south")
    stopped = run(89, "north", gates="max_risk_change_pct = 5")
    assert stopped.status == 1 and latest.read_text() == other.run.name
    assert "11.00% (limit: at most 10%)" in stopped.stderr and "11.00% (limit: at most 5%)" in stopped.stderr
    assert run(90, "north").status == 0
    page = (tmp_path / "results/quality/report/index.html").read_text(encoding="utf-8")
    assert "over 4 attempts" in page and page.count("✗ Stopped") == 1


@pytest.mark.parametrize(("severity", "status"), [("critical", 1), ("warning", 0)])
@pytest.mark.usefixtures("shared_stages")
def test_an_operators_suite_gates_the_run_and_names_the_rows(tmp_path, severity, status):
    named = {
        "type": "expect_column_values_to_match_regex",
        "kwargs": {"column": "asset_id", "regex": "1$"},
        "severity": severity,
    }
    counted = {"type": "expect_table_row_count_to_equal", "kwargs": {"value": 2}}
    # Labels are plain text to a suite, and only those that some row has.
    labels = {"column": "asset_register_category", "value_set": ["LV Poles"]}
    labelled = {"type": "expect_column_distinct_values_to_equal_set", "kwargs": labels}
    outcome = run_files(
        tmp_path, {"extracts/assets.csv": REGISTER, "expectations/assets-ids.json": suite(named, counted, labelled)}
    )
    assert outcome.status == status
    assert outcome.issues[["rule", "asset_id", "row"]].to_numpy().tolist() == [["operator_expectation", "P2", 3]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            suite({"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "colour"}}),
            "could not be checked",
        ),
        (suite({"type": "expect_miracles", "kwargs": {}}), "not a usable suite"),
        ("{", "not a suite in JSON"),
    ],
)
@pytest.mark.usefixtures("shared_stages")
def test_a_suite_that_breaks_is_not_taken_for_one_that_fails(tmp_path, content, message):
    outcome = run_files(tmp_path, {"extracts/assets.csv": REGISTER, "expectations/assets.json": content})
    assert outcome.status == 2 and "expectations/assets.json" in outcome.stderr and message in outcome.stderr


@pytest.mark.usefixtures("shared_stages")
def test_an_expectation_that_needs_scipy_gets_it(tmp_path):
    """The divergence is 0.5 ln(0.5 / 0.9) + 0.5 ln(0.5 / 0.1) = 0.5108."""
    kwargs = {"column": "asset_id", "partition_object": {"values": ["P1", "P2"], "weights": [0.9, 0.1]}}
    limits = [
        {"type": "expect_column_kl_divergence_to_be_less_than", "kwargs": kwargs | {"threshold": limit}}
        for limit in (0.52, 0.5)
    ]
    files = {"extracts/assets.csv": REGISTER, "expectations/assets.json": suite(limits[0])}
    outcome = run_files(tmp_path, files | {"expectations/assets-strict.json": suite(limits[1])}, command="check")
    assert outcome.status == 1 and outcome.stderr.count("Stopped") == 1
    assert "assets-strict.json" in outcome.stderr and "0.5108" in outcome.stderr
