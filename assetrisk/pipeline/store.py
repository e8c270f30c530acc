"""Stages' results, each kept under a hash of what the stage read and of the code."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from assetrisk.extracts.inputs import Inputs
from assetrisk.pipeline.stage import Output, Result, Stage, TableSummary
from assetrisk.quality.gates import Gate
from assetrisk.runs.manifest import file_hashes, source_digest, versions

# Enough to go back and forth between the official run and one what-if.
KEPT_PER_STAGE = 2
_RECORD, _DRAFT = "result.json", "draft"


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if is_dataclass(value) and not isinstance(value, type):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return value.item() if hasattr(value, "item") else str(value)


def _as_json(content: Any) -> str:
    return json.dumps(content, default=_plain)


def digest_of(content: Any) -> str:
    return hashlib.sha256(_as_json(content).encode()).hexdigest()


@cache
def code_version() -> str:
    """Covers the product's source, its bundled data, and the packages that compute."""
    return digest_of([source_digest(), versions()])


def through_json(output: Output) -> Output:
    """As it would be read back, so that later stages cannot tell a new result from a reused one."""
    return _output(json.loads(_as_json(output)))


def _output(content: dict[str, Any]) -> Output:
    summaries = {name: TableSummary(**each) for name, each in content["summaries"].items()}
    return Output(**content | {"summaries": summaries, "gates": [Gate(**each) for each in content["gates"]]})


@dataclass(frozen=True)
class Stored:
    """A result's folder, and a record that is whole. The files may not be."""

    folder: Path
    record: dict[str, Any]
    digest: str

    @classmethod
    def read(cls, folder: Path) -> "Stored | None":
        try:
            content = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
            is_whole = digest_of(content["record"]) == content["digest"]
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return cls(folder, content["record"], content["digest"]) if is_whole else None

    def is_intact(self) -> bool:
        try:
            found = file_hashes(self.folder)
        except OSError:
            return False
        return {name: digest for name, digest in found.items() if name != _RECORD} == self.record["files"]

    def use(self, stage: Stage, is_reused: bool) -> Result:
        # The least recently used result is the first to go.
        os.utime(self.folder)
        output = _output(self.record["output"])
        # Later stages are reused if this one stored the same again.
        content = [self.record[part] for part in ("output", "files", "inputs")]
        digest = self.digest if stage.is_read_by_path else digest_of(content)
        return Result(
            stage, output, self.folder, digest, self.record["inputs"], self.record["files"], is_reused=is_reused
        )


class StageStore:
    """A `key` covers all that is known before a stage runs. The files that it then opens are checked on reuse."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def _with_key(self, stage: Stage, key: str | None) -> Iterator[Stored]:
        for folder in sorted((self.path / stage.name).glob("*")):
            stored = Stored.read(folder) if folder.name != _DRAFT else None
            if stored and key in (None, stored.record["key"]) and folder.name == stored.record["name"]:
                yield stored

    def find(self, stage: Stage, key: str, inputs: Inputs) -> Result | None:
        for stored in self._with_key(stage, key):
            if not stored.record["has_live_source"] and inputs.matches(stored.record["trace"]) and stored.is_intact():
                return stored.use(stage, is_reused=True)
        return None

    def latest(self, stage: Stage, key: str | None) -> Result | None:
        """The result that is kept beside a draft, if it is intact and has any `key` that is asked for."""
        ours = (stored for stored in self._with_key(stage, key) if stored.record.get("code") == code_version())
        intact = (stored for stored in ours if stored.is_intact())
        return next((stored.use(stage, is_reused=True) for stored in intact), None)

    def has_live_source(self, stage: Stage, key: str) -> bool:
        """Then only asking the source again can show whether the result is current."""
        return any(stored.record["has_live_source"] for stored in self._with_key(stage, key))

    def new_draft(self, stage: Stage) -> Path:
        """An empty folder to work in. Older results make room first, so that the store's size is always bounded."""
        home = self.path / stage.name
        _remove(home / _DRAFT)
        folders = sorted(home.glob("*"), key=lambda path: path.lstat().st_mtime_ns, reverse=True)
        for folder in folders[KEPT_PER_STAGE - 1 :]:
            _remove(folder)
        (home / _DRAFT).mkdir(parents=True)
        return home / _DRAFT

    def save(self, stage: Stage, key: str, inputs: Inputs, output: Output, draft: Path) -> Result:
        folder = draft.with_name(digest_of([key, inputs.record()])[:20])
        content = {
            "key": key,
            "code": code_version(),
            "name": folder.name,
            "inputs": inputs.record(),
            "trace": inputs.trace(),
            "has_live_source": inputs.has_live_source,
            "output": output,
            "files": file_hashes(draft),
        }
        record = json.loads(_as_json(content))
        stored = Stored(folder, record, digest_of(record))
        (draft / _RECORD).write_text(_as_json({"digest": stored.digest, "record": record}), encoding="utf-8")
        _remove(folder)
        draft.rename(folder)
        return stored.use(stage, is_reused=False)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
