"""`run` and `check`: progress by stage, and a short summary."""

import sys
from argparse import Namespace
from typing import Any

from assetrisk.common.wording import MEASURE_NAMES, money, percent, plural
from assetrisk.explorer.invitation import serve_command
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.stage import QUALITY_REPORT, Result, Stage
from assetrisk.quality.gates import LEFT_OUT, register_rows
from assetrisk.render.overrides import override_lines
from assetrisk.render.terminal import printable
from dagster_project.cli.plan_summary import plan_lines
from dagster_project.cli.watch import watch
from dagster_project.refresh import Refresh, start_refresh

_FLAGS = ("folder", "out", "edition", "as_of", "horizon", "label", "trial", "scheduler")


def run(arguments: Namespace) -> int:
    return _refresh(arguments, publishes=True)


def check(arguments: Namespace) -> int:
    if arguments.watch:
        return watch(arguments.folder, lambda: _refresh(arguments, publishes=False))
    return _refresh(arguments, publishes=False)


def plan(arguments: Namespace) -> int:
    aims = arguments.budget, arguments.target_risk, arguments.hold_risk, arguments.meet_targets
    goal = Goal(MEASURE_KEYS[arguments.measure], *aims)
    return _refresh(arguments, publishes=True, goal=goal)


def _refresh(arguments: Namespace, publishes: bool, goal: Goal | None = None) -> int:
    flags = {name: getattr(arguments, name) for name in _FLAGS}
    with start_refresh(Request(**flags, publishes=publishes, goal=goal), _show_stage) as refresh:
        _show_settings(refresh.settings.heading)
        from dagster_project.execute import execute

        execute(refresh)
    report = refresh.stage_results.get(QUALITY_REPORT)
    if report:
        _show_quality(refresh, report)
    for gate in refresh.failed_gates:
        print(f"Stopped: {gate.verdict}", file=sys.stderr)
    lines = [line for result in refresh.stage_results.values() for line in result.output.lines]
    if run := refresh.published:
        _show_risk(run.manifest)
        print(*refresh.method.closing_lines(run.manifest), *lines, "", sep="\n")
        print(f"{'Stored trial' if refresh.request.trial else 'Published'} run {run.id}")
        print(f"To search it, map it and follow any figure in a browser: {serve_command(arguments.out)}")
        # Scripts take the report's path from the last line.
        print(f"Report: {run.path / 'report' / ('plan.html' if goal else 'index.html')}")
        return 0
    passed = not publishes and report is not None and not refresh.failed_gates
    print(*lines, "Every gate passed." if passed else "Nothing was published.", sep="\n")
    if report:
        print(f"Quality report: {refresh.results.dashboard}")
    return 0 if passed else 1


def _show_stage(stage: Stage, result: Result | None) -> None:
    if result is None:
        if sys.stdout.isatty():
            print(f"  {stage.title + '...':<34}", end="\r", flush=True)
    elif result.output.had_work:
        outcome = "reused: its inputs are unchanged" if result.is_reused else f"{result.seconds:6.1f} s"
        print(f"  {stage.title:<26}{outcome}", flush=True)


def _show_settings(run: dict[str, Any]) -> None:
    calibration = run["calibration"]
    print(f"{run['network']}: {calibration['name']}, as of {run['as_of']}, {plural(run['horizon'], 'year')} ahead")
    for line in override_lines(run):
        print(printable(line))
    sys.stdout.flush()


def _show_quality(refresh: Refresh, report: Result) -> None:
    counts, layout = report.output.manifest["record_counts"], refresh.method.layout
    rows = register_rows(counts, layout)
    left_out = {
        words: register_rows([each for each in counts if each["outcome"] == rule], layout)
        for rule, words in LEFT_OUT.items()
    }
    why = " and ".join(f"{count:,} {words}" for words, count in left_out.items() if count)
    including = f", including {why}" if why else ""
    attempt = report.facts["attempt"]
    findings, usable = attempt["findings"], attempt["assets"]
    measures = {name: attempt["measures"][name] for name in report.facts["measured"]}
    fate = "scored" if refresh.published else "usable"
    print(f"\n{plural(rows, 'register row')}: {usable:,} {fate}, {rows - usable:,} set aside{including}.")
    print(f"Findings: {', '.join(map(plural, findings.values(), ('error', 'warning', 'note')))}.")
    print("Data: " + ", ".join(f"{name} {percent(value)}" for name, value in measures.items()) + ".", flush=True)


def _show_risk(manifest: dict[str, Any]) -> None:
    year = int(manifest["as_of"][:4]) + manifest["horizon"]
    has_work = any(risk["future"] != risk["future_with_interventions"] for risk in manifest["risk"].values())
    titles = {"current": "now", "future": f"in {year}"} | (
        {"future_with_interventions": "with the work"} if has_work else {}
    )
    print(f"\n{'Risk':<27}" + "".join(f"{title:>17}" for title in titles.values()))
    for measure, risk in manifest["risk"].items():
        print(f"{MEASURE_NAMES[measure]:<27}" + "".join(f"{money(risk[scenario]):>17}" for scenario in titles))
    if manifest["plan"]:
        print(*plan_lines(manifest["plan"]), sep="\n")
