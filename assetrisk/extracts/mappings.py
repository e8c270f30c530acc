"""The operator's mappings and calibration overrides, read from their folder."""

from dataclasses import dataclass

from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.errors import InputError, did_you_mean
from assetrisk.extracts import condition_codes
from assetrisk.extracts.condition_codes import IGNORE, Code
from assetrisk.extracts.files import SUFFIXES, read_small, standard_file
from assetrisk.extracts.inputs import Inputs
from assetrisk.labels import label_key
from assetrisk.layout import VERBATIM
from assetrisk.layouts import ELECTRICITY, Layout

VALUE_COLUMNS = ["column", "value", "standard_value"]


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


def _mapping_files(inputs: Inputs, *stems: str) -> list[str | None]:
    files = [standard_file(inputs, "mappings", stem) for stem in stems]
    for file in set(inputs.find("mappings/*")) - set(files):
        if file.lower().endswith(SUFFIXES):
            raise InputError(
                f"{file}: not a mapping. The mappings are {' and '.join(f'{each}.csv' for each in stems)}."
            )
    return files


def read_translations(inputs: Inputs, layout: Layout) -> list[tuple[str, str, str | None]]:
    """For a method whose only mapping is `values`."""
    return _translations(inputs, _mapping_files(inputs, "values")[0], layout)


def read_mappings(inputs: Inputs, calibration: Calibration) -> Mappings:
    codes_file, values_file = _mapping_files(inputs, "condition_codes", "values")
    codes, header = [], condition_codes.COLUMNS
    if codes_file:
        # Rows pasted from unmapped_codes.csv bring their counts along.
        table = read_small(inputs, codes_file, header, spare_cells_allowed=True)
        codes, header = condition_codes.expand_codes(table, codes_file, calibration), list(table.columns)
    translations = _translations(inputs, values_file, ELECTRICITY)
    return Mappings(codes, codes_file or "mappings/condition_codes.csv", header, translations)


def _translations(inputs: Inputs, file: str | None, layout: Layout) -> list[tuple[str, str, str | None]]:
    if file is None:
        return []
    table = read_small(inputs, file, VALUE_COLUMNS)
    for name in set(VALUE_COLUMNS) - set(table.columns):
        raise InputError(f'{file}: the column "{name}" is missing.')
    columns = {name for extract in layout.extracts.values() for name in extract} - set(VERBATIM)
    first: dict[tuple[str, str], tuple[int, str, str]] = {}
    for row, given, value, standard in table[VALUE_COLUMNS].itertuples():
        column = given.lower().replace(" ", "_")
        if column not in columns:
            hint = did_you_mean(column, columns)
            raise InputError(f'{file}, row {row}, column: "{given}" is not a column that can be translated.{hint}')
        if not (value and standard):
            raise InputError(f"{file}, row {row}: give a value and its standard_value, or {IGNORE} for none.")
        earlier_row, _, earlier = first.setdefault((column, label_key(value)), (row, value, standard))
        if earlier != standard:
            raise InputError(f'{file}, rows {earlier_row} and {row}: "{value}" is translated in two ways.')
    return [
        (column, value, None if label_key(standard) == IGNORE else standard)
        for (column, _), (_, value, standard) in first.items()
    ]
