"""A published run's own copies of its inputs."""

from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs, Kept
from assetrisk.runs.manifest import sha256
from assetrisk.runs.store import Run


class StoredInputs(Inputs):
    """Answers as the operator's folder and databases did, from a run's own copies."""

    def __init__(self, run: Run, scratch: Path) -> None:
        super().__init__(run.path / "inputs", scratch)
        self.run, self.recorded = run, run.manifest["inputs"]

    def find(self, pattern: str) -> list[str]:
        """Less the files that the run did not read, which a later version might."""
        return [name for name in self.recorded["patterns"].get(pattern, []) if name in self.recorded["files"]]

    def broken_links(self, pattern: str) -> list[str]:
        return []

    def open(self, name: str) -> Path:
        if name not in self.recorded["files"]:
            raise InputError(f"{name}: the run has no copy of it.")
        kept = Kept(self.recorded["files"][name]["sha256"], self.recorded["files"][name]["bytes"])
        path = self.scratch / f"stored-{list(self.recorded['files']).index(name)}"
        if not path.exists():
            with pa.input_stream(self.folder / kept.file_name, "zstd") as packed, path.open("wb") as plain:
                while chunk := packed.read(2**22):
                    plain.write(chunk)
            if sha256(path) != kept.sha256:
                raise InputError(f"{name}: the run's copy does not have the hash of what was read.")
        self.kept[name] = kept
        return path

    def keep_choice(self, name: str, write: Callable[[Path], None]) -> Path:
        return self.open(name)
