"""The corrections that explain why an earlier release's figures differ from today's."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from assetrisk.runs.manifest import source_digest
from assetrisk.runs.store import Run


@dataclass(frozen=True)
class Correction:
    """New runs record the `name`, so it never changes. `description` is a sentence or two for a reviewer.

    `touches` is given the earlier run and its recomputation. It gives the id of every asset or cohort whose figures or
    workings the correction can move, judging by their inputs and not by whether they moved.
    `refuses` is given the earlier run, and the message with which its stored inputs are now refused or stopped.
    `brings_in` is given the recomputation. It gives the groups that the correction puts assets in, where the main
    result does not show them, under that result's columns.
    """

    name: str
    description: str
    touches: Callable[[Run, Run], Iterable[str]] = lambda old, recomputed: ()
    refuses: Callable[[Run, str], bool] = lambda old, message: False
    brings_in: Callable[[Run], list[dict[str, str]]] = lambda recomputed: []


def made_since(run: Run, corrections: Iterable[Correction]) -> list[Correction]:
    return [each for each in corrections if each.name not in run.manifest.get("corrections", [])]


def is_of_earlier_release(run: Run, corrections: Iterable[Correction]) -> bool:
    return bool(made_since(run, corrections)) or run.manifest.get("source_sha256") != source_digest()
