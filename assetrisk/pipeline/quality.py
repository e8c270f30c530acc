"""The stages that measure the clean tables and evaluate the gates, for any method."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_query
from assetrisk.common.schema import Layout
from assetrisk.common.warehouse import Connection
from assetrisk.extracts.match_rates import MatchRate
from assetrisk.pipeline import history
from assetrisk.pipeline.accounting import account_for_inputs
from assetrisk.pipeline.stage import (
    CONTEXT,
    GAPS,
    INGEST,
    MODELS,
    OPERATOR_MODELS,
    QUALITY_MEASURES,
    QUALITY_REPORT,
    REFERENCE,
    Output,
    Stage,
    TableSummary,
)
from assetrisk.pipeline.step import Step
from assetrisk.quality import findings, gates
from assetrisk.quality.checker import suite_checks
from assetrisk.quality.dashboard import write_quality
from assetrisk.quality.freshness import ADVICE, PREFIX, source_ages
from assetrisk.quality.gates import Gate, Totals
from assetrisk.quality.joins import FALL_ADVICE, JOINS, falls, join_gates
from assetrisk.quality.measures import MEASURES, Measuring, measure
from assetrisk.quality.operator_suites import run_operator_suites
from assetrisk.quality.plausibility import filled_cells, unusable_cells_pct
from assetrisk.quality.progress import last_findings_file, remember_findings
from assetrisk.quality.unmapped import unmapped_values
from assetrisk.quality.worklists import MOST_OWNERS
from assetrisk.runs.quality_folder import update_quality_folder
from assetrisk.runs.store import WORKINGS, Run, emptied

_FRESHNESS = Gate("sources_are_fresh", "Sources are no older than their max_age_days", "", "none", passed=True)
_OPERATOR_SUITES = Gate("operator_suites", "The operator's own Great Expectations suites", "", "none", passed=True)


@dataclass(frozen=True)
class QualityRules:
    """A method's side of the two stages.

    Its `data_gaps` stage stores `field_gaps` and `asset_gaps`, and any files that go beside the dashboard. Its facts
    are `totals`, `gate_figures`, `further_files`, and if it has them `unmapped` and `refusal`. A refusal is a fault
    that rows set aside may have caused, so it is raised only if no gate stops the run first.
    """

    layout: Layout
    gates_suite: str
    measuring: Measuring
    # The tables that `measuring` queries.
    measured_tables: tuple[str, ...]
    # What an operator's suite may be named for, and the mart that it sees.
    suite_tables: Mapping[str, str]
    # How the dashboard's swings are found.
    swing_note: str
    # The file of `workings/` that holds each asset's findings.
    findings_file: str
    # Adds its own suggestions to the rows of `unmapped_values`.
    suggest_values: Callable[[Connection, pd.DataFrame], pd.DataFrame] = lambda connection, unmapped: unmapped
    # Any further tables of findings that its `data_gaps` stage stores.
    finding_tables: tuple[str, ...] = ()
    # Any further stages that read the operator's files.
    reading_stages: tuple[str, ...] = ()
    # Adds to `run_findings` what it makes of the last official run, and the tables that it queries.
    since_last_run: Callable[[Connection, Run], None] | None = None
    since_last_run_tables: tuple[str, ...] = ()


def quality_stages(rules: QualityRules) -> list[Stage]:
    shared: dict[str, Any] = {"group": "quality", "owner": "data_owners"}
    measured = ("data_issues", "field_gaps", "stg_cells", "stg_labels", "int_value_findings", "raw.origins")
    return [
        Stage(
            QUALITY_MEASURES,
            "Measuring the data",
            "Completeness, validity and timeliness, and the operator's own suites.",
            partial(_measure, rules),
            tables=tuple(
                dict.fromkeys([*measured, *rules.measured_tables, *rules.finding_tables, *rules.suite_tables.values()])
            ),
            # A suite may refer to today's date.
            settings=("as_of", "read_on"),
            writes=("suite_findings", "unmapped_values"),
            **shared,
        ),
        Stage(
            QUALITY_REPORT,
            "Checking the gates",
            "The findings, the dashboard and each owner's worklist. Its checks are the gates that stop a run.",
            partial(_evaluate_gates, rules),
            tables=(
                "data_issues",
                "suite_findings",
                "record_counts",
                "field_gaps",
                "asset_gaps",
                "unmapped_values",
                *rules.finding_tables,
                *rules.since_last_run_tables,
            ),
            results=(INGEST, REFERENCE, MODELS, OPERATOR_MODELS, GAPS, QUALITY_MEASURES, *rules.reading_stages),
            settings=(CONTEXT, "config.gates", "config.checks"),
            checks=suite_checks(rules.gates_suite)
            | {each.name: each.title for each in (_FRESHNESS, JOINS, _OPERATOR_SUITES)},
            **shared,
        ),
    ]


def _measure(rules: QualityRules, step: Step) -> Output:
    connection = step.connection
    findings.create_findings_table(connection, "suite_findings")
    suite_gates = list(
        run_operator_suites(step.checker, connection, step.inputs, rules.suite_tables, step.settings.as_of)
    )
    findings.gather_findings(connection, "data_issues", *rules.finding_tables, "suite_findings")
    write_query(connection, findings.FINDINGS, step.files / WORKINGS / rules.findings_file)
    measures = measure(connection, rules.measuring)
    step.store_table("suite_findings")
    step.store_frame("unmapped_values", rules.suggest_values(connection, unmapped_values(connection)))
    summary = TableSummary.of(len(measures["by_field"]), dict.fromkeys(MEASURES, "double").items())
    cells = {"filled_cells": filled_cells(connection), "unusable_cells_pct": unusable_cells_pct(connection)}
    # These gates are left to the next stage, so that the dashboard is written even if they fail.
    return Output({QUALITY_MEASURES: summary}, {"measures": measures, "suite_gates": suite_gates, **cells})


def _evaluate_gates(rules: QualityRules, step: Step) -> Output:
    connection, config, gaps = step.connection, step.settings.config, step.result(GAPS).facts
    heading, totals = step.context.settings.heading, Totals(**gaps["totals"])
    findings.create_findings_table(connection, "run_findings")
    findings.gather_findings(connection, "data_issues", *rules.finding_tables, "suite_findings", "run_findings")
    baseline = step.context.results.last_official(heading["network"], heading["method"])
    last = Totals(**baseline.manifest["totals"]) if baseline else None
    if last:
        jumps = list(gates.jumps(totals, last, config.checks.jump_pct))
        findings.add_run_findings(connection, "jump_since_last_run", jumps, "Check that the extracts are whole.")
    if baseline and rules.since_last_run:
        rules.since_last_run(connection, baseline)

    figures = gates.gate_figures(connection, rules.layout, totals, last) | gaps["gate_figures"]
    figures |= account_for_inputs(step, rules.layout, baseline, rules.reading_stages)
    own = step.checker.evaluate_gates(rules.gates_suite, figures, config.gates.model_dump())
    own = history.with_recorded_gates(step, own)
    theirs = [Gate(**each) for each in step.result(QUALITY_MEASURES).facts["suite_gates"]]
    freshness = _check_freshness(step)
    joins = _check_joins(step, baseline)
    all_gates = [*own, *freshness, *joins, *theirs]
    if not any(gate.stops_the_run for gate in all_gates) and gaps.get("refusal"):
        raise InputError(gaps["refusal"])
    # A SQL test that fails has stopped the run already. Those of our own that passed would crowd the dashboard.
    tests = [gate for gate in step.result(MODELS).output.gates if not gate.passed]
    tests += step.result(OPERATOR_MODELS).output.gates
    attempt, lines = _write_report(rules, step, [*all_gates, *tests])
    lines += [f"Warning: {gate.verdict}" for gate in tests if not gate.passed]

    counts = gates.record_counts(connection)
    together = [gates.sum_up(_FRESHNESS, freshness), gates.sum_up(JOINS, joins), gates.sum_up(_OPERATOR_SUITES, theirs)]
    table = connection.table("findings")
    summary = TableSummary.of(sum(attempt["findings"].values()), zip(table.columns, table.types, strict=True))
    return Output(
        {QUALITY_REPORT: summary},
        {"attempt": attempt, "summary_gates": together, "measured": list(rules.measuring.by_asset)},
        all_gates,
        manifest={
            "totals": gaps["totals"],
            "assets_with_errors": gates.register_rows(counts, rules.layout, unusable_only=True),
            "findings": attempt["findings"],
            "record_counts": counts,
            "filled_cells": step.result(QUALITY_MEASURES).facts["filled_cells"],
        },
        lines=lines,
    )


def _match_rates(step: Step) -> list[MatchRate]:
    return [MatchRate(**each) for each in step.result(INGEST).output.manifest["joins"]]


def _check_joins(step: Step, baseline: Run | None) -> list[Gate]:
    rates, last = _match_rates(step), baseline.manifest.get("joins", []) if baseline else []
    fallen = list(falls(rates, last, step.settings.config.checks.jump_pct))
    findings.add_run_findings(step.connection, "join_fell", fallen, FALL_ADVICE)
    return join_gates(rates)


def _check_freshness(step: Step) -> list[Gate]:
    """A run's stored copies have no age, so `verify` takes what the run recorded."""
    context, config = step.context, step.context.settings.config
    if context.request.replays:
        names = [each["name"] for each in context.request.replays.manifest["gates"] if each["name"].startswith(PREFIX)]
        return history.with_recorded_gates(step, [Gate(name, "", "", "", passed=True, applies=False) for name in names])
    network, now = context.settings.heading["network"], datetime.fromisoformat(context.started_at)
    has_query = any(source.query for source in (*chain(*config.extracts.values()), *config.lookups.values()))
    earlier = [run for run in context.results.runs() if run.manifest["network"] == network] if has_query else []
    ages = list(source_ages(config, step.inputs, step.result(INGEST).inputs["files"], earlier, now))
    findings.add_run_findings(step.connection, "stale_source", [age.message for age in ages if age.is_stale], ADVICE)
    return [age.gate(blocking=config.gates.stale_sources == "stop") for age in ages]


def _write_report(rules: QualityRules, step: Step, all_gates: list[Gate]) -> tuple[dict[str, Any], list[str]]:
    """Returns the attempt's record, and any messages for the terminal."""
    history.keep_or_replay_findings(step)
    context, connection, gaps = step.context, step.connection, step.result(GAPS)
    request, run, measures = context.request, context.description(), step.result(QUALITY_MEASURES).facts["measures"]
    counts = dict(connection.sql("select severity, count(*) from findings group by 1").fetchall())
    attempt = {
        "started_at": context.started_at,
        "network": run["network"],
        "kind": "check" if not request.publishes else "trial" if request.trial else "run",
        "passed": not any(gate.stops_the_run for gate in all_gates),
        "assets": gaps.facts["totals"]["assets"],
        "findings": {severity: counts.get(severity, 0) for severity in ("error", "warning", "info")},
        "measures": measures["overall"],
        "by_owner": {row["name"]: {name: row[name] for name in MEASURES} for row in measures["by_owner"][:MOST_OWNERS]},
    }
    earlier = [each for each in context.results.attempts() if each["network"] == run["network"]]
    folder = emptied(step.scratch / "quality")
    shutil.copytree(gaps.files, folder, dirs_exist_ok=True)
    shutil.copyfile(gaps.folder / "asset_gaps.parquet", folder / "gaps_by_asset.parquet")
    page = {
        "measured": list(rules.measuring.by_asset),
        "swing_note": rules.swing_note,
        "further_files": gaps.facts["further_files"],
        "run": run,
        "gates": all_gates,
        "joins": _match_rates(step),
        "stale_years": step.settings.config.checks.stale_inspection_years,
    }
    last = history.keep_or_replay_last_attempt(step)
    write_quality(connection, folder, [*earlier, attempt], measures, gaps.facts.get("unmapped"), page, last)
    # A trial is a what-if, so the next attempt is not compared with it.
    if not request.trial:
        remember_findings(connection, last_findings_file(context.results, run["network"]), context.started_at)
    context.results.record_attempt(attempt)
    lines = update_quality_folder(context.results, folder)
    for path in folder.iterdir():
        shutil.move(path, step.files / ("quality" if path.is_dir() else path.name))
    return attempt, lines
