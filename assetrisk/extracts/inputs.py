"""Everything that a run reads comes through here, and is hashed and kept as it does."""

import glob
import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.common.workers import threads
from assetrisk.extracts import limits
from assetrisk.extracts.table import Note
from assetrisk.runs.manifest import sha256

_CHUNK_BYTES = 2**22
_DRAFT = "draft"


@dataclass(frozen=True)
class Kept:
    sha256: str
    size_bytes: int

    @property
    def file_name(self) -> str:
        return f"{self.sha256}.zst"


@dataclass(frozen=True)
class Opened:
    """All that a reader of files had done at one moment."""

    found: dict[str, list[str]]
    kept: dict[str, Kept]
    notes: list[Note]
    unread: dict[str, Note | None]


class Inputs:
    """Files are named by their path from the operator's folder. Copies go to `store`, if there is one."""

    def __init__(self, folder: Path, scratch: Path, store: Path | None = None) -> None:
        self.folder, self.scratch, self.store = folder, scratch, store
        self.found: dict[str, list[str]] = {}
        self.kept: dict[str, Kept] = {}
        # Whether a database or the clock was asked, which may answer differently next time.
        self.has_live_source = False
        # Findings on the files that are not extracts.
        self.notes: list[Note] = []
        # Sheets, and the files of a zip. One that is read for any extract is not unread.
        self._unread: dict[str, Note | None] = {}
        self._stamps: dict[str, tuple[int, int]] = {}

    def find(self, pattern: str) -> list[str]:
        """The files that a path or glob names, less hidden ones and Excel's lock files."""
        self.found[pattern] = [name for name in self._matches(pattern) if (self.folder / name).is_file()]
        return self.found[pattern]

    def _matches(self, pattern: str) -> list[str]:
        if os.path.lexists(self.folder / pattern):
            names = [pattern]
        else:
            names = glob.glob(pattern, root_dir=self.folder, recursive=True)  # noqa: PTH207 (absolute patterns)
        return sorted(path.as_posix() for path in map(Path, names) if not path.name.startswith("~$"))

    def broken_links(self, pattern: str) -> list[str]:
        return [name for name in self._matches(pattern) if not (self.folder / name).exists()]

    def refuse_broken_links(self, links: Iterable[str]) -> None:
        for link in links:
            raise InputError(f"{link}: it is a link to {(self.folder / link).readlink()}, which is not there.")

    def mark_read(self, part: str) -> None:
        self._unread[part] = None

    def mark_unread(self, note: Note) -> None:
        self._unread.setdefault(note.source, note)

    def all_notes(self) -> list[Note]:
        return [*self.notes, *filter(None, self._unread.values())]

    def open(self, name: str) -> Path:
        path = self.folder / name
        if name not in self.kept:
            try:
                limits.check_size(name, path.stat().st_size, limits.FILE_BYTES, "the file is")
                self._stamps[name] = _stamp(path)
                self._keep(name, path)
            except (PermissionError, FileNotFoundError) as error:
                raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
        return path

    def fetch(self, name: str, write: Callable[[Path], None]) -> Path:
        """A file that `write` makes from a live system."""
        self.has_live_source = True
        return self.keep_choice(name, write)

    def keep_choice(self, name: str, write: Callable[[Path], None]) -> Path:
        """A file that `write` makes by a search that may not repeat. `verify` is given it back as an input."""
        path = self.scratch / Path(name).name
        write(path)
        self._keep(name, path)
        return path

    def check_unchanged(self) -> None:
        for name, stamp in self._stamps.items():
            if not (self.folder / name).is_file() or _stamp(self.folder / name) != stamp:
                raise InputError(f"{name}: the file changed while it was being read. Run again once it is whole.")

    def record(self) -> dict[str, Any]:
        files = {name: {"sha256": kept.sha256, "bytes": kept.size_bytes} for name, kept in self.kept.items()}
        return {"files": files, "patterns": self.found, "notes": [asdict(note) for note in self.all_notes()]}

    def trace(self) -> dict[str, Any]:
        """What was asked of the operator's folder, and its answers."""
        return {"patterns": self.found, "files": {name: self.kept[name].sha256 for name in self._stamps}}

    def matches(self, trace: dict[str, Any]) -> bool:
        """Whether the folder would give the same answers now."""
        try:
            return all(self.find(pattern) == names for pattern, names in trace["patterns"].items()) and all(
                sha256(self.folder / name) == digest for name, digest in trace["files"].items()
            )
        except OSError:
            return False

    def opened(self) -> Opened:
        return Opened(self.found, self.kept, self.notes, self._unread)

    def resume(self, moments: list[Opened]) -> int:
        """Goes on from the last of an earlier reader's moments that the folder bears out. Returns how many it does."""
        probe = Inputs(self.folder, self.scratch)
        for count, moment in enumerate(moments):
            new = {name: kept.sha256 for name, kept in moment.kept.items() if name not in self.kept}
            try:
                stamps = {name: _stamp(self.folder / name) for name in new}
            except OSError:
                return count
            if not probe.matches({"patterns": moment.found, "files": new}):
                return count
            self.found, self.kept, self.notes, self._unread = moment.found, moment.kept, moment.notes, moment.unread
            self._stamps |= stamps
        return len(moments)

    def _keep(self, name: str, path: Path) -> None:
        digest = hashlib.sha256()

        def hashed(file: BinaryIO) -> Iterator[bytes]:
            while chunk := file.read(_CHUNK_BYTES):
                digest.update(chunk)
                yield chunk

        with path.open("rb") as original:
            if self.store:
                _pack(hashed(original), self.store / _DRAFT)
            else:
                deque(hashed(original), maxlen=0)
            self.kept[name] = Kept(digest.hexdigest(), original.tell())
        if self.store:
            (self.store / _DRAFT).replace(self.store / self.kept[name].file_name)


def _pack(chunks: Iterator[bytes], path: Path) -> None:
    """Each chunk is a Zstandard frame of its own, so that every core can compress. An empty file is one frame too."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, threads() as workers:
        file.writelines(workers.map(partial(pa.compress, codec="zstd"), chain([next(chunks, b"")], chunks)))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
