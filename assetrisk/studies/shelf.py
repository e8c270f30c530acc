"""The studies in a results folder: which file each report is of, and the portfolio that ranks them."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.runs.store import replace_text

Row = dict[str, Any]
_SOURCES = "sources.json"


def read_stored(path: Path) -> Row:
    try:
        content = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    except ValueError:
        content = None
    if not isinstance(content, dict):
        raise InputError(f"{path}: it is damaged. Remove it, and run the folder of studies again.")
    return content


@dataclass
class Shelf:
    """Paths are kept from `folder`, so that results and studies can be moved together."""

    folder: Path
    # The study's file for each report's folder, and the folder of studies that the portfolio is of.
    reports: dict[str, str] = field(default_factory=dict)
    portfolio: str | None = None

    @classmethod
    def open(cls, folder: Path) -> "Shelf":
        stored = read_stored(folder / _SOURCES)
        return cls(folder, stored.get("reports", {}), stored.get("portfolio"))

    def save(self) -> None:
        content = {"portfolio": self.portfolio, "reports": self.reports}
        replace_text(self.folder / _SOURCES, json.dumps(content, indent=2, ensure_ascii=False) + "\n")

    def address(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:
            return path.resolve().as_posix()  # It is on another drive.

    def known_folder(self, file: Path) -> str | None:
        address = self.address(file)
        return next((name for name, source in self.reports.items() if source == address), None)

    def report_folder(self, file: Path, title: str) -> str:
        """The file's own name, unless another study's report has it. Some systems take no notice of capitals."""
        if name := self.known_folder(file):
            return name
        taken = {name.casefold() for name in self.reports}
        name = next(each for each in _names(file) if each.casefold() not in taken and self._is_free(each, title))
        self.reports[name] = self.address(file)
        return name

    def _is_free(self, name: str, title: str) -> bool:
        """An earlier release did not record its files, so its report is known by the title."""
        path = self.folder / name
        return not path.exists() or (path.is_dir() and read_stored(path / "study.json").get("title", title) == title)


def _names(file: Path) -> Iterator[str]:
    yield file.stem
    yield (name := f"{file.stem}-{file.resolve().parent.name}")
    yield from (f"{name}-{number}" for number in count(2))
