"""Labels and submissions, kept beside the runs since a run itself never changes."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from assetrisk.common.errors import InputError
from assetrisk.runs.store import MANIFEST, Results, Run, replace_text


def _marks(results: Results) -> list[dict[str, str]]:
    path = results.path / "marks.json"
    try:
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
    except ValueError as error:
        raise InputError(f"{path}: it is damaged ({error}).") from None


def _add(results: Results, run: Run, **mark: str) -> None:
    if run.path.resolve().parent != (results.path / "runs").resolve():
        raise InputError(f"{run.path}: it is not a run of {results.path}. Give its results folder with --out.")
    results.work.mkdir(exist_ok=True)
    with FileLock(results.work / "marks.lock"):
        new = {"run": run.id, "at": datetime.now(UTC).isoformat(timespec="seconds"), **mark}
        replace_text(results.path / "marks.json", json.dumps([*_marks(results), new], indent=2))


def label(results: Results, run: Run, text: str) -> None:
    _add(results, run, label=text)


def submit(results: Results, run: Run) -> None:
    """A later submission for the same network and as-of date replaces an earlier one."""
    if run.manifest["trial"]:
        raise InputError(f"run {run.id} is a trial, so it cannot be the one submitted.")
    _add(results, run, submitted=f"{run.manifest['network']}, as of {run.manifest['as_of']}")


def list_runs(results: Results) -> list[dict[str, Any]]:
    marks, latest = _marks(results), results.latest_id()
    labels = {mark["run"]: mark["label"] for mark in marks if "label" in mark}
    submitted = {mark["submitted"]: mark["run"] for mark in marks if "submitted" in mark}
    return [
        {
            **{key: run.manifest[key] for key in ("id", "network", "edition", "as_of", "trial")},
            "label": labels.get(run.id, run.manifest["label"]),
            "assets": run.manifest["totals"]["assets"],
            "method": run.method,
            # The first measure: the sum over assets, or for gas over cohorts.
            "risk": next(iter(run.manifest["risk"].values()))["current"],
            "latest": run.id == latest,
            "submitted": run.id in submitted.values(),
        }
        for run in results.runs()
    ]


def find_run(results: Results, name: str | None) -> Run:
    """By id, number, label, folder, `latest` or `submitted`. With no name, the latest."""
    runs = {run.id: run for run in results.runs()}
    if name in runs:
        return runs[name]
    if name and (Path(name) / MANIFEST).is_file():
        return Run(Path(name).resolve())
    if not runs:
        raise InputError(f"{results.path}: no run is published there. Give the results folder with --out.")
    word = (name or "latest").lower()
    if word == "latest":
        found = [results.latest_id()]
    elif word == "submitted":
        found = [mark["run"] for mark in _marks(results) if "submitted" in mark][-1:]
    else:
        found = [each for each in runs if word.isdecimal() and int(each.split("-")[0]) == int(word)]
        found = found or [row["id"] for row in list_runs(results) if row["label"] == name]
    if len(found) > 1:
        raise InputError(f'"{name}" labels several runs: {", ".join(found)}. Give an id.')
    if not found or found[0] not in runs:
        raise InputError(f'{results.path}: there is no run "{name or word}". `assetrisk runs` lists them.')
    return runs[found[0]]
