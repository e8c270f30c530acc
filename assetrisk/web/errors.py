"""Refusals, by the status that they are answered with. Any other `InputError` is a 400."""

from assetrisk.common.errors import InputError


class NotFound(InputError):
    """404: the address names something that the run does not have."""


class Overloaded(InputError):
    """503: a query met its limit of time or memory."""
