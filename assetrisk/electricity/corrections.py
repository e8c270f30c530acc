"""The corrections to CNAIM's figures since earlier releases, oldest first. docs/upgrading.md describes each."""

from assetrisk.electricity.locations.corrections import LENGTHS_FROM_LINES
from assetrisk.electricity.reading_corrections import READING_CORRECTIONS, UNITS_IN_HEADERS
from assetrisk.electricity.work_corrections import WORK_CORRECTIONS
from assetrisk.runs.corrections import Correction

CORRECTIONS: tuple[Correction, ...] = (*WORK_CORRECTIONS, *READING_CORRECTIONS, LENGTHS_FROM_LINES, UNITS_IN_HEADERS)
