"""The views that every method shares. A method's own are in its `views` package."""

from assetrisk.explorer.views import api, findings, owners, runs

SECTIONS = [
    owners.SECTION,
    findings.SECTION,
    runs.SECTION,
    api.SECTION,
]
