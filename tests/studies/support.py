"""Small studies, written as a planner would write them."""

import functools
from pathlib import Path
from tempfile import TemporaryDirectory

from python_calamine import CalamineWorkbook

from assetrisk.extracts.inputs import Inputs
from assetrisk.studies.result import run_study
from tests.support import ROOT, write_files

EXAMPLES = ROOT / "examples" / "studies"


def head(**keys):
    keys = {"title": "Test", "currency": "AUD", "first_year": 2020, "years": 10, "discount_rate": 0.05} | keys
    return "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def run_text(text, files=None):
    with TemporaryDirectory() as name:
        folder = write_files(Path(name), {"s.toml": text, **(files or {})})
        return run_study(Inputs(folder, folder), "s.toml", None)


def run(body, files=None, **keys):
    return run_text(head(**keys) + body, files)


def now(body, files=None, **keys):
    """The first year's figures, with no work."""
    return run(body, files, **keys).yearly["do_nothing"].iloc[0]


def example_text(name):
    return (EXAMPLES / f"{name}.toml").read_text("utf-8")


@functools.cache
def example(name):
    return run_text(example_text(name))


def asset(mode="", likelihood="rate = 1", more="", name="A"):
    return f"[assets.{name}]\n{more}\nlikelihood = {{ {likelihood} }}\n[assets.{name}.modes.major]\n{mode}\n"


def station(count=2, mode="repair_days = 36.5", more="rating_mva = 10", supply="", load="", rate=0.01):
    """Like units under a flat load of 15 MW, with a MWh worth 1."""
    names = list("ABCDEF"[:count])
    return (
        asset(mode, f"rate = {rate}", more)
        + "".join(f'[assets.{name}]\nlike = "A"\n' for name in names[1:])
        + f"[supply]\nunits = {names}\n{supply}\n[vcr]\nper_mwh = 1\n"
        + f"[load]\n{load or 'duration_curve = [[0, 15], [1, 15]]'}\n"
    )


def sheet(path, name):
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]
