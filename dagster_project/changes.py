"""Tells when the files of a network's folder have changed, for the sensor and for `check --watch`."""

import glob
import hashlib
import json
from contextlib import suppress
from pathlib import Path

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.gis import datasets
from assetrisk.extracts.inputs import Inputs
from assetrisk.methods.settings import read_config
from assetrisk.pipeline.config import Config

_WATCHED = (
    *(FILE_NAME, "extracts/*", "extracts/*/**/*.parquet", "mappings/*", "calibration/**/*", "editions/*/*"),
    *("expectations/*", "studies/**", "maps/**", "models/**"),
)


def folder_config(folder: Path) -> Config:
    return read_config(Inputs(folder, folder))


def fingerprint_of(folder: Path, earlier: Config) -> str:
    """`earlier` names the files if the configuration cannot be read. The run will report what is wrong with it."""
    with suppress(InputError):
        return _fingerprint(folder, folder_config(folder))
    return _fingerprint(folder, earlier)


def _fingerprint(folder: Path, config: Config) -> str:
    inputs = Inputs(folder, folder)
    patterns = [*_WATCHED, *config.file_patterns()]
    folders = [pattern for pattern in patterns if pattern.strip("/") and (folder / pattern).is_dir()]
    parts = {name for pattern in folders for name in inputs.find(f"{glob.escape(pattern)}/**/*")}
    found = [name for pattern in [*patterns, "extracts/*.gdb"] for name in datasets.matches(inputs, pattern)]
    # A GIS dataset may be several files.
    names = sorted({name for each in datasets.in_folder(inputs, found) for name in each.files.values()} | parts)
    states = [(name, (status := (folder / name).stat()).st_size, status.st_mtime_ns) for name in names]
    return hashlib.sha256(json.dumps(states).encode()).hexdigest()
