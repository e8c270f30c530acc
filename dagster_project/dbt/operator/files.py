"""Finds the operator's models and tests, among the saved lifetime models that share their folder."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs

FOLDER = "models"


@dataclass(frozen=True)
class ModelFiles:
    models: list[str]
    tests: list[str]
    properties: list[str]


def find_model_files(inputs: Inputs) -> ModelFiles | None:
    """None if there is no SQL. Any other file is left alone, unless it is a Python model."""
    found = inputs.find(f"{FOLDER}/**/*")

    def ending(*suffixes: str) -> list[str]:
        return [file for file in found if PurePosixPath(file).suffix.lower() in suffixes]

    for file in ending(".py"):
        # Not through `inputs`, which would publish a copy of a script that is no input.
        if (path := inputs.folder / file).is_file() and re.search(rb"def\s+model\s*\(\s*dbt", path.read_bytes()):
            raise InputError(f"{file}: Python models are not run. Write it in SQL.")
    if not (sql := ending(".sql")):
        return None
    tests = [file for file in sql if "tests" in PurePosixPath(file.lower()).parts]
    return ModelFiles([file for file in sql if file not in tests], tests, ending(".yml", ".yaml"))
