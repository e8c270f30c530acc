"""The views that every method shares. A method's own are in its `views` package."""

from assetrisk.explorer.views import runs

SECTIONS = [
    runs.SECTION,
]
