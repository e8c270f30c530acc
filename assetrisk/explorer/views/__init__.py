"""The views that every method shares. A method's own are in its `views` package."""

from assetrisk.explorer.views import api, assurance, compare, findings, owners, plan_comparison, plans, returns, runs

SECTIONS = [
    plans.SECTION,
    plan_comparison.SECTION,
    owners.SECTION,
    findings.SECTION,
    compare.SECTION,
    assurance.SECTION,
    returns.SECTION,
    runs.SECTION,
    api.SECTION,
]
