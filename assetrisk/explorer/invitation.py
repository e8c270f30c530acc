"""The command that opens a results folder in the explorer, ready to paste."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path


def serve_command(results: Path) -> str:
    # A virtual environment that is not activated has no `assetrisk` on the path.
    is_off_the_path = Path(sys.argv[0]).stem == "assetrisk" and not shutil.which("assetrisk")
    words = [sys.argv[0] if is_off_the_path else "assetrisk", "serve"]
    if results.resolve() != Path("results").resolve():
        words += ["--out", str(results)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
