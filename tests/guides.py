"""Follows a guide as its reader would: saves its files, makes its changes, and runs its commands."""

import csv
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from tests.support import ROOT, assetrisk, write_files

STEP = re.compile(
    r"Save this as `(?P<path>\S+)`:\n\n```\w+\n(?P<content>.*?)```"
    r"|^\| `(?P<edited>[^`]+\.csv)` \| `(?P<old>[^`]+)` \| `(?P<new>[^`]+)` \|$"
    r"|^    assetrisk (?P<command>[^\n]*)"
    r"|(?:`(?P<quoted>\S+)`:\n\n)?```text\n(?P<shown>.*?)```",
    re.DOTALL | re.MULTILINE,
)


def follow(guide, home):
    """Checks that the screen and the files show what the guide says, and gives each command's outcome."""
    for example in ("examples/annual-return", "examples/programme"):
        shutil.copytree(ROOT / example, home / example)
    outcomes = []
    with chdir(home):
        for step in STEP.finditer((ROOT / "docs/guides" / f"{guide}.md").read_text("utf-8")):
            if step["path"]:
                write_files(home, {step["path"]: step["content"]})
            elif step["edited"]:
                write_files(home, {step["edited"]: Path(step["edited"]).read_text().replace(step["old"], step["new"])})
            elif step["command"]:
                outcomes.append(assetrisk(*shlex.split(step["command"])))
            else:
                if step["quoted"]:
                    seen = "\n".join(map(",".join, csv.reader(Path(step["quoted"]).read_text("utf-8").splitlines())))
                else:
                    seen = outcomes[-1].stdout + outcomes[-1].stderr
                assert [line for line in step["shown"].splitlines() if line not in seen] == [], seen
    return outcomes
