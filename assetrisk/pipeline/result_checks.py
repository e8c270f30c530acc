"""The stages that check a method's main result row by row, and its drift since the last run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from assetrisk.common import warehouse
from assetrisk.pipeline.history import with_recorded_gates
from assetrisk.pipeline.stage import CONTEXT, Output, Stage, TableSummary
from assetrisk.pipeline.step import Step
from assetrisk.quality.checker import suite_checks
from assetrisk.quality.gates import Gate

ROW_CHECKS, DRIFT = "row_checks", "drift_checks"


@dataclass(frozen=True)
class ResultRules:
    # The stage that writes the result, and its file.
    stage: str
    file: str
    rows_suite: str
    # The suite's parameters, from the calibration.
    parameters: Callable[[Any], dict[str, Any]]
    drift_suite: str
    # The rows for that suite, from the tables `this_run` and `last_run`.
    drift_query: str


def result_check_stages(rules: ResultRules) -> list[Stage]:
    return [
        Stage(
            ROW_CHECKS,
            "Checking each result",
            "Checks every row of the result against the methodology's ranges.",
            partial(_check_rows, rules),
            results=(rules.stage,),
            settings=("calibration",),
            checks=suite_checks(rules.rows_suite),
        ),
        Stage(
            DRIFT,
            "Checking the drift",
            "Compares each row of the result with the same network's last run. A first run has none.",
            partial(_check_drift, rules),
            results=(rules.stage,),
            settings=(CONTEXT, "config.gates", "config.checks"),
            checks=suite_checks(rules.drift_suite),
        ),
    ]


def _rows_of(step: Step, name: str, path: Path) -> int:
    warehouse.create_parquet_view(step.connection, name, path)
    return warehouse.scalar(step.connection, f"select count(*) from {name}")


def _check_rows(rules: ResultRules, step: Step) -> Output:
    count = _rows_of(step, "this_run", step.result(rules.stage).files / rules.file)
    parameters = rules.parameters(step.settings.calibration)
    gates = step.checker.check_rows(rules.rows_suite, step.connection.table("this_run"), parameters)
    return Output({ROW_CHECKS: TableSummary.of(count)}, gates=gates)


def _check_drift(rules: ResultRules, step: Step) -> Output:
    """Drift is a warning, unless the operator sets a gate for it."""
    heading, config = step.context.settings.heading, step.settings.config
    summaries = {DRIFT: TableSummary.of(_rows_of(step, "this_run", step.result(rules.stage).files / rules.file))}
    last = step.context.results.last_official(heading["network"], heading["method"])
    if last is None or not (last.path / rules.file).is_file():
        checks = suite_checks(rules.drift_suite).items()
        gates = [Gate(name, title, "–", "", passed=True, applies=False) for name, title in checks]
        gates = with_recorded_gates(step, gates)
        return Output(summaries, gates=gates, had_work=any(gate.applies for gate in gates))
    warehouse.create_parquet_view(step.connection, "last_run", last.path / rules.file)
    gate_pct = config.gates.max_drifted_pct
    mostly = round(1 - min(config.checks.jump_pct if gate_pct is None else gate_pct, 100) / 100, 12)
    gates = step.checker.check_rows(rules.drift_suite, step.connection.sql(rules.drift_query), {"mostly": mostly})
    gates = [replace(gate, blocking=gate_pct is not None) for gate in gates]
    lines = [f"Warning: {gate.verdict}" for gate in gates if not gate.passed and not gate.blocking]
    return Output(summaries, gates=gates, lines=lines)
