"""The explorer's views of a gas run."""

from assetrisk.gas.views import cohort, cohorts, pipes, returns, what_if

SECTIONS = [
    cohorts.SECTION,
    pipes.SECTION,
    cohort.SECTION,
    what_if.SECTION,
    returns.SECTION,
]
