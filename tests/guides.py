"""Follows a guide as its reader would: saves its files, makes its changes, and runs its commands."""

import csv
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from pytest import approx

from tests.support import ROOT, assetrisk, write_files

STEP = re.compile(
    r"Save this as `(?P<path>\S+)`:\n\n```\w+\n(?P<content>.*?)```"
    r"|^\| `(?P<edited>[^`]+\.csv)` \| `(?P<old>[^`]+)` \| `(?P<new>[^`]+)` \|$"
    r"|^    assetrisk (?P<command>[^\n]*)"
    r"|(?:`(?P<quoted>\S+)`:\n\n)?```text\n(?P<shown>.*?)```",
    re.DOTALL | re.MULTILINE,
)

# Another processor may find another plan that is as good.
SEARCHED = re.compile(
    r"(?:Plan:|jobs for|It removes|within|Visits:|, for|worth up to|^Crew [^:]+:) £?(\d+(?:[,.]\d+)*)", re.MULTILINE
)
PROOF = re.compile(r"It removes .*% of the best")


def _wording(text):
    return SEARCHED.sub(lambda found: found[0].removesuffix(found[1]), text)


def _figures(text):
    return [float(each.replace(",", "")) for each in SEARCHED.findall(text)]


def assert_shown(shown, seen):
    """Each line is there. Only a plan's search may differ: by its proven gap, and its figures by a twentieth."""
    if PROOF.search(shown):
        (removed, gap_pct), (removed_here, gap_pct_here) = (_figures(PROOF.search(each)[0]) for each in (shown, seen))
        assert gap_pct_here <= 1 and removed_here == approx(removed, rel=max(gap_pct, gap_pct_here) / 100)
        assert _figures(PROOF.sub("", seen)) == approx(_figures(PROOF.sub("", shown)), rel=0.05)
        shown, seen = _wording(shown), _wording(seen)
    assert [line for line in shown.splitlines() if line not in seen] == [], seen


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
                assert_shown(step["shown"], seen)
    return outcomes
