"""The explorer's views of a gas run."""

from assetrisk.gas.views import cohort, cohorts, pipes

SECTIONS = [
    cohorts.SECTION,
    pipes.SECTION,
    cohort.SECTION,
]
