"""Why risk moved between two runs."""

from assetrisk.electricity.compare.summary import compare

__all__ = ["compare"]
