"""What GDAL would do in silence with a GeoJSON file: fetch its coordinate system, or pass over some of it."""

import json
import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from assetrisk.common.errors import InputError

_CRS = re.compile(rb'(?i)"crs"\s*:\s*\{')
_LINK = re.compile(rb'(?i)"type"\s*:\s*"(link|url)')
_GEOMETRY = re.compile(rb'"geometry"\s*:\s*(.)')


@contextmanager
def _text(path: Path) -> Iterator[mmap.mmap]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        yield text


def refuse_linked_crs(path: Path, title: str) -> None:
    with _text(path) as text:
        is_linked = any(_LINK.search(text[end : end + 2000]) for end in [each.end() for each in _CRS.finditer(text)])
    if is_linked:
        raise InputError(f'{title}: its "crs" is a link, and nothing is downloaded. Remove it, and set crs.')


def unread_geometries(path: Path, title: str, was_read: np.ndarray) -> list[int]:
    """The positions of those that GDAL gave up on. The file is parsed again only if a quick count says that it did."""
    with _text(path) as text:
        starts = _GEOMETRY.findall(text)
    if len(starts) == len(was_read) and starts.count(b"{") == was_read.sum():
        return []
    try:
        whole = json.loads(path.read_text(encoding="utf-8-sig", errors="replace"))
    except ValueError as error:
        raise InputError(f"{title}: it is not valid JSON ({error}).") from None
    features = whole.get("features", [whole])
    if len(features) != len(was_read):
        at = next(
            (at for at, each in enumerate(features) if not isinstance(each, dict) or each.get("type") != "Feature"), 0
        )
        raise InputError(f'{title}, feature {at}: it cannot be read. Each must be an object whose "type" is "Feature".')
    return [at for at, each in enumerate(features) if each.get("geometry") and not was_read[at]]
