"""Condition-based asset risk for network utilities.

The public library is `assetrisk.cnaim` and `assetrisk.InputError`. Other modules serve the
command line and may change.
"""

from assetrisk.common.errors import InputError

__all__ = ["InputError"]
__version__ = "0.1.0"
