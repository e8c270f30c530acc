"""A load file's times and figures, from text. What could be read two ways is refused."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.extracts.dates import SERIAL, STAMP
from assetrisk.extracts.values import Numbers, Values, read_dates, read_numbers


def _are(pattern: str, texts: pd.Series) -> bool:
    return texts.dropna().head(50).str.lower().str.split().str.join(" ").str.match(pattern).mean() > 0.5


def looks_like_times(header: str, texts: pd.Series) -> bool:
    return _are(STAMP, texts) or (bool(re.search("(?i)date|time", header)) and _are(SERIAL, texts))


def parse_times(texts: pd.Series, date_order: str | None, is_1904: bool) -> tuple[pd.Series, pd.Series]:
    """Local times, NaT where unreadable, and each one's offset from UTC, NaT where none is written."""
    read = read_dates(pa.array(texts, pa.string()), "time", date_order, is_1904)
    if len(unclear := texts[read.rules == "ambiguous_date"]):
        raise InputError(f'"{unclear.iloc[0]}" could be day or month first. Set load.date_order.')
    offsets = pd.to_timedelta(pd.Series(read.column("offset_minutes")), "min")
    return pd.Series(read.values).dt.round("min"), offsets


def parse_figures(texts: pd.Series, unit: str, separator: str, decimal: str | None) -> tuple[pd.Series, Values]:
    """NaN where a cell is not a number, or is a placeholder: a gap does less harm than a false peak."""
    figures = Numbers(pa.array(texts, pa.string()), unit, is_alike=True)
    read = read_numbers({"load": figures}, separator, decimal)["load"]
    if len(unclear := texts[read.rules == "ambiguous_number"]):
        raise InputError(f'"{unclear.iloc[0]}" could be thousands or a decimal. Set load.decimal.')
    return pd.Series(np.where(read.rules == "possible_placeholder", np.nan, read.values)), read


def parse_periods(texts: pd.Series) -> pd.Series:
    return pd.Series(read_numbers({"period": Numbers(pa.array(texts, pa.string()), is_whole=True)})["period"].values)
