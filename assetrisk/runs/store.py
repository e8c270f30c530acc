"""A results folder: runs that never change once they are there, and LATEST, which moves last."""

import json
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.runs.manifest_shape import manifest_faults

FORMAT_VERSION = 3
MANIFEST, WORKINGS = "manifest.json", "workings"
SCORES, MATRIX = "asset_scores.parquet", "risk_matrix.csv"
_ABOUT = ("id", "network", "label", "methodology", "edition", "as_of", "horizon", "trial", "note", "calibration")


class DamagedRun(InputError):
    """A published run's manifest cannot be read."""


@dataclass(frozen=True)
class Run:
    path: Path

    @property
    def id(self) -> str:
        return self.path.name

    @cached_property
    def manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_text(encoding="utf-8"))
            version = int(manifest["format_version"])
        except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise DamagedRun(f"{self.path / MANIFEST}: it is missing or damaged ({error}).") from None
        if version > FORMAT_VERSION:
            raise InputError(f"{self.path}: a later version of assetrisk wrote this run. Upgrade to open it.")
        if fault := next(manifest_faults(manifest), None):
            raise DamagedRun(f"{self.path / MANIFEST}: it is damaged: {fault}.")
        return manifest

    @property
    def method(self) -> str:
        return self.manifest.get("method", "electricity")

    def about(self) -> dict[str, Any]:
        """How an explanation or a comparison names the run."""
        return {key: self.manifest[key] for key in _ABOUT if key in self.manifest}


class Results:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.work, self.quality = path / "work", path / "quality"
        self.dashboard = self.quality / "report" / "index.html"

    def runs(self) -> list[Run]:
        """Oldest first."""
        paths = [path for path in self.path.glob("runs/*-*") if path.is_dir() and path.name.split("-")[0].isdigit()]
        return [Run(path) for path in sorted(paths, key=lambda path: (_number(path.name), path.name))]

    def latest_id(self) -> str:
        path = self.path / "LATEST"
        return path.read_text(encoding="utf-8").strip() if path.exists() else ""

    def last_official(self, network: str, method: str) -> Run | None:
        """The gates' baseline."""
        runs = (run for run in reversed(self.runs()) if run.method == method)
        return next((run for run in runs if run.manifest["network"] == network and not run.manifest["trial"]), None)

    def next_id(self) -> str:
        number = max((_number(run.id) for run in self.runs()), default=0) + 1
        return f"{number:04d}-{datetime.now(UTC):%Y%m%d-%H%M%S}"

    def publish(self, staged: Path, run_id: str, moves_latest: bool) -> Run:
        """Each step is one rename of something that is already on disk, so a crash leaves nothing half done."""
        run = Run(move_into_place(staged, self.path / "runs" / run_id))
        if moves_latest:
            replace_text(self.path / "LATEST", run_id)
        return run

    def record_attempt(self, attempt: dict[str, Any]) -> None:
        lines = [json.dumps(each, default=str) + "\n" for each in (*self.attempts(), attempt)]
        replace_text(self.path / "attempts.jsonl", "".join(lines))

    def attempts(self) -> Iterator[dict[str, Any]]:
        path = self.path / "attempts.jsonl"
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines() if path.exists() else (), 1):
            try:
                yield json.loads(line)
            except ValueError:
                raise InputError(f"{path}, line {number}: it is damaged. Remove the line.") from None


def _number(run_id: str) -> int:
    return int(run_id.split("-")[0])


def move_into_place(staged: Path, folder: Path) -> Path:
    for path in staged.rglob("*"):
        _flush(path)
    folder.parent.mkdir(exist_ok=True)
    staged.rename(folder)
    _flush(folder.parent)
    return folder


def replace_text(path: Path, text: str) -> None:
    replace_bytes(path, text.encode())


def replace_bytes(path: Path, content: bytes) -> None:
    """A reader sees the old content or the new, never a part."""
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(content)
    _flush(draft)
    draft.replace(path)


def _flush(path: Path) -> None:
    # Windows cannot flush a folder, and flushes only files that are open for writing.
    if path.is_file() or os.name != "nt":
        descriptor = os.open(path, os.O_RDWR if path.is_file() else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder
