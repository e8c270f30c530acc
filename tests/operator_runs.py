"""The invented operator's two years, read by its own SELECTs."""

import shutil

from tests.support import assetrisk, once, shared

DRIVERS = {"Asset replacement": "condition", "Refurbishment": "condition", "Disconnection": "disposal"}


def operator_runs(tmp_path_factory):
    """The runs of 2026 and 2027, in one results folder. The second also reads each job's driver."""
    return once(tmp_path_factory, "operator", _run_both)


def _run_both(home):
    source = shared("operator")
    closing = shutil.copytree(source / "2027", home / "2027", copy_function=shutil.copyfile)
    config, values = closing / "assetrisk.toml", closing / "mappings" / "values.csv"
    config.write_text(config.read_text("utf-8").replace('"New equipment" }', '"New equipment", driver = "Driver" }'))
    values.write_text(values.read_text("utf-8") + "".join(f"driver,{own},{ours}\n" for own, ours in DRIVERS.items()))
    return [assetrisk("run", folder, out=home / "results") for folder in (source / "2026", closing)]
