"""Publishes the jobs that a plan weighed. Like its choice, they are kept with the inputs for `verify`."""

import shutil
from functools import partial
from pathlib import Path

import pyarrow as pa

from assetrisk.common.exports import write_parquet
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.pipeline.step import Step
from assetrisk.plans.why import OPTIONS

_KEPT = "plan/options.parquet"


def keep_options(step: Step, options: pa.Table) -> None:
    write_parquet(options, path := step.files / OPTIONS)
    step.inputs.keep_choice(_KEPT, partial(_copy, path))


def replay_options(step: Step) -> None:
    if isinstance(step.inputs, StoredInputs) and _KEPT in step.inputs.recorded["files"]:
        _copy(step.inputs.open(_KEPT), step.files / OPTIONS)


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    shutil.copyfile(source, target)
