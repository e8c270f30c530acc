"""The operator's mappings and calibration overrides, read from their folder."""

from typing import NamedTuple

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.common.schema import Layout
from assetrisk.extracts.files import SUFFIXES, standard_file
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.small_files import read_small

# In a mapping, this stands for no value at all.
IGNORE = "ignore"
VALUE_COLUMNS = ["column", "value", "standard_value"]


class Translation(NamedTuple):
    column: str
    value: str
    standard_value: str | None
    origin: str


def mapping_files(inputs: Inputs, *stems: str) -> list[str | None]:
    files = [standard_file(inputs, "mappings", stem) for stem in stems]
    for file in inputs.find("mappings/*"):
        if file not in files and file.lower().endswith(SUFFIXES):
            raise InputError(f"{file}: not a mapping. The mappings are {', '.join(f'{each}.csv' for each in stems)}.")
    return files


def read_translations(inputs: Inputs, layout: Layout) -> list[Translation]:
    """For a method whose only mapping is `values`."""
    return read_values(inputs, mapping_files(inputs, "values")[0], layout)


def read_values(inputs: Inputs, file: str | None, layout: Layout) -> list[Translation]:
    if file is None:
        return []
    table = read_small(inputs, file, VALUE_COLUMNS)
    if missing := [name for name in VALUE_COLUMNS if name not in table.columns]:
        raise InputError(f'{file}: the column "{missing[0]}" is missing.')
    columns = {name for extract in layout.extracts.values() for name, each in extract.items() if not each.is_verbatim}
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
        Translation(column, value, None if label_key(standard) == IGNORE else standard, f"{file}, row {row}")
        for (column, _), (row, value, standard) in first.items()
    ]
