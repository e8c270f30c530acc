"""Great Expectations suites: the operator's and the product's own, and the freshness of sources."""

import json
import os
import sqlite3
import time
from datetime import date

import pandas as pd
import pytest

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.quality import checker
from assetrisk.quality.findings import create_findings_table
from assetrisk.quality.operator_suites import run_operator_suites
from dagster_project.suites import CHECKER
from tests.support import REGISTER, run_files, write_files

BETWEEN = "expect_column_values_to_be_between"


def suite(*expectations):
    return json.dumps({"name": "ours", "expectations": list(expectations)})


@pytest.fixture
def check(tmp_path):
    """Runs a suite on four poles, installed on 1 July of 1980, 1990, 2000 and 2010."""
    connection = warehouse.connect()
    connection.execute(
        """create schema raw;
           create table raw.origins as select 0 source_id, 'assets.csv' as source, 'assets' extract_name;
           create table assets as select n asset_key, 'P' || n asset_id, 0 source_id, n + 1 source_row,
               make_date(1970 + 10 * n::int, 7, 1) installed, n * 100.0::double altitude_m, 'Lines' data_owner
           from range(1, 5) as rows (n)"""
    )

    def run(kind, parameters=None, **kwargs):
        content = {"expectations": [{"type": kind, "kwargs": kwargs}], "suite_parameters": parameters}
        inputs = Inputs(write_files(tmp_path, {"expectations/assets.json": json.dumps(content)}), tmp_path)
        create_findings_table(connection, "suite_findings")
        [gate] = run_operator_suites(CHECKER, connection, inputs, {"assets": "assets"}, date(2005, 3, 31))
        return gate.passed, connection.sql("select asset_id, value from suite_findings order by 1").fetchall()

    return run


@pytest.mark.parametrize(
    ("bounds", "failing"),
    [
        ({"min_value": "1990-01-01"}, ["P1"]),
        ({"min_value": "1980-07-01", "max_value": "2010-07-01T00:00:00"}, []),
        ({"min_value": 1990, "max_value": "2000"}, ["P1", "P4"]),
        ({"min_value": 1990, "strict_min": True}, ["P1", "P2"]),
        ({"min_value": {"$PARAMETER": "earliest"}}, ["P1", "P2"]),
        ({"max_value": {"$PARAMETER": "as_of"}}, ["P4"]),
    ],
)
def test_dates_bound_a_date_column(check, bounds, failing):
    passed, found = check(BETWEEN, {"earliest": "1995-01-01"}, column="installed", **bounds)
    assert (passed, found) == (not failing, [(name, f"{1970 + 10 * int(name[1])}-07-01") for name in failing])


def test_dates_bound_a_whole_column_and_make_a_set(check):
    assert check("expect_column_min_to_be_between", column="installed", min_value="1980-01-01")[0]
    assert not check("expect_column_max_to_be_between", column="installed", max_value="2009-12-31")[0]
    found = check("expect_column_values_to_not_be_in_set", column="installed", value_set=["1990-07-01"])[1]
    assert found == [("P2", "1990-07-01")]


def test_parameters_stand_alone_or_in_a_formula(check):
    for formula, failing in (("highest", ["P3", "P4"]), ("highest + 100", ["P4"])):
        found = check(BETWEEN, {"highest": 250}, column="altitude_m", max_value={"$PARAMETER": formula})[1]
        assert [name for name, _ in found] == failing
    with pytest.raises(InputError, match=r"expectations/assets\.json.*lowest"):
        check(BETWEEN, column="altitude_m", min_value={"$PARAMETER": "lowest"})
    with pytest.raises(InputError, match='installed, min_value: "01/02/90" is not a date'):
        check(BETWEEN, column="installed", min_value="01/02/90")


def test_batches_give_the_whole_tables_verdict(check, monkeypatch):
    monkeypatch.setattr(checker, "BATCH_ROWS", 1)
    assert check(BETWEEN, column="altitude_m", max_value=300, mostly=0.75) == (True, [("P4", "400.0")])
    assert not check(BETWEEN, column="altitude_m", max_value=300, mostly=0.76)[0]
    assert not check("expect_column_values_to_be_unique", column="data_owner")[0]
    assert check("expect_column_sum_to_be_between", column="altitude_m", min_value=1000, max_value=1000)[0]


def test_our_own_suites_may_use_any_expectation(monkeypatch):
    pair = {"column_A": "scored", "column_B": "read"}
    ours = [
        {"type": "expect_column_pair_values_to_be_equal", "kwargs": pair, "meta": {"name": "all", "title": "All"}},
        {
            "type": "expect_column_values_to_be_in_set",
            "kwargs": {"column": "read", "value_set": [3]},
            "meta": {"title": "Three"},
        },
    ]
    monkeypatch.setattr(checker, "bundled_suite", lambda _: ours)
    gates = CHECKER.evaluate_gates("ours", {"scored": 2, "read": 3}, {})
    assert [(gate.name, gate.passed) for gate in gates] == [("all", False), ("read", True)]


def test_every_check_of_a_score_can_fail():
    sound = {"health_score": 4.0, "future_health_score": 5.0, "pof": 0.1, "cof": 9.0, "quantity": 1.0, "risk": 0.9}
    wrong = {"health_score": 0.4, "future_health_score": 15.1, "pof": 0, "cof": -1, "quantity": 0, "risk": None}
    rows = warehouse.connect().from_df(pd.DataFrame([sound, *(sound | {name: wrong[name]} for name in wrong)]))
    gates = CHECKER.check_rows("scores", rows, {"lowest_score": 0.5, "highest_score": 15})
    assert [(gate.passed, gate.figure) for gate in gates] == [(False, "1 failing rows")] * len(wrong)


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
        tmp_path,
        {"extracts/assets.csv": REGISTER, "expectations/assets-ids.json": suite(named, counted, labelled)},
        command="check",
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


@pytest.mark.usefixtures("shared_stages")
def test_drift_since_the_last_run_warns_or_stops(tmp_path):
    """The pole of 1980 scores 3.7. The last run is edited to say 0.65, as for a pole of 2020."""
    first = run_files(tmp_path, {"extracts/assets.csv": REGISTER})
    assert "since the last" not in first.stdout
    scores = first.scores
    scores.loc["P1", "health_score"] = 0.65
    scores.reset_index().to_parquet(first.run / "asset_scores.parquet")
    warned = run_files(tmp_path, {}, "--trial")
    assert (
        warned.status == 0 and "health score moved by over 2 since the last published run: 1 failing" in warned.stdout
    )
    stopped = run_files(tmp_path, {"assetrisk.toml": "[gates]\nmax_drifted_pct = 49\n"})
    assert stopped.status == 1 and "at most 49% of rows" in stopped.stderr
    assert "Every gate passed" not in (stopped.out / "quality/report/index.html").read_text(encoding="utf-8")


def test_a_source_that_stopped_refreshing_is_not_quietly_published_again(tmp_path, monkeypatch):
    sqlite3.connect(tmp_path / "costs.db").close()
    monkeypatch.setenv("COSTS", f"sqlite:///{tmp_path / 'costs.db'}")
    config = """[extracts.assets]\nmax_age_days = 7\n[extracts.unit_costs]\nmax_age_days = 30\nurl_env = "COSTS"
        query = "select 'LV Poles' asset_register_category, 'replace' action, 900 cost"\n"""
    first = run_files(tmp_path, {"extracts/assets.csv": REGISTER, "assetrisk.toml": config})
    assert first.status == 0 and "stale_source" not in set(first.issues.rule)

    os.utime(tmp_path / "network/extracts/assets.csv", (time.time() - 9 * 86400,) * 2)
    (first.run / "manifest.json").write_text(json.dumps(first.manifest | {"started_at": "2020-01-01T00:00:00+00:00"}))
    stopped = run_files(tmp_path, {})
    assert stopped.status == 1 and "Age of extracts/assets.csv: 9.0 days (limit: at most 7 days)" in stopped.stderr
    messages = " ".join(stopped.issues.query("rule == 'stale_source'").message)
    assert "9.0 days ago" in messages and "unit_costs query: it was last refreshed on 2020-01-01" in messages
    assert "Typing and mapping        reused" in stopped.stdout

    warned = run_files(tmp_path, {"assetrisk.toml": '[gates]\nstale_sources = "warn"\n' + config}, command="check")
    assert warned.status == 0 and (warned.issues.rule == "stale_source").sum() == 2
