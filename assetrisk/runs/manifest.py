"""A run's manifest: what it read, what it wrote, and with what."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk import __version__
from assetrisk.cnaim.matrices import MEASURES
from assetrisk.runs.store import MANIFEST

_PACKAGES = (
    *("dagster", "dagster-dbt", "dbt-core", "dbt-duckdb", "duckdb", "great-expectations"),
    *("highspy", "numpy", "pandas", "pyarrow", "python-calamine", "sqlalchemy", "xlsxwriter"),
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


def risk_totals(sums_over_assets: dict[str, float], matrix: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Each measure of risk in each scenario. An edition without long-term risk leaves it out."""
    by_scenario = matrix.groupby("scenario")[MEASURES].sum(min_count=1).dropna(axis=1)
    return {"sum_over_assets": sums_over_assets, **by_scenario.to_dict()}
