"""Loads the lookup of a declared join, with one row for each key."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.extracts import expressions
from assetrisk.extracts.column_map import find_column
from assetrisk.extracts.config import Lookup
from assetrisk.extracts.files import open_tables
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.shapes import Join, Value, headers_of
from assetrisk.extracts.table import FAULT, ROW, Note, TextTable
from assetrisk.extracts.units import Measure, with_units


def lookup_rows(table: TextTable) -> Iterator[pa.Table]:
    """Less totals and repeated headers. A lookup's rows have no findings, so one that is out of step is refused."""
    for batch in table.batches():
        if batch[FAULT].null_count < len(batch):
            if (at := pc.index(batch[FAULT], "too_many_cells").as_py()) >= 0:
                raise InputError(f"{table.source}, row {batch[ROW][at]}: more cells than the header.")
            batch = batch.filter(batch[FAULT].is_null())
        yield batch


@dataclass
class JoinedLookup:
    """The table `table` has `key`, `file`, and `taken`: the headers that the source uses, and their columns."""

    name: str
    join: Join
    reading: Lookup
    key: list[Value]
    taken: dict[str, str]
    table: str
    # A row's `file` is its place in these.
    files: list[TextTable] = field(default_factory=list)

    @property
    def titles(self) -> list[str]:
        return [file.source for file in self.files]

    @property
    def notes(self) -> list[Note]:
        return [note for file in self.files for note in file.notes]

    def load(self, connection: warehouse.Connection, inputs: Inputs, measures: dict[str, Measure]) -> None:
        """`measures` are by the names in `taken`."""
        headers = dict.fromkeys([*headers_of(self.key), *self.join.filter_headers, *self.taken])
        columns = {header: f"cell{at}" for at, header in enumerate(headers)}
        cells = "".join(f", {name} varchar" for name in columns.values())
        connection.execute(f"create or replace table cells (file smallint, source_row integer{cells})")
        keys = [header_key(header) for header in headers]
        for table in open_tables(inputs, f"lookups.{self.join.lookup or self.name}", self.reading, keys, keys):
            found = [self._column(table, header) for header in headers]
            own = {
                name: measures[self.taken[header]]
                for header, name in zip(headers, found, strict=True)
                if self.taken.get(header) in measures
            }
            for batch in (with_units(each, table.units, own) for each in lookup_rows(table)):
                file = pa.array(np.full(len(batch), len(self.files), np.int16))
                rows = pa.table([file, batch[ROW], *batch.select(found).columns], ["file", ROW, *columns.values()])
                warehouse.insert(connection, "cells", rows, "")
            self.files.append(table)
        parts = [expressions.prefixed(value, expressions.part_of(value, columns)) for value in self.key]
        taken = "".join(f", {columns[header]} as {name}" for header, name in self.taken.items())
        connection.execute(
            f"""create table {self.table} as
                select {expressions.join_key(parts, self.join.ignore)} as key, file, source_row{taken}
                from cells where key is not null and ({expressions.why_left_out(self.join, columns)}) is null"""
        )
        connection.execute("drop table cells")
        self._set_repeats_aside(connection)

    def _column(self, table: TextTable, header: str) -> str:
        if found := find_column(table.source, table.header, table.names, header, is_named=True):
            return found
        raise InputError(
            f'{table.source}: the join {self.name} needs the column "{header}", which is missing.'
            f"{did_you_mean(header, table.header)} The header has: {', '.join(table.header)[:400]}."
        )

    def _set_repeats_aside(self, connection: warehouse.Connection) -> None:
        """Rows that share a key and agree count once. `_repeats` has the others, in case a record needs one."""
        values = f"row({', '.join(self.taken.values())})" if self.taken else "1"
        connection.execute(
            f"""create table {self.table}_repeats as
                select key, min(rowid) as first_row, count(distinct {values}) > 1 as disagree,
                    min((file, source_row), 4) as places
                from {self.table} where key in (select key from {self.table} group by key having count(*) > 1)
                group by key;
                delete from {self.table} using {self.table}_repeats as repeats
                where repeats.key = {self.table}.key and {self.table}.rowid != first_row"""
        )

    def places(self, rows: list[tuple[int, int]]) -> str:
        if len({file for file, _ in rows}) == 1:
            return f"{self.titles[rows[0][0]]}, rows {', '.join(str(row) for _, row in rows)}"
        return " and ".join(f"{self.titles[file]}, row {row}" for file, row in rows)
