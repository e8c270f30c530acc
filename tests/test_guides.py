"""Follows each guide as its reader would: saves its files, makes its changes, and runs its commands."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, assetrisk, write_files

STEP = re.compile(
    r"Save this as `(?P<path>\S+)`:\n\n```\w+\n(?P<content>.*?)```"
    r"|^\| `(?P<edited>[^`]+\.csv)` \| `(?P<old>[^`]+)` \| `(?P<new>[^`]+)` \|$"
    r"|^    assetrisk (?P<command>[^\n]*)"
    r"|(?:`(?P<quoted>\S+)`:\n\n)?```text\n(?P<shown>.*?)```",
    re.DOTALL | re.MULTILINE,
)


@pytest.mark.parametrize(
    ("guide", "statuses"),
    [("fixing-data", [1, 0]), ("reviewing-a-figure", [0] * 5), ("running-unattended", [0, 0, 1])],
)
def test_the_screen_shows_what_the_guide_says(guide, statuses, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/annual-return", tmp_path / "examples/annual-return")
    monkeypatch.chdir(tmp_path)
    outcomes = []
    for step in STEP.finditer((ROOT / "docs/guides" / f"{guide}.md").read_text("utf-8")):
        if step["path"]:
            write_files(tmp_path, {step["path"]: step["content"]})
        elif step["edited"]:
            write_files(tmp_path, {step["edited"]: Path(step["edited"]).read_text().replace(step["old"], step["new"])})
        elif step["command"]:
            outcomes.append(assetrisk(*shlex.split(step["command"])))
        else:
            seen = outcomes[-1].stdout + outcomes[-1].stderr
            if step["quoted"]:
                seen = "\n".join(map(",".join, csv.reader(Path(step["quoted"]).read_text("utf-8").splitlines())))
            assert [line for line in step["shown"].splitlines() if line not in seen] == [], seen
    assert [each.status for each in outcomes] == statuses
