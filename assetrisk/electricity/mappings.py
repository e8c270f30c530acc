"""The operator's inspection codes and calibration overrides, read from their folder."""

from dataclasses import dataclass

from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.electricity import condition_codes
from assetrisk.electricity.condition_codes import Code
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.files import SUFFIXES, read_small
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.mappings import mapping_files, read_values


@dataclass(frozen=True)
class Mappings:
    codes: list[Code]
    codes_file: str
    codes_header: list[str]
    # Column, the operator's value, and the standard one or None.
    translations: list[tuple[str, str, str | None]]


def read_calibration(inputs: Inputs, edition: str) -> Calibration:
    """Overrides in `calibration/` apply to any edition, and those in `calibration/2.1/` to that one."""
    tables = load_calibration(edition).tables
    known = {column for table in tables.values() for column in table}
    files = [*inputs.find("calibration/*"), *inputs.find(f"calibration/{edition}/*")]
    changes = {file: read_small(inputs, file, known) for file in files if file.lower().endswith(SUFFIXES)}
    return load_calibration(edition, changes)


def read_mappings(inputs: Inputs, calibration: Calibration) -> Mappings:
    codes_file, values_file = mapping_files(inputs, "condition_codes", "values")
    codes, header = [], condition_codes.COLUMNS
    if codes_file:
        # Rows pasted from unmapped_codes.csv bring their counts along.
        table = read_small(inputs, codes_file, header, spare_cells_allowed=True)
        codes, header = condition_codes.expand_codes(table, codes_file, calibration), list(table.columns)
    translations = read_values(inputs, values_file, ELECTRICITY)
    return Mappings(codes, codes_file or "mappings/condition_codes.csv", header, translations)
