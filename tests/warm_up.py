"""Fills the caches that the tests share, so that two test workers do not each do it. `python -m tests.warm_up`"""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import REGISTER, ROOT, assetrisk, run_files

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        assert run_files(Path(folder), {"extracts/assets.csv": REGISTER}).status == 0
        assert assetrisk("run", ROOT / "examples/gas-mains", out=Path(folder) / "gas").status == 0
