"""The error that a user can mend, and help with wording it."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from pathlib import Path

from assetrisk.common.labels import label_key


class InputError(ValueError):
    """Unusable arguments, configuration or data. The message names the place and the cause."""


class SourceUnavailable(InputError):
    """A database could not be reached, or dropped the connection. It may answer if asked again."""


def nearest(text: str, choices: Iterable[str], count: int = 1, cutoff: float = 0.5) -> list[str]:
    """The choices that look most like `text`, best first."""
    key = label_key(text)[:200]
    likeness = {choice: SequenceMatcher(None, key, label_key(choice)).ratio() for choice in choices}
    ranked = sorted(likeness, key=lambda choice: -likeness[choice])
    return [choice for choice in ranked[:count] if likeness[choice] >= cutoff]


def did_you_mean(text: str, choices: Iterable[str], cutoff: float = 0.5) -> str:
    """A sentence to append to a message, or nothing when no choice is close."""
    return "".join(f' Did you mean "{choice}"?' for choice in nearest(text, choices, cutoff=cutoff))


def chosen(what: str, given: str | None, labels: list[str]) -> str | None:
    """The run's own spelling of a label that the user typed, if they typed one."""
    found = next((label for label in labels if given and label_key(label) == label_key(given)), None)
    if given and not found:
        raise InputError(f'{what}: the run has no "{given}".{did_you_mean(given, labels)}')
    return found


def require_folder(path: Path) -> None:
    if not path.is_dir():
        raise InputError(f"{path}: there is no such folder.")
