"""Stored returns. Each is a folder that never changes, with a manifest like a run's."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from filelock import FileLock

from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_json
from assetrisk.runs.manifest import file_hashes, sha256, versions
from assetrisk.runs.store import FORMAT_VERSION, MANIFEST, Results, Run, move_into_place

KIND, FOLDER = "return", "returns"
MOVEMENTS, QUERIES, PLANNED = "movements.csv", "queries.csv", "planned_work.csv"


def is_return(stored: Run) -> bool:
    return stored.manifest.get("kind") == KIND


def stored_returns(results: Results) -> list[Run]:
    """Oldest first."""
    paths = [path for path in (results.path / FOLDER).glob("R*") if path.is_dir() and re.match(r"R\d+-", path.name)]
    return [Run(path) for path in sorted(paths, key=return_number)]


def return_number(path: Path) -> int:
    return int(path.name[1:].split("-")[0])


@contextmanager
def draft_return(results: Results) -> Iterator[Path]:
    """An empty folder to write a return in. Unless the return is published, nothing of it is left."""
    results.work.mkdir(parents=True, exist_ok=True)
    holder = Path(mkdtemp(prefix="return-", dir=results.work))
    try:
        (holder / KIND).mkdir()
        yield holder / KIND
    finally:
        shutil.rmtree(holder, ignore_errors=True)


@contextmanager
def next_return_id(results: Results) -> Iterator[str]:
    """No other process is given the same number until the block ends."""
    with FileLock(results.work / "returns.lock"):
        number = max((return_number(each.path) for each in stored_returns(results)), default=0) + 1
        yield f"R{number:04d}-{datetime.now(UTC):%Y%m%d-%H%M%S}"


def write_manifest(folder: Path, content: dict[str, Any]) -> None:
    manifest = {"format_version": FORMAT_VERSION, "kind": KIND, **content, "versions": versions()}
    write_json(manifest | {"outputs": file_hashes(folder)}, folder / MANIFEST)


def publish_return(results: Results, draft: Path, content: dict[str, Any]) -> Run:
    write_manifest(draft, content)
    return Run(move_into_place(draft, results.path / FOLDER / content["id"]))


def reference_to(stored: Run, results: Results) -> dict[str, str]:
    """How a return names a run or a return that it rests on. A manifest holds the hash of every other file."""
    path, root = stored.path.resolve(), results.path.resolve()
    folder = path.relative_to(root).as_posix() if path.is_relative_to(root) else os.fspath(path)
    return {"id": stored.id, "folder": folder, "manifest_sha256": sha256(path / MANIFEST)}


def referred_to(reference: dict[str, str], stored_return: Run) -> Run:
    """The run or return that `reference_to` named, if it is still there and the same."""
    path = stored_return.path.parents[1] / reference["folder"]
    if not (path / MANIFEST).is_file():
        raise InputError(f"{path}: the return rests on {reference['id']}, which is no longer there.")
    if sha256(path / MANIFEST) != reference["manifest_sha256"]:
        raise InputError(f"{path / MANIFEST}: it has changed since the return was made.")
    return Run(path)
