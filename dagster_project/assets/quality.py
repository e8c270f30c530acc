"""Judges the clean tables, and writes the quality report whether or not they pass."""

from dataclasses import replace
from typing import Any

import dagster as dg

from assetrisk import warehouse
from assetrisk.quality import gates
from assetrisk.quality.gates import Gate, Totals
from assetrisk.quality.measures import MEASURES, measure
from assetrisk.reports.dashboard import write_quality
from assetrisk.reports.worklists import MOST_OWNERS
from assetrisk.runs.store import emptied
from dagster_project.assets.metadata import DATA_OWNERS, check_specs, made, table_shape
from dagster_project.attempt import Attempt
from dagster_project.suites import judge, run_operator_suites

_OPERATOR_SUITES = Gate("operator_suites", "The operator's own Great Expectations suites", "", "none", passed=True)


def quality_asset(suite: str) -> dg.AssetsDefinition:
    @dg.asset(
        deps=["data_gaps", "data_issues", "record_counts"],
        check_specs=[
            *check_specs(suite, "quality_report"),
            dg.AssetCheckSpec(
                _OPERATOR_SUITES.name, asset="quality_report", description=_OPERATOR_SUITES.title, blocking=True
            ),
        ],
        group_name="quality",
        owners=DATA_OWNERS,
        kinds={"greatexpectations"},
        description="The findings, the dashboard and each owner's worklist. Its checks are the gates that stop a run.",
    )
    def quality_report(attempt: dg.ResourceParam[Attempt]) -> dg.MaterializeResult:
        with attempt.step("gates"), attempt.connect() as connection:
            last = _compare_with_last_run(attempt, connection)
            figures = gates.gate_figures(connection, attempt.settings.layout, attempt.totals, last)
            own = judge(
                suite, figures | attempt.method.gate_figures(connection), attempt.settings.config.gates.model_dump()
            )
            theirs = list(run_operator_suites(connection, attempt.inputs, attempt.method.suite_tables))
            attempt.gates += own + theirs
            if attempt.method.refusal and not attempt.failed_gates:
                raise attempt.method.refusal
            _report(attempt, connection)
            failed = sum(gate.stops_the_run for gate in theirs)
            checks = [
                *own,
                replace(_OPERATOR_SUITES, figure=f"{failed} of {len(theirs)} failed", passed=not failed),
            ]
            return made(attempt, "quality_report", *table_shape(connection, "data_issues"), checks)

    return quality_report


def _compare_with_last_run(attempt: Attempt, connection: warehouse.Connection) -> Totals | None:
    run = attempt.results.last_official(attempt.settings.network, attempt.settings.layout.method)
    if run is None:
        return None
    last = Totals(**run.manifest["totals"])
    jumps = list(gates.jumps(attempt.totals, last, attempt.settings.config.checks.jump_pct))
    gates.add_findings(connection, "warning", "jump_since_last_run", jumps, "Check that the extracts are whole.")
    return last


def _report(attempt: Attempt, connection: warehouse.Connection) -> None:
    method, request = attempt.method, attempt.request
    measures = measure(connection, method.measuring)
    findings = dict(connection.sql("select severity, count(*) from data_issues group by 1").fetchall())
    attempt.record_counts = gates.record_counts(connection)
    attempt.quality = {
        "started_at": attempt.started_at,
        "network": attempt.settings.network,
        "kind": "check" if not request.publishes else "trial" if request.trial else "run",
        "passed": not attempt.failed_gates,
        "assets": attempt.totals.assets,
        "findings": {severity: findings.get(severity, 0) for severity in ("error", "warning", "info")},
        "measures": measures["overall"],
        "by_owner": {row["name"]: {name: row[name] for name in MEASURES} for row in measures["by_owner"][:MOST_OWNERS]},
    }
    earlier = [each for each in attempt.results.attempts() if each["network"] == attempt.settings.network]
    folder = emptied(attempt.scratch / "quality")
    context: dict[str, Any] = {
        "measured": list(method.measuring.by_asset),
        "swing_note": method.swing_note,
        "further_files": method.write_quality_files(connection, folder),
        "run": attempt.description(),
        "gates": attempt.gates,
        "stale_years": attempt.settings.config.checks.stale_inspection_years,
    }
    unmapped = method.unmapped_codes(connection)
    write_quality(connection, folder, [*earlier, attempt.quality], measures, unmapped, context)
    attempt.results.record_attempt(attempt.quality)
    attempt.results.replace_quality(folder)
