"""Follows a guide as its reader would: saves its files, makes its changes, and runs its commands."""

import csv
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from tests.support import ROOT, assetrisk, shared, write_files

STEP = re.compile(
    r"(?P<verb>Save this as|Add this to) `(?P<path>\S+)`:\n\n```\w+\n(?P<content>.*?)```"
    r"|^\| `(?P<edited>[^`]+\.csv)` \| `(?P<old>[^`]+)` \| `(?P<new>[^`]+)` \|$"
    r"|^    cp -r (?P<copied>[^\n]*)"
    r"|^    assetrisk (?P<command>[^\n]*)"
    r"|(?:`(?P<quoted>\S+)`:\n\n)?```text\n(?P<shown>.*?)```",
    re.DOTALL | re.MULTILINE,
)


def _copy(*words):
    """As `cp -r` from the checkout's root, but the copies can be written to."""
    *sources, destination = words
    for source in sources:
        folder = shared(source.removeprefix("../shared/")) if source.startswith("../shared/") else ROOT / source
        files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        write_files(Path(destination, folder.name if Path(destination).exists() else ""), files)


def follow(guide, home):
    """Checks that the screen and the files show what the guide says, and gives each command's outcome."""
    shutil.copytree(ROOT / "examples/annual-return", home / "examples/annual-return")
    outcomes = []
    with chdir(home):
        for step in STEP.finditer((ROOT / "docs/guides" / f"{guide}.md").read_text("utf-8")):
            if step["path"]:
                kept = Path(step["path"]).read_text("utf-8") + "\n" if step["verb"] == "Add this to" else ""
                write_files(home, {step["path"]: kept + step["content"]})
            elif step["edited"]:
                write_files(home, {step["edited"]: Path(step["edited"]).read_text().replace(step["old"], step["new"])})
            elif step["copied"]:
                _copy(*step["copied"].split())
            elif step["command"]:
                outcomes.append(assetrisk(*shlex.split(step["command"])))
            else:
                if step["quoted"]:
                    seen = "\n".join(map(",".join, csv.reader(Path(step["quoted"]).read_text("utf-8").splitlines())))
                else:
                    seen = outcomes[-1].stdout + outcomes[-1].stderr
                assert [line for line in step["shown"].splitlines() if line not in seen] == [], seen
    return outcomes
