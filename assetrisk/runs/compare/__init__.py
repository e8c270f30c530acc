"""Why risk moved between two runs."""

from assetrisk.runs.compare.summary import compare

__all__ = ["compare"]
