"""Writes an electricity folder to start from. No file that is already there is changed."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import pandas as pd

from assetrisk.cnaim.calibration import editions, load_calibration
from assetrisk.electricity import condition_codes
from assetrisk.electricity.drafting import VOCABULARY
from assetrisk.electricity.schema import ELECTRICITY, EXTRACTS
from assetrisk.extracts.mappings import VALUE_COLUMNS
from assetrisk.extracts.starter import column_dictionary, write_settings, write_templates


def write_starter(folder: Path) -> Iterator[str]:
    """Yields a line for each thing that it did."""
    further = {
        "columns": column_dictionary(ELECTRICITY, load_calibration(editions()[-1]).labels),
        "condition_inputs": _criteria(),
    }
    yield write_templates(
        folder, EXTRACTS, further, {"condition_codes": condition_codes.COLUMNS, "values": VALUE_COLUMNS}
    )
    yield from write_settings(folder, VOCABULARY, files(__package__).joinpath("starter.toml").read_text("utf-8"))


def _criteria() -> pd.DataFrame:
    columns = ["edition", "asset_register_category", "input", "criterion", "factor", "cap", "collar"]
    return pd.concat(
        each.categories.merge(each.conditions.criteria, on="condition_group").assign(edition=each.edition)[columns]
        for each in map(load_calibration, editions())
    )
