"""Runs the one reader of numbers and dates for Python's callers: mappings, overrides, fits and load traces."""

from collections.abc import Mapping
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
from assetrisk.extracts.numbers import NUMBER_READER
from assetrisk.extracts.reference import rules

Text: TypeAlias = pa.Array | pa.ChunkedArray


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


def read_numbers(columns: Mapping[str, Numbers], separator: str = "", decimal: str | None = None) -> dict[str, Values]:
    """The columns of one file, which settle its decimal mark between them."""
    if not columns:
        return {}
    parts, positions = [], []
    for at, column in enumerate(columns.values()):
        cells, own_positions = _distinct(column.cells)
        about = {"column_name": at, "unit": column.unit, "is_whole": column.is_whole, "is_alike": column.is_alike}
        for name, value in about.items():
            cells = cells.append_column(name, pa.repeat(value, len(cells)))
        parts.append(cells)
        positions.append(own_positions)
    read = _run(
        rf"""with number_cells as (
                select * replace (regexp_replace(text, '\pZ', ' ', 'g') as text), 0 as source_id, 'number' as kind,
                    column_name as peer_group, null::double as scale,
                    $separator::varchar as separator, $decimal::varchar as decimal_mark
                from given
            ), {NUMBER_READER}
            select column_name, text, number, converted, rule, detail from numbers order by column_name, position""",
        pa.concat_tables(parts),
        {"separator": separator, "decimal": decimal},
    )
    return {
        name: Values(read.filter(pc.equal(read["column_name"], at)), positions[at], "number")
        for at, name in enumerate(columns)
    }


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
