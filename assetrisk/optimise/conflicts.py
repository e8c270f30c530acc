"""Narrows demands that cannot all be met to a set from which none can be dropped (Junker's QuickXplain)."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from assetrisk.common.errors import InputError

T = TypeVar("T")


class Conflict(InputError):
    """No plan is within the limits."""


def irreducible(demands: Sequence[T], conflict: Callable[[list[T]], bool]) -> list[T]:
    """`conflict` says whether some of the demands are proven not to go together, as is so of them all."""

    def narrowed(kept: list[T], doubtful: list[T], has_grown: bool) -> list[T]:
        if has_grown and conflict(kept):
            return []
        if len(doubtful) <= 1:
            return doubtful
        first, second = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
        second = narrowed(kept + first, second, True)
        return narrowed(kept + second, first, bool(second)) + second

    return narrowed([], list(demands), False)
