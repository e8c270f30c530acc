"""The parsed dbt project, kept outside the install. A copy that is incomplete or damaged is made again."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_HASHES = "sha256.json"


@dataclass(frozen=True)
class Cached:
    """The files are held in memory, so that a server outlives the clearing of its cache."""

    folder: Path
    files: dict[str, bytes]


def cached(key: str, make: Callable[[Path], dict[str, bytes]]) -> Cached:
    """`make` is given a scratch folder, and returns the files to keep."""
    folder = _cache_home() / f"dbt-{key}"
    if files := _read(folder):
        return Cached(folder, files)
    draft = Path(tempfile.mkdtemp(dir=folder.parent))
    try:
        (draft / "scratch").mkdir()
        files = make(draft / "scratch")
        _write(files, draft / "files")
        # Another process may have got there first.
        if not _read(folder):
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                folder.unlink()
            with suppress(OSError):
                (draft / "files").rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return Cached(folder, files)


def _cache_home() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path("~/.cache").expanduser()
    folder = Path(os.environ.get("ASSETRISK_CACHE") or Path(home) / "assetrisk")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="assetrisk-"))


def _hashes(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def _read(folder: Path) -> dict[str, bytes] | None:
    try:
        recorded = json.loads((folder / _HASHES).read_bytes())
        files = {name: (folder / name).read_bytes() for name in recorded}
    except (OSError, ValueError, TypeError):
        return None
    return files if _hashes(files) == recorded else None


def _write(files: dict[str, bytes], folder: Path) -> None:
    folder.mkdir(mode=0o700)
    for name, content in (files | {_HASHES: json.dumps(_hashes(files)).encode()}).items():
        (folder / name).write_bytes(content)
