"""Unpacks gzip and zip files into scratch space, up to a limit."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import IO
from zipfile import BadZipFile, ZipFile

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits

GZIP_MARK = b"\x1f\x8b"


def gunzipped(path: Path, name: str, scratch: Path) -> Path:
    with _refusing_damage(name), gzip.open(path) as packed:
        return _unpacked(packed, name, path, scratch)


def members(path: Path, name: str) -> list[str]:
    """The files of a zip, less the hidden ones that a Mac adds."""
    with _refusing_damage(name), ZipFile(path) as archive:
        files = sorted({member.filename for member in archive.infolist() if not member.is_dir()})
        _check_size(name, sum(member.file_size for member in archive.infolist()), path)
    return [file for file in files if not PurePosixPath(file).name.startswith((".", "~$"))]


def unzipped(path: Path, name: str, member: str, scratch: Path) -> Path:
    with _refusing_damage(name), ZipFile(path) as archive, archive.open(member) as packed:
        return _unpacked(packed, name, path, scratch)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (gzip.BadGzipFile, BadZipFile, EOFError, zlib.error, RuntimeError) as error:
        raise InputError(f"{name}: it is damaged, cut short or protected by a password ({error}).") from None


def _unpacked(packed: IO[bytes] | gzip.GzipFile, name: str, archive: Path, scratch: Path) -> Path:
    path = Path(mkdtemp(dir=scratch)) / "unpacked"
    with path.open("wb") as file:
        while chunk := packed.read(2**22):
            file.write(chunk)
            _check_size(name, file.tell(), archive)
    return path


def _check_size(name: str, size_bytes: int, archive: Path) -> None:
    most = max(limits.TEXT_BYTES, limits.PACKING_RATIO * archive.stat().st_size)
    limits.check_size(name, size_bytes, min(most, limits.FILE_BYTES), "it unpacks to at least")
