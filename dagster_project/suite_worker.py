"""Great Expectations in a second process, so that its slow import runs beside Dagster's and dbt's, not after them."""

import atexit
import gc
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

_process: subprocess.Popen[bytes] | None = None


def start() -> None:
    """With one core, or with the import already done, a second process would gain nothing."""
    global _process
    if (os.cpu_count() or 1) == 1 or "great_expectations" in sys.modules:
        return
    _process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    atexit.register(_stop, _process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


def ask(*arguments: Any) -> Any | None:
    """The worker's answer. None if there is no worker or it failed, and then the caller does the work and sees why."""
    if _process is None or _process.poll() is not None:
        return None
    assert _process.stdin and _process.stdout
    try:
        pickle.dump(arguments, _process.stdin)
        _process.stdin.flush()
        return pickle.load(_process.stdout)
    except (OSError, EOFError, pickle.PickleError):
        _stop(_process)
        return None


def _serve() -> None:
    """Ends when the command's own process does, however that ends, since the pipe then closes."""
    questions, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    gc.disable()
    from dagster_project import suites

    suites.batch_definition()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            pickle.dump(suites.validate_here(*pickle.load(questions)), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
