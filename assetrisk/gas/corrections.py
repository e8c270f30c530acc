"""The corrections to a gas network's figures since earlier releases, oldest first. docs/upgrading.md describes each."""

from assetrisk.runs.corrections import Correction

CORRECTIONS: tuple[Correction, ...] = ()
