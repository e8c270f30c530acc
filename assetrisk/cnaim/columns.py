"""Reads the columns of a clean pandas or Arrow table, and refuses anything that is not clean."""

import re
from datetime import date, datetime
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.schema import EARLIEST_YEAR, Column

Table: TypeAlias = pd.DataFrame | pa.Table
Days = np.ndarray
_DAY_ZERO = np.datetime64("1800-01-01")


class CleanTable:
    def __init__(self, name: str, table: Table, layout: dict[str, Column]) -> None:
        if not isinstance(table, pd.DataFrame | pa.Table):
            raise InputError(f"{name} must be a pandas or Arrow table, not {type(table).__name__}.")
        self.name, self.table, self.layout = name, table, layout
        self.names = set(table.columns if isinstance(table, pd.DataFrame) else table.column_names)
        for column in layout.values():
            if column.required and column.name not in self.names:
                raise InputError(f'{name}: the column "{column.name}" is missing.')

    def __len__(self) -> int:
        return len(self.table)

    def array(self, name: str) -> pa.Array:
        if name not in self.names:
            return pa.nulls(len(self))
        values = self.table[name]
        if isinstance(values, pd.Series):
            try:
                values = pa.array(values, from_pandas=True)
            except pa.ArrowException:
                # Python objects of several types, such as years among dates.
                values = pa.array(values.astype(str).where(values.notna()), from_pandas=True)
        if isinstance(values, pa.ChunkedArray):
            return values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
        return values

    def refuse(self, name: str, wrong: Flags, cause: str) -> None:
        """Raises for the first row that is wrong, if there is one."""
        if wrong.any():
            self.refuse_row(name, int(wrong.argmax()), cause)

    def refuse_row(self, name: str, at: int, cause: str) -> NoReturn:
        value = self.array(name)[at].as_py()
        shown = "an empty value" if value is None or value == "" or value != value else f'"{value}"'
        asset = f" (asset {self.array('asset_id')[at]})" if name != "asset_id" and "asset_id" in self.names else ""
        raise InputError(f"{self.name}, {name}{asset}: {shown} {cause}")

    def ids(self) -> pa.Array:
        values = self.array("asset_id")
        if pa.types.is_floating(values.type):
            self.refuse("asset_id", np.ones(len(self), bool), "is not an id. Read the column as text.")
        ids = values.cast(pa.string())
        self.refuse("asset_id", ~pc.not_equal(ids, "").fill_null(False).to_numpy(False), "is not an id.")
        return ids

    def distinct(self, name: str) -> tuple[Codes, list[Any]]:
        """Each row's position among the column's distinct values, which end with None for NONE."""
        values = self.array(name)
        if values.null_count == len(values):
            return np.full(len(self), NONE, np.int32), [None]
        encoded = values if pa.types.is_dictionary(values.type) else values.dictionary_encode()
        found = [None if value == "" or value != value else value for value in encoded.dictionary.to_pylist()]
        return encoded.indices.cast(pa.int32()).fill_null(NONE).to_numpy(), [*found, None]

    def texts(self, name: str) -> tuple[Codes, list[str]]:
        """As `distinct`, with "" for an empty value, and 3.0 read as the label "3"."""
        codes, values = self.distinct(name)
        return codes, ["" if v is None else f"{v:.15g}" if isinstance(v, float) else str(v) for v in values]

    def numbers(self, name: str, wanted: Flags) -> Floats:
        """NaN stands for an empty value, and for rows where the column is not `wanted`."""
        values = self.array(name)
        if any(test(values.type) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)):
            numbers = np.where(wanted, values.cast(pa.float64(), safe=False).to_numpy(False), np.nan)
        else:
            codes, texts = self.texts(name)
            is_word = np.array([bool(re.search(r"[^\d.+-]", text)) for text in texts])
            self.refuse(name, is_word[codes] & wanted, "is not a number.")
            self.refuse(name, np.array(list(map(bool, texts)))[codes] & wanted, "is text, not a number.")
            return np.full(len(self), np.nan)
        column = self.layout[name]
        low = -np.inf if column.low is None else column.low
        high = np.inf if column.high is None else column.high
        outside = (numbers <= 0) if column.positive else (numbers < low) | (numbers > high)
        self.refuse(name, outside | np.isinf(numbers), f"is not a number {column.limits}.")
        return numbers

    def days(self, name: str) -> Days:
        """Dates, with NaT for an empty value. Where the layout allows a year, it counts from 1 January."""
        codes, days = self.distinct_days(name)
        return days.take(codes)

    def distinct_days(self, name: str, wanted: Flags | bool = True) -> tuple[Codes, Days]:
        column = self.layout[name]
        if pa.types.is_date32(self.array(name).type):
            encoded = self.array(name).dictionary_encode()
            codes = encoded.indices.fill_null(NONE).to_numpy()
            days = np.append(encoded.dictionary.to_numpy(False), np.datetime64("NaT"))
            unread = (years_of(days) < EARLIEST_YEAR) | (years_of(days) > date.max.year)
            days[unread] = np.datetime64("NaT")
        else:
            codes, values = self.distinct(name)
            days = np.array([_day(value, column.kind == "year") for value in values], "datetime64[D]")
            unread = np.isnat(days) & np.array([value is not None for value in values])
        expected = "a year or an ISO date" if column.kind == "year" else "an ISO date"
        if unread.any():
            self.refuse(name, unread.take(codes) & wanted, f"is not {expected} from {EARLIEST_YEAR} on.")
        if column.required:
            self.refuse(name, np.isnat(days).take(codes), f"is not {expected}.")
        return codes, days


def _day(value: object, year_will_do: bool) -> date | None:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    if year_will_do and re.fullmatch(r"\d{4}", text):
        text += "-01-01"
    try:
        day = datetime.fromisoformat(text).date() if "-" in text else None
    except ValueError:
        return None
    return day if day and day.year >= EARLIEST_YEAR else None


def years_of(days: Days) -> Floats:
    return np.where(np.isnat(days), np.nan, days.astype("datetime64[Y]").astype(np.int64) + 1970.0)


def day_numbers(days: Days) -> Codes:
    """Dates as whole numbers, with 0 for none, which is before any record."""
    return np.maximum((days - _DAY_ZERO).view(np.int64), 0).astype(np.int32)


def day_number(day: date) -> int:
    return int((np.datetime64(day) - _DAY_ZERO).astype(int))


def days_of(numbers: Codes) -> Days:
    return _DAY_ZERO + numbers.astype("timedelta64[D]")
