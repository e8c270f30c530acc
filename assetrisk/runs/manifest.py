"""A run's manifest: what it read, what it wrote, and with what."""

import hashlib
import platform
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import version
from pathlib import Path

from assetrisk import __version__
from assetrisk.common.bundled import bundled
from assetrisk.runs.store import MANIFEST

_HASHING_THREADS = 4
_PACKAGES = (
    *("dagster", "dagster-dbt", "dbt-core", "dbt-duckdb", "duckdb", "great-expectations"),
    *("highspy", "numpy", "pandas", "pyarrow", "python-calamine", "scipy", "sqlalchemy", "xlsxwriter"),
)


@cache
def versions() -> dict[str, str]:
    own = {"assetrisk": __version__, "python": platform.python_version(), "system": platform.system()}
    return own | {name: version(name) for name in _PACKAGES}


@cache
def source_digest() -> str:
    """Of the product's source and bundled data. A checkout and its wheel have the same."""
    library, digest = Path(__file__).resolve().parents[1], hashlib.sha256()
    data = map(bundled, ("dbt_models", "calibration_seeds", "expectations"))
    for root in (library, library.with_name("dagster_project"), *data):
        names = (path.relative_to(root).as_posix() for path in root.rglob("*.*") if path.is_file())
        for name in sorted(name for name in names if not name.endswith(".pyc") and not name.startswith("_data/")):
            digest.update(name.encode() + hashlib.sha256((root / name).read_bytes()).digest())
    return digest.hexdigest()


def file_hashes(run: Path) -> dict[str, str]:
    paths = sorted(path for path in run.rglob("*") if path.is_file() and path != run / MANIFEST)
    with ThreadPoolExecutor(_HASHING_THREADS) as pool:
        digests = list(pool.map(sha256, paths))
    return {path.relative_to(run).as_posix(): digest for path, digest in zip(paths, digests, strict=True)}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
