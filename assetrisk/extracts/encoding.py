"""Brings a text file to UTF-8."""

import codecs
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from assetrisk.common.errors import InputError
from assetrisk.extracts.table import Note

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_BYTES = "assetrisk.windows_bytes"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS_BYTES, _as_windows)


def as_utf8(path: Path, name: str, encoding: str | None, scratch: Path) -> tuple[Path, list[Note]]:
    """The file itself if it is UTF-8 already, or else a copy that is."""
    with path.open("rb") as file:
        head = file.read(4096)
    encoding = encoding or _wide_encoding(head)
    notes, errors = [], "strict"
    if encoding is None:
        if head.count(0) > len(head) / 50:
            raise InputError(f"{name}: this is not a text file, a workbook or Parquet.")
        invalid, valid = _count_utf8(path)
        if not invalid:
            return path, []
        # Files joined from several exports can hold both.
        encoding, errors = ("utf-8", _WINDOWS_BYTES) if valid > invalid / 20 else ("cp1252", "replace")
        cause = "the file is not all UTF-8, so Windows-1252 was assumed. If names look wrong, set encoding."
        notes.append(Note("info", "encoding_assumed", name, cause))
    copy = scratch / f"utf8-{len(list(scratch.iterdir()))}.txt"
    try:
        with copy.open("w", encoding="utf-8", newline="") as file:
            file.writelines(_decoded(path, encoding, errors))
    except UnicodeError:
        raise InputError(f"{name}: the file is not {encoding} text. Set encoding to the one it was saved in.") from None
    return copy, notes


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > 0.8 * len(high) and not low.count(0):
            return encoding
    return None


def _decoded(path: Path, encoding: str, errors: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors=errors, newline="") as file:
        while chunk := file.read(2**22):
            yield chunk


def _count_utf8(path: Path) -> tuple[int, int]:
    """The bytes that are not UTF-8, and the characters beyond ASCII that are."""
    with path.open("rb") as file:
        if all(map(bytes.isascii, iter(partial(file.read, 2**20), b""))):
            return 0, 0
    invalid = valid = 0
    for chunk in _decoded(path, "utf-8", "surrogateescape"):
        if not chunk.isascii():
            strays = len(chunk) - len(chunk.encode(errors="ignore").decode())
            invalid += strays
            valid += len(chunk) - len(chunk.encode("ascii", "ignore")) - strays
    return invalid, valid
