"""`check --watch`: checks again whenever a file is saved, in a process that has its imports done."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from assetrisk.common.errors import InputError, require_folder
from assetrisk.methods.config import WholeConfig
from dagster_project.changes import fingerprint_of
from dagster_project.cli.errors import report

_POLL_SECONDS = 0.1


def watch(folder: Path | None, check: Callable[[], int]) -> int:
    """Ends on Ctrl+C, with the status of the last check."""
    if folder is None:
        raise InputError("--watch needs a FOLDER to watch.")
    require_folder(folder)
    checked = _at_rest(folder)
    while True:
        try:
            status = check()
        except BrokenPipeError:
            raise
        except Exception as error:
            # The next save may mend it.
            status = report(error)
        try:
            print(f"\nWatching {folder}. Save a file to check again, or press Ctrl+C to stop.", flush=True)
            while (state := _at_rest(folder)) == checked:
                pass
        except KeyboardInterrupt:
            return status
        checked = state
        print(f"\nThe files changed at {time.strftime('%H:%M:%S')}.")


def _at_rest(folder: Path) -> str:
    """The files' fingerprint, once it is the same twice running."""
    last = None
    while True:
        state = None
        # A spreadsheet saves by renaming, so for a moment the file is not there.
        with suppress(OSError, InputError):
            state = fingerprint_of(folder, WholeConfig())
        if state and state == last:
            return state
        last = state
        time.sleep(_POLL_SECONDS)
