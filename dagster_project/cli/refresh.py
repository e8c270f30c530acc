"""`run` and `check`: progress by stage, and a short summary."""

import sys
from argparse import Namespace
from typing import Any

from assetrisk.runs.settings import Request
from assetrisk.wording import MEASURE_NAMES, money, percent, plural
from dagster_project.attempt import STEPS, Attempt

_OVERRIDES_SHOWN = 8


def run(arguments: Namespace) -> int:
    return _refresh(arguments, publishes=True)


def check(arguments: Namespace) -> int:
    return _refresh(arguments, publishes=False)


def _refresh(arguments: Namespace, publishes: bool) -> int:
    flags = {
        name: getattr(arguments, name) for name in ("folder", "out", "edition", "as_of", "horizon", "label", "trial")
    }
    with Attempt(Request(**flags, publishes=publishes), _show_step).holding_the_folder() as attempt:
        _show_settings(attempt)
        from dagster_project.execute import execute

        execute(attempt)
    if "gates" in attempt.seconds:
        _show_quality(attempt)
    for gate in attempt.failed_gates:
        print(f"Stopped: {gate.verdict}", file=sys.stderr)
    if attempt.published:
        _show_risk(attempt.published.manifest)
        print(f"\n{'Stored trial' if attempt.request.trial else 'Published'} run {attempt.published.id}")
        print(f"Report: {attempt.published.path / 'report' / 'index.html'}")
        return 0
    passed = not publishes and "gates" in attempt.seconds and not attempt.failed_gates
    print("Every gate passed." if passed else "Nothing was published.")
    if "gates" in attempt.seconds:
        print(f"Quality report: {attempt.quality_report}")
    return 0 if passed else 1


def _show_step(step: str, seconds: float | None) -> None:
    if seconds is not None:
        print(f"  {STEPS[step]:<24}{seconds:6.1f} s", flush=True)
    elif sys.stdout.isatty():
        print(f"  {STEPS[step]}...", end="\r", flush=True)


def _show_settings(attempt: Attempt) -> None:
    settings, calibration = attempt.settings, attempt.calibration
    print(f"{settings.network}: {calibration.name}, as of {settings.as_of}, {plural(settings.horizon, 'year')} ahead")
    for each in calibration.overrides[:_OVERRIDES_SHOWN]:
        print(f"  {each.table}, {each.row}, {each.column}: {each.value:g}, not {each.published:g} ({each.origin})")
    if len(calibration.overrides) > _OVERRIDES_SHOWN:
        print(f"  and {len(calibration.overrides) - _OVERRIDES_SHOWN} more, which the manifest lists")
    sys.stdout.flush()


def _show_quality(attempt: Attempt) -> None:
    rows = sum(row["records"] for row in attempt.record_counts if row["extract_name"] == "assets")
    findings, measures = attempt.quality["findings"], attempt.quality["measures"]
    usable = attempt.totals.assets
    fate = "scored" if attempt.published else "usable"
    print(f"\n{plural(rows, 'register row')}: {usable:,} {fate}, {rows - usable:,} set aside.")
    print(f"Findings: {', '.join(map(plural, findings.values(), ('error', 'warning', 'note')))}.")
    print("Data: " + ", ".join(f"{name} {percent(value)}" for name, value in measures.items()) + ".", flush=True)


def _show_risk(manifest: dict[str, Any]) -> None:
    year = int(manifest["as_of"][:4]) + manifest["horizon"]
    print(f"\n{'Risk':<27}{'now':>17}{f'in {year}':>17}")
    for measure, risk in manifest["risk"].items():
        print(f"{MEASURE_NAMES[measure]:<27}{money(risk['current']):>17}{money(risk['future']):>17}")
    if manifest["computed_average_cof"]:
        print(
            "Criticality rests on an average CoF computed from this run. To fix it, copy average_cof.csv to extracts/."
        )
