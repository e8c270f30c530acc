"""A run's manifest: what it read, what it wrote, and with what."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path

from assetrisk import __version__
from assetrisk.runs.store import MANIFEST

_PACKAGES = (
    *("dagster", "dagster-dbt", "dbt-core", "dbt-duckdb", "duckdb", "great-expectations"),
    *("highspy", "numpy", "pandas", "pyarrow", "python-calamine", "scipy", "sqlalchemy", "xlsxwriter"),
)


def versions() -> dict[str, str]:
    own = {"assetrisk": __version__, "python": platform.python_version(), "system": platform.system()}
    return own | {name: version(name) for name in _PACKAGES}


def file_hashes(run: Path) -> dict[str, str]:
    paths = sorted(path for path in run.rglob("*") if path.is_file() and path != run / MANIFEST)
    return {path.relative_to(run).as_posix(): sha256(path) for path in paths}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
