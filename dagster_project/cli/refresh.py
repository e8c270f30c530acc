"""`run` and `check`: progress by stage, and a short summary."""

import sys
from argparse import Namespace
from typing import Any

from assetrisk.config import MEASURE_KEYS
from assetrisk.investment.planner import Goal
from assetrisk.quality.gates import register_rows
from assetrisk.runs.settings import Request
from assetrisk.wording import MEASURE_NAMES, money, percent, plain, plural
from dagster_project.attempt import Attempt

_FLAGS = ("folder", "out", "edition", "as_of", "horizon", "label", "trial", "scheduler")
_OVERRIDES_SHOWN = 8


def run(arguments: Namespace) -> int:
    return _refresh(arguments, publishes=True)


def check(arguments: Namespace) -> int:
    return _refresh(arguments, publishes=False)


def plan(arguments: Namespace) -> int:
    goal = Goal(MEASURE_KEYS[arguments.measure], arguments.budget, arguments.target_risk, arguments.hold_risk)
    return _refresh(arguments, publishes=True, goal=goal)


def _refresh(arguments: Namespace, publishes: bool, goal: Goal | None = None) -> int:
    flags = {name: getattr(arguments, name) for name in _FLAGS}
    with Attempt(Request(**flags, publishes=publishes, goal=goal), _show_step).holding_the_folder() as attempt:
        _show_settings(attempt)
        from dagster_project.execute import execute

        execute(attempt)
    if "gates" in attempt.seconds:
        _show_quality(attempt)
    for gate in attempt.failed_gates:
        print(f"Stopped: {gate.verdict}", file=sys.stderr)
    if attempt.published:
        _show_risk(attempt.published.manifest)
        for line in (*attempt.method.closing_lines(attempt.published.manifest), *attempt.further_lines):
            print(line)
        print(f"\n{'Stored trial' if attempt.request.trial else 'Published'} run {attempt.published.id}")
        print(f"Report: {attempt.published.path / 'report' / ('plan.html' if goal else 'index.html')}")
        return 0
    passed = not publishes and "gates" in attempt.seconds and not attempt.failed_gates
    print("Every gate passed." if passed else "Nothing was published.")
    if "gates" in attempt.seconds:
        print(f"Quality report: {attempt.quality_report}")
    return 0 if passed else 1


def _show_step(title: str, seconds: float | None) -> None:
    if seconds is not None:
        print(f"  {title:<26}{seconds:6.1f} s", flush=True)
    elif sys.stdout.isatty():
        print(f"  {title}...", end="\r", flush=True)


def _show_settings(attempt: Attempt) -> None:
    settings, calibration = attempt.settings, attempt.method.describe_calibration()
    print(
        f"{settings.network}: {calibration['name']}, as of {settings.as_of}, {plural(settings.horizon, 'year')} ahead"
    )
    overrides = calibration["overrides"]
    for each in overrides[:_OVERRIDES_SHOWN]:
        values = f"{plain(each['value'])}, not {plain(each['published'])}"
        print(f"  {each['table']}, {each['row']}, {each['column']}: {values} ({each['origin']})")
    if len(overrides) > _OVERRIDES_SHOWN:
        print(f"  and {len(overrides) - _OVERRIDES_SHOWN} more, which the manifest lists")
    sys.stdout.flush()


def _show_quality(attempt: Attempt) -> None:
    rows = register_rows(attempt.record_counts, attempt.settings.layout)
    findings, measures = attempt.quality["findings"], attempt.quality["measures"]
    measures = {name: measures[name] for name in attempt.method.measuring.by_asset}
    usable = attempt.totals.assets
    fate = "scored" if attempt.published else "usable"
    print(f"\n{plural(rows, 'register row')}: {usable:,} {fate}, {rows - usable:,} set aside.")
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
        _show_plan(manifest["plan"])


def _show_plan(plan: dict[str, Any]) -> None:
    print(f"\nPlan: {plural(plan['jobs'], 'job')} for {money(plan['spend'])}, at up to {money(plan['budget'])} a year.")
    removed = money(plan["risk_pv_without"] - plan["risk_pv"])
    measure = MEASURE_NAMES[plan["measure"]]
    print(f"It removes {removed} of discounted risk, within {plan['gap_pct']:.3f}% of the best. Measure: {measure}.")
    if "budget_bound" in plan:
        print(
            f"No yearly budget below {money(plan['budget_bound'])} reaches the target of {money(plan['target_risk'])}."
        )
    if not plan["is_proven"]:
        print("The search ended before it could prove a gap of 0.1%. A longer time_limit_seconds may close it.")
