"""Labels and submissions, kept beside the runs and returns since those never change. Marks are only ever added."""

import json
import re
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from assetrisk.common.errors import InputError
from assetrisk.runs.manifest import sha256
from assetrisk.runs.returns import is_return, return_number, stored_returns
from assetrisk.runs.store import MANIFEST, Results, Run, replace_text

Mark = dict[str, Any]
FILE_NAME = "marks.json"
# A submission's key, by the folder that holds what was submitted. Its value names the network and the date.
_SUBMITTED = {"runs": "submitted", "returns": "submitted_return"}


def _marks(results: Results) -> list[Mark]:
    path = results.path / FILE_NAME
    try:
        marks = json.loads(path.read_text(encoding="utf-8")) if path.exists() else []
    except ValueError as error:
        raise InputError(f"{path}: it is damaged ({error}).") from None
    if not isinstance(marks, list) or not all(
        isinstance(each, dict) and {"run", "at"} <= each.keys() for each in marks
    ):
        raise InputError(f"{path}: it is damaged (it should be a list of marks, each with a run and a time).")
    return marks


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def locked(results: Results | None) -> AbstractContextManager[Any]:
    """One process may take it again while it holds it."""
    if results is None:
        return nullcontext()
    results.work.mkdir(exist_ok=True)
    return FileLock((results.work / "marks.lock").resolve(), is_singleton=True)


def title(stored: Run) -> str:
    return f"{'return' if is_return(stored) else 'run'} {stored.id}"


def _folder(stored: Run) -> str:
    return "returns" if is_return(stored) else "runs"


def belongs_to(results: Results, stored: Run) -> bool:
    return stored.path.resolve().parent == (results.path / _folder(stored)).resolve()


def _check_belongs(results: Results, stored: Run) -> None:
    if not belongs_to(results, stored):
        kind = _folder(stored).removesuffix("s")
        raise InputError(f"{stored.path}: it is not a {kind} of {results.path}. Give its results folder with --out.")


def add(results: Results, new: list[Mark]) -> None:
    with locked(results):
        replace_text(results.path / FILE_NAME, json.dumps([*_marks(results), *new], indent=2))


def label(results: Results, run: Run, text: str) -> None:
    _check_belongs(results, run)
    add(results, [{"run": run.id, "at": now(), "label": text}])


def check_submittable(results: Results, stored: Run) -> None:
    if stored.manifest.get("trial"):
        raise InputError(f"{title(stored)} is a trial, so it cannot be the one submitted.")
    _check_belongs(results, stored)


def submission(stored: Run, at: str, **details: Any) -> Mark:
    """A later one for the same network and as-of date replaces an earlier one, which stays in the history."""
    subject = {_SUBMITTED[_folder(stored)]: f"{stored.manifest['network']}, as of {stored.manifest['as_of']}"}
    return {"run": stored.id, "at": at, **subject, **details, "manifest_sha256": sha256(stored.path / MANIFEST)}


def submissions(results: Results, stored: Run) -> list[Mark]:
    key = _SUBMITTED[_folder(stored)]
    marks = _marks(results) if belongs_to(results, stored) else []
    return [mark for mark in marks if key in mark and mark["run"] == stored.id]


def submission_history(results: Results) -> list[dict[str, Any]]:
    """Oldest first. The earliest releases recorded no name."""
    rows = [
        {
            "kind": folder.removesuffix("s"),
            "id": mark["run"],
            "for": mark[key],
            "at": mark["at"],
            **{name: mark.get(name) or "" for name in ("by", "account", "note", "signature")},
            "warnings": mark.get("warnings", []),
        }
        for mark in _marks(results)
        for folder, key in _SUBMITTED.items()
        if key in mark
    ]
    standing = {(row["kind"], row["for"]): row for row in rows}
    return [row | {"stands": standing[row["kind"], row["for"]] is row} for row in rows]


def submitted_runs(results: Results, network: str) -> list[Run]:
    """The one that stands for each as-of date, earliest first."""
    return _standing(results, "runs", network)


def submitted_returns(results: Results, network: str) -> list[Run]:
    """The one that stands for each closing date, earliest first."""
    return _standing(results, "returns", network)


def _standing(results: Results, folder: str, network: str) -> list[Run]:
    key = _SUBMITTED[folder]
    ids = {mark[key]: mark["run"] for mark in _marks(results) if key in mark}
    own = sorted(subject for subject in ids if subject.rpartition(", as of ")[0] == network)
    return [Run(results.path / folder / ids[subject]) for subject in own]


def returns_closed_by(results: Results, run: Run) -> list[Run]:
    return [each for each in stored_returns(results) if each.manifest["closing"]["id"] == run.id]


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
    if name and (Path(name) / MANIFEST).is_file() and name not in (run.id for run in results.runs()):
        return Run(Path(name).resolve())
    return find_published(results, name)


def find_published(results: Results, name: str | None) -> Run:
    """As `find_run`, but never a folder elsewhere."""
    runs = {run.id: run for run in results.runs()}
    if name in runs:
        return runs[name]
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


def find_stored(results: Results, name: str | None) -> Run:
    """A return, by its id, its folder, or its number as in `R1`; or else a run."""
    number = re.fullmatch(r"[Rr]([0-9]+)", name or "")
    for each in stored_returns(results):
        if name == each.id or (number and int(number[1]) == return_number(each.path)):
            return each
    return find_run(results, name)
