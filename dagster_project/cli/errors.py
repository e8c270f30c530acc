"""Tells the faults that a user can mend from our own."""

import errno
import sys

from assetrisk.common.errors import InputError


def report(error: Exception) -> int:
    """Prints the cause of a fault that the user can mend, and returns the exit status. Raises any other."""
    cause = _users_cause(error)
    if cause is None:
        raise error
    sys.stdout.flush()
    print(f"assetrisk: {cause}", file=sys.stderr, flush=True)
    return 2


def _users_cause(error: Exception) -> str | None:
    if isinstance(error, InputError):
        return str(error)
    # DuckDB and dbt pass on only the system's words.
    if getattr(error, "errno", None) == errno.ENOSPC or "No space left on device" in str(error):
        return "the disk is full. Nothing was published, and earlier runs are whole."
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error)
    if type(error).__name__ == "IOException" or "Could not write file" in str(error):
        return str(error)
    return None
