"""What the tests share: folders to run, and the command line in this process."""

import contextlib
import io
import json
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock

from dagster_project.cli import main
from tests.without_frameworks import without_frameworks

ROOT = Path(__file__).resolve().parents[1]
AS_OF = "2026-03-31"
FLAGS = ("--as-of", AS_OF, "--horizon", "8")
COMMAND = [sys.executable, "-m", "dagster_project.cli"]
OPEN_GATES = "[gates]\n" + "".join(
    f"max_{name}_pct = 100\n"
    for name in ("asset_errors", "unusable_inspections", "unusable_oil_samples", "asset_count_drop")
)
REGISTER = "asset_id,asset_register_category,installed\nP1,LV Poles,1980\nP2,LV Poles,1990\n"


def _missing(reason):
    """CI has everything, so there whatever is missing is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(relative):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        _missing(f"the reference folder ../shared/{relative} is not beside the checkout")
    return path


def needs(found, what):
    if not found:
        _missing(f"{what} is not installed")
    return found


def once(tmp_path_factory, name, make):
    """What `make(folder)` returns, made by whichever test worker asks first. Tests only read it, or copy it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / f"once-{name}"
    kept = folder.with_name(f"{folder.name}.pickle")
    with FileLock(folder.with_name(f"{folder.name}.lock")):
        if not kept.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            kept.write_bytes(pickle.dumps(make(folder)))
    return pickle.loads(kept.read_bytes())


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    program = needs(next(filter(None, map(shutil.which, names)), None), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


def read_csv(path, **options):
    return pd.read_csv(path, **{"dtype": {"asset_id": str}, "keep_default_na": False, "na_values": [""], **options})


def write_files(folder, files):
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def unpack(fixture, folder):
    """Unpacks what an earlier release stored in `tests/fixtures`."""
    with tarfile.open(ROOT / "tests/fixtures" / f"{fixture}.tar.xz") as archive:
        # Debian 12's Python has no filters.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str
    out: Path | None = None

    @property
    def run(self):
        assert self.status == 0, self.stderr
        return Path(self.stdout.rpartition("Report: ")[2].partition("\n")[0]).parents[1]

    @property
    def scores(self):
        return pd.read_parquet(self.run / "asset_scores.parquet").set_index("asset_id")

    @property
    def matrix(self):
        return read_csv(self.run / "risk_matrix.csv")

    @property
    def manifest(self):
        return json.loads((self.run / "manifest.json").read_text(encoding="utf-8"))

    @property
    def issues(self):
        return read_csv(self.out / "quality" / "data_issues.csv", dtype={"asset_id": str, "value": str})

    @property
    def json(self):
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)

    @property
    def published_nothing(self):
        return not (self.out / "LATEST").exists() and not list(self.out.glob("runs/*"))

    def clean(self, name):
        """The values that were read, as the run's workings hold them."""
        return pd.concat(map(pd.read_parquet, sorted(self.run.glob(f"workings/{name}-*.parquet"))))


def assetrisk(*arguments, out=None, whole_job=False):
    """`whole_job` runs the stages through Dagster and the models through dbt, as users do."""
    stdout, stderr = io.StringIO(), io.StringIO()
    way = contextlib.nullcontext() if whole_job else without_frameworks()
    with way, contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        try:
            status = main([*map(str, arguments), *(("--out", str(out)) if out else ())])
        except SystemExit as exit:
            status = exit.code
    return Outcome(status, stdout.getvalue(), stderr.getvalue(), out)


def run_files(tmp_path, files, *flags, command="run", whole_job=False):
    folder = write_files(tmp_path / "network", files)
    return assetrisk(command, folder, *FLAGS, *flags, out=tmp_path / "results", whole_job=whole_job)


def in_subprocess(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, cwd=ROOT, **options)


def assert_scores_match(scores, expected):
    """To the conformance tolerance. Both are indexed by asset id."""
    assert sorted(scores.index) == sorted(expected.index)
    pd.testing.assert_frame_equal(
        scores.loc[expected.index, expected.columns],
        expected,
        rtol=1e-8,
        atol=0,
        check_dtype=False,
        check_index_type=False,
    )


def conformance_tables(edition):
    folder = shared(f"conformance/{edition}/extracts")
    return [read_csv(folder / f"{name}.csv") for name in ("assets", "inspections", "oil_samples")]
