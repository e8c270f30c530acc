"""Finds an edition by its name: a published one, or the operator's own in `editions/NAME/`."""

import re
from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any

from assetrisk.cnaim.calibration import Calibration, editions, load_calibration
from assetrisk.cnaim.calibration.seeds import OWN_ROWS
from assetrisk.common.errors import InputError
from assetrisk.electricity.calibration_files import read_table
from assetrisk.extracts.approval import Approval
from assetrisk.extracts.files import SUFFIXES, is_table, table_name
from assetrisk.extracts.inputs import Inputs

FOLDER = "editions"
_NAME = r"[A-Za-z0-9][A-Za-z0-9._-]{0,39}"


def _tables_in(inputs: Inputs, pattern: str) -> list[str]:
    """Any file that is surely a table must be one of the edition's, so that a misspelt name is not passed over."""
    inputs.refuse_broken_links(filter(is_table, inputs.broken_links(pattern)))
    files = list(filter(is_table, inputs.find(pattern)))
    names = load_calibration(editions()[-1]).tables if files else {}
    return [file for file in files if file.lower().endswith(SUFFIXES) or table_name(file) in names]


def own_edition_names(inputs: Inputs) -> list[str]:
    """Each one's settings are opened, so that a stored run knows the same names."""
    files = [file for file in _tables_in(inputs, f"{FOLDER}/*/*") if table_name(file) == "edition"]
    for file in files:
        inputs.open(file)
    return [PurePosixPath(file).parent.name for file in files]


def _own_files(inputs: Inputs, name: str) -> list[str]:
    """None for a published edition."""
    if not re.fullmatch(_NAME, name):
        raise InputError(f'"{name}" is not an edition of CNAIM. {_choices(inputs)}')
    files = _tables_in(inputs, f"{FOLDER}/{name}/*")
    if files and name in editions():
        raise InputError(f"{FOLDER}/{name}: that is a published edition's name. Give your own edition another.")
    if not files and name not in editions():
        raise InputError(f'"{name}" is not an edition of CNAIM. {_choices(inputs)}')
    return files


def _choices(inputs: Inputs) -> str:
    own = [name for name in own_edition_names(inputs) if re.fullmatch(_NAME, name)]
    rule = f"Your own go in {FOLDER}/NAME/, named with letters, digits, dots and dashes."
    return f"Choose from {', '.join([*editions(), *own])}. {rule}"


def usual_horizon(inputs: Inputs, name: str) -> int:
    """Without the cost of reading the whole of an own edition."""
    files = _own_files(inputs, name)
    if not files:
        return int(load_calibration(name).settings["horizon_years"])
    from assetrisk.cnaim.calibration.own.settings import read_settings, settings_file

    file = settings_file(f"{FOLDER}/{name}", files)
    own = read_settings(read_table(inputs, file, load_calibration(editions()[-1]).tables), file).set_index("name")[
        "value"
    ]
    return int(own.get("horizon_years", load_calibration(own["based_on"]).settings["horizon_years"]))


def describe_own_edition(calibration: Calibration) -> dict[str, Any]:
    approval = {name: calibration.settings.get(name, "") for name in asdict(Approval())}
    rows = calibration.tables[OWN_ROWS].to_dict("records")
    return {"based_on": f"CNAIM {calibration.based_on}", **approval, "rows": rows}


def read_edition(inputs: Inputs, name: str) -> Calibration:
    files = _own_files(inputs, name)
    if not files:
        return load_calibration(name)
    from assetrisk.cnaim.calibration.own import load_own_edition

    # The latest edition has every table that any has.
    tables = load_calibration(editions()[-1]).tables
    return load_own_edition(name, f"{FOLDER}/{name}", {file: read_table(inputs, file, tables) for file in files})
