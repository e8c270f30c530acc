"""Lets a run start reading at the first extract whose files have changed. The long extracts come first."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from assetrisk.common.files import link_or_copy
from assetrisk.extracts.carried import CARRIES
from assetrisk.extracts.inputs import Inputs, Opened
from assetrisk.extracts.loaded import Loaded
from assetrisk.extracts.raw import raw_file

_FILE = "checkpoints.json"
# It is written last, though the register alone fills it.
_CARRIED_FILE = raw_file(Path(), "carried").name


@dataclass(frozen=True)
class _Checkpoint:
    loaded: Loaded
    opened: Opened
    # Those written so far, by their path in the folder.
    files: list[str]


class Checkpoints:
    """`earlier` is the folder of an intact result that was read with the same settings, if there is one."""

    def __init__(self, inputs: Inputs, folder: Path, earlier: Path | None) -> None:
        self.inputs, self.folder, self.earlier = inputs, folder, earlier
        self._kept: list[dict[str, Any]] = []

    def add(self, loaded: Loaded) -> None:
        """A database may answer differently next time, so nothing that follows a query can be taken over."""
        if not self.inputs.has_live_source:
            paths = (path for path in self.folder.rglob("*") if path.is_file())
            files = sorted({path.relative_to(self.folder).as_posix() for path in paths} - {_CARRIED_FILE})
            self._kept.append(asdict(_Checkpoint(loaded, self.inputs.opened(), files)))

    def store(self) -> None:
        (self.folder / _FILE).write_text(json.dumps(self._kept), encoding="utf-8")

    def resume(self) -> Loaded:
        """Takes over the extracts that would be read just as they were."""
        if not self.earlier:
            return Loaded()
        stored = json.loads((self.earlier / _FILE).read_text(encoding="utf-8"))
        try:
            checkpoints = TypeAdapter(list[_Checkpoint]).validate_python(stored)
        except ValidationError:
            # A file's name that is not Unicode.
            return Loaded()
        count = self.inputs.resume([each.opened for each in checkpoints])
        if not count:
            return Loaded()
        self._kept, last = list(map(asdict, checkpoints[:count])), checkpoints[count - 1]
        carried = [_CARRIED_FILE] if CARRIES in last.loaded.extracts else []
        for name in (*last.files, *carried):
            link_or_copy(self.earlier / name, self.folder / name)
        return last.loaded
