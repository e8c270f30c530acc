"""Finds the data that ships with the product."""

from functools import cache
from pathlib import Path


@cache
def bundled(folder: str) -> Path:
    """A wheel carries the folder under `_data`; a checkout has it beside the package."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_data" / folder
    return installed if installed.is_dir() else package.parent / folder
