"""Reads a table whole, for the files that are not extracts: mappings, overrides, fit records and load traces."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.errors import InputError
from assetrisk.common.exports import unguarded
from assetrisk.common.labels import header_key
from assetrisk.extracts.config import Reading
from assetrisk.extracts.files import open_tables
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import FAULT, ROW, Note, TextTable
from assetrisk.extracts.values import Numbers, read_numbers


@dataclass(frozen=True)
class Quantity:
    """What a cell that must be a number holds. `is_whole` is for money and counts."""

    unit: str = ""
    is_whole: bool = False


# Of a row and a column's name: None where the cell is not a number.
Quantities = Callable[[Mapping[str, str], str], Quantity | None]


def whole_table(table: TextTable, spare_cells_allowed: bool = False) -> tuple[pa.Table, list[int]]:
    """The table's records, and the rows of totals and headings that were left out."""
    empty = {name: pa.array([], pa.string()) for name in (*table.names, FAULT)} | {ROW: pa.array([], pa.int32())}
    rows = pa.concat_tables(list(table.batches()) or [pa.table(empty)])
    is_long = pc.equal(rows[FAULT], "too_many_cells").fill_null(False)
    if not spare_cells_allowed and pc.any(is_long).as_py():
        row = rows[ROW].filter(is_long)[0]
        raise InputError(f"{table.source}, row {row}: more cells than the header. Put a value with a comma in quotes.")
    is_record = pc.or_(rows[FAULT].is_null(), is_long)
    return rows.filter(is_record).select([*table.names, ROW]), rows[ROW].filter(pc.invert(is_record)).to_pylist()


def read_small(
    inputs: Inputs,
    file: str,
    known: Collection[str],
    spare_cells_allowed: bool = False,
    quantities: Quantities | None = None,
) -> pd.DataFrame:
    """A mapping or calibration file: text indexed by row, under the `known` spelling of its headers.

    The cells that `quantities` names are rewritten as Python writes numbers.
    """
    spelling = {header_key(name): name for name in known}
    read = [
        (table, whole_table(table, spare_cells_allowed)[0])
        for table in open_tables(inputs, file, Reading(files=[file]), spelling)
    ]
    if len(read) > 1:
        raise InputError(f"{file}: it holds {len(read)} tables, and must hold one.")
    table, records = read[0]
    names = [spelling.get(header_key(name), name) for name in table.header]
    if repeated := [name for name in names if name in known and names.count(name) > 1]:
        raise InputError(f'{file}: the header has "{repeated[0]}" twice.')
    inputs.notes += [replace(note, source=file) for note in table.notes if note.severity != "info"]
    rows = records.to_pandas().set_index(ROW).fillna("").map(unguarded).astype(str).set_axis(names, axis=1)
    if quantities:
        _rewrite_numbers(inputs, file, table, rows, quantities)
    return rows


def _rewrite_numbers(inputs: Inputs, file: str, table: TextTable, rows: pd.DataFrame, quantities: Quantities) -> None:
    cells: dict[tuple[str, Quantity], dict[int, str]] = {}
    for row, record in rows.iterrows():
        for name, cell in record.items():
            if cell and (quantity := quantities(record, name)):
                cells.setdefault((name, quantity), {})[row] = cell
    columns = {
        str(at): Numbers(pa.array(own.values(), pa.string()), quantity.unit, quantity.is_whole)
        for at, ((_, quantity), own) in enumerate(cells.items())
    }
    for ((name, _), own), read in zip(cells.items(), read_numbers(columns, table.separator).values(), strict=True):
        for at, (row, cell) in enumerate(own.items()):
            rule, value = read.rules[at], read.column("converted")[at]
            if rule == "ambiguous_number":
                raise InputError(
                    f'{file}, row {row}, {name}: "{cell}" could be thousands or a decimal. '
                    "Write it without a thousands mark, or with more or fewer than three decimals."
                )
            if rule == "not_a_number":
                raise InputError(f"{file}, row {row}, {name}: {read.cause(at)}")
            # Such a figure is meant, where it is the end of a band that has no end.
            if rule == "placeholder_number" and name not in ("above", "up_to"):
                cause = f'"{cell}" looks like a placeholder. It was used as given.'
                inputs.notes.append(Note("warning", rule, file, cause, row, name))
            if rule in ("decimal_assumed", "unit_converted"):
                severity = "warning" if rule == "decimal_assumed" else "info"
                inputs.notes.append(Note(severity, rule, file, read.cause(at), row, name))
            rows.loc[row, name] = np.format_float_positional(value, trim="-")
