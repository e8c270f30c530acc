"""Runs the one reader of numbers and dates for Python's callers: mappings, overrides, fits and load traces."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common import warehouse
from assetrisk.common.schema import EARLIEST_YEAR
from assetrisk.extracts.dates import DATE_READER
from assetrisk.extracts.numbers import GAP, NUMBER_READER, ORDINARY
from assetrisk.extracts.reference import rules

Text: TypeAlias = pa.Array | pa.ChunkedArray
_NOTHING_READ = pa.schema(
    {"text": "string", "number": "double", "converted": "double", "rule": "string", "detail": "string"}
).empty_table()


@dataclass(frozen=True)
class Numbers:
    """A column to be read. `is_whole` is for money and counts, and `is_alike` for values of like size."""

    cells: Text
    unit: str = ""
    is_whole: bool = False
    is_alike: bool = False


class Values:
    """A column as it was read: NaN or NaT where it was not, and each cell's rule of `reading.csv`, or ""."""

    def __init__(self, read: pa.Table, positions: pa.Array, value: str) -> None:
        self._read, self._positions = read, positions
        self.values = self.column(value)
        self.rules = read["rule"].fill_null("").to_numpy()
        self.rules = np.append(self.rules, "")[positions.fill_null(len(read)).to_numpy()]

    def column(self, name: str) -> np.ndarray:
        return self._read[name].take(self._positions).to_numpy()

    def cause(self, at: int) -> str:
        """Why one cell has its rule, as a finding would say it."""
        cell = self._read.slice(self._positions[at].as_py(), 1).to_pylist()[0]
        return _causes()[cell["rule"]].format(cell["text"][:120], cell["detail"], "")


@cache
def _causes() -> dict[str, str]:
    return dict(rules()[["rule", "cause"]].to_numpy())


def _distinct(cells: Text) -> tuple[pa.Table, pa.Array]:
    """Each distinct cell, and each row's position among them."""
    whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    encoded = whole.cast(pa.string()).dictionary_encode()
    count = len(encoded.dictionary)
    uses = np.bincount(encoded.indices.drop_null().to_numpy(), minlength=count)
    return pa.table({"position": np.arange(count), "text": encoded.dictionary, "occurrences": uses}), encoded.indices


def _run(query: str, cells: pa.Table, parameters: dict[str, Any]) -> pa.Table:
    with warehouse.cursor() as connection:
        connection.register("given", cells)
        return connection.sql(query, params=parameters).to_arrow_table()


class _Ordinary:
    """Which of a column's distinct cells are ordinary. The reader treats alike those of one `kind`."""

    def __init__(self, cells: pa.Table) -> None:
        self.cells, text = cells, cells["text"]
        is_ordinary = pc.match_substring_regex(text, ORDINARY)
        self.rows, self.values = is_ordinary.to_numpy(), pc.if_else(is_ordinary, text, None).cast(pa.float64())
        values = self.values.to_numpy()[self.rows]
        magnitudes = np.floor(10 * np.log10(values, where=values > 0, out=np.full(len(values), -999.0)))
        self.has_gap = bool((np.diff(np.unique(magnitudes[values > 0])) > GAP).any())
        self.kinds = 2 * magnitudes + pc.match_substring(text, ".").to_numpy()[self.rows]

    def with_stand_ins(self) -> pa.Table:
        """The other cells, and then one ordinary cell of each kind with the occurrences of them all."""
        _, first, kind = np.unique(self.kinds, return_index=True, return_inverse=True)
        uses = np.bincount(kind, self.cells["occurrences"].to_numpy()[self.rows]).astype(np.int64)
        stand_ins = self.cells.take(np.flatnonzero(self.rows)[first]).set_column(2, "occurrences", [uses])
        return pa.concat_tables([self.cells.filter(~self.rows), stand_ins])

    def read(self, others: pa.Table) -> pa.Table:
        """Every cell as it is read, given the reader's rows for those that are not ordinary."""
        at = pa.array(np.cumsum(~self.rows) - 1, mask=self.rows)
        numbers = {name: pc.coalesce(self.values, others[name].take(at)) for name in ("number", "converted")}
        text = pc.coalesce(others["text"].take(at), self.cells["text"])
        return pa.table({"text": text, **numbers, **{name: others[name].take(at) for name in ("rule", "detail")}})


def read_numbers(columns: Mapping[str, Numbers], separator: str = "", decimal: str | None = None) -> dict[str, Values]:
    """The columns of one file, which settle its decimal mark between them.

    The SQL takes as long to prepare as to read thousands of cells, and a kilobyte for each. So it is spared the
    ordinary ones where it can be.
    """
    distinct = {name: _distinct(column.cells) for name, column in columns.items()}
    ordinary = [_Ordinary(cells) for cells, _ in distinct.values()]

    def run_reader(tables: list[pa.Table]) -> list[pa.Table]:
        return _read_numbers(zip(columns.values(), tables, strict=True), separator, decimal)

    if all(each.rows.all() and not each.has_gap for each in ordinary):
        read = [each.read(_NOTHING_READ) for each in ordinary]
    else:
        read = run_reader([each.with_stand_ins() for each in ordinary])
        stands_in = [each.rows[own["position"].to_numpy()] for each, own in zip(ordinary, read, strict=True)]
        if any(own["rule"].filter(rows).drop_null() for own, rows in zip(read, stands_in, strict=True)):
            read = run_reader([each.cells for each in ordinary])
        else:
            read = [each.read(own.filter(~rows)) for each, own, rows in zip(ordinary, read, stands_in, strict=True)]
    return {name: Values(own, distinct[name][1], "number") for name, own in zip(columns, read, strict=True)}


def _read_numbers(columns: Iterable[tuple[Numbers, pa.Table]], separator: str, decimal: str | None) -> list[pa.Table]:
    parts = []
    for at, (column, cells) in enumerate(columns):
        about = {"column_name": at, "unit": column.unit, "is_whole": column.is_whole, "is_alike": column.is_alike}
        for name, value in about.items():
            cells = cells.append_column(name, pa.repeat(value, len(cells)))
        parts.append(cells)
    read = _run(
        rf"""with number_cells as (
                select * replace (regexp_replace(text, '\pZ', ' ', 'g') as text), 0 as source_id, 'number' as kind,
                    column_name as peer_group, null::double as scale,
                    $separator::varchar as separator, $decimal::varchar as decimal_mark
                from given
            ), {NUMBER_READER}
            select column_name, position, text, number, converted, rule, detail
            from numbers order by column_name, position""",
        pa.concat_tables(parts),
        {"separator": separator, "decimal": decimal},
    )
    return [read.filter(pc.equal(read["column_name"], at)) for at in range(len(parts))]


def read_dates(
    cells: Text,
    kind: Literal["date", "year", "time"] = "date",
    date_order: str | None = None,
    is_1904: bool = False,
    earliest_year: int = EARLIEST_YEAR,
    column: str = "",
) -> Values:
    """Days, or for the kind `time`, times as they are written. The column `offset_minutes` then has their zones.

    `column` is the standard column that the cells go into, if any.
    """
    distinct, positions = _distinct(cells)
    read = _run(
        f"""with date_cells as (
                select *, 0 as source_id, $column::varchar as column_name, $kind::varchar as kind,
                    $order::varchar as date_order, $is_1904::boolean as is_1904, $today::date as read_on,
                    {earliest_year:d} as earliest_year, []::date[] as placeholder_dates
                from given
            ), {DATE_READER}
            select text, day, if(day is null, null, moment) as moment, offset_minutes::double as offset_minutes, rule,
                detail
            from dates order by position""",
        distinct,
        {"column": column, "kind": kind, "order": date_order, "is_1904": is_1904, "today": date.today()},
    )
    return Values(read, positions, "moment" if kind == "time" else "day")
