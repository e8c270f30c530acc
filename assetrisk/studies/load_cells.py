"""A load file's times and figures, from text. What could be read two ways is refused."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common.errors import InputError

_STAMP = (
    r"^(?:[a-z]{3,9},? )?(?P<date>\d{8}|\d{1,4}[-/. ]+\w{1,9}[-/., ]+\d{1,4}|[a-z]{3,9}\.? \d{1,2},? \d{4})"
    r"(?:[t_, ]+(?P<hour>\d{1,2})[:.]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?)?)?"
    r" ?(?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?$"
)
# A spreadsheet's days since the end of 1899, from 1982 on.
_SERIAL = r"^[3-6]\d{4}([.,]\d+)?$"
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_SPACES = "\u00a0\u202f"


def _extracted(texts: pd.Series, pattern: str) -> pd.DataFrame:
    """As `str.extract`, which would go through Python for each of the many rows."""
    groups = pc.extract_regex(pa.array(texts, pa.string()), pattern)
    parts = pa.Table.from_struct_array(groups).to_pandas().set_axis(texts.index)
    return parts.where(parts != "")


def _are(pattern: str, texts: pd.Series) -> bool:
    return texts.dropna().head(50).str.lower().str.match(pattern).mean() > 0.5


def looks_like_times(header: str, texts: pd.Series) -> bool:
    return _are(_STAMP, texts) or (bool(re.search("(?i)date|time", header)) and _are(_SERIAL, texts))


def parse_times(texts: pd.Series, date_order: str | None) -> tuple[pd.Series, pd.Series]:
    """Local times, NaT where unreadable, and each one's offset from UTC, NaT where none is written."""
    if _are(_SERIAL, texts):
        serials = pd.to_numeric(texts.where(texts.str.match(_SERIAL)).str.replace(",", "."))
        local = pd.Timestamp("1899-12-30") + pd.to_timedelta((serials * 24 * 60).round(), "min")
        return local, pd.to_timedelta(serials * np.nan)
    parts = _extracted(texts.str.lower().str.replace(f"[\\s{_SPACES}]+", " ", regex=True), _STAMP)
    figures = parts[["hour", "minute", "zone_hour", "zone_minute"]].astype(float).fillna(0)
    seconds = parts["second"].str.replace(",", ".").astype(float).fillna(0)
    hour = figures["hour"].where(parts["half"].isna(), figures["hour"] % 12 + 12 * parts["half"].str.startswith("p"))
    minutes = (60 * hour + figures["minute"] + seconds / 60).round().where((hour <= 24) & (figures["minute"] < 60))
    dates = parts["date"].dropna().drop_duplicates()
    days = pd.to_datetime(parts["date"].map(_days(dates, date_order).set_axis(dates))) if len(dates) else pd.NaT
    offset = (60 * figures["zone_hour"] + figures["zone_minute"]) * np.where(parts["sign"] == "-", -1, 1)
    return days + pd.to_timedelta(minutes, "min"), pd.to_timedelta(offset.where(parts["zone"].notna()), "min")


def _days(dates: pd.Series, date_order: str | None) -> pd.Series:
    spaced = dates.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    words = spaced.str.extract(r"^(\w+)\W+(\w+)\W+(\w+)$")
    named = words.apply(lambda column: column.str[:3].map({name: at for at, name in enumerate(_MONTHS, 1)}))
    first, second, third = (pd.to_numeric(words[at], errors="coerce").fillna(named[at]) for at in range(3))
    is_iso = words[0].str.fullmatch(r"\d{4}")
    is_open = ~is_iso & named[0].isna() & named[1].isna()
    if date_order is None and is_open.any():
        fits = {"day-first": (first[is_open] > 12).any(), "month-first": (second[is_open] > 12).any()}
        if sum(fits.values()) != 1:
            raise InputError(f'"{dates[is_open].iloc[0]}" could be day or month first. Set load.date_order.')
        date_order = max(fits, key=fits.__getitem__)
    is_month_first = named[0].notna() | (is_open & (date_order == "month-first"))
    year = first.where(is_iso, third)
    parts = {
        "year": year.where(year >= 100, year + np.where(year < 70, 2000, 1900)),
        "month": first.where(is_month_first, second),
        "day": third.where(is_iso, second.where(is_month_first, first)),
    }
    is_sound = parts["year"].between(1900, 2200) & (parts["month"] <= 12) & (parts["day"] <= 31)
    return pd.to_datetime(pd.DataFrame(parts).where(is_sound), errors="coerce")


def parse_figures(texts: pd.Series, decimal: str | None, unit: str) -> pd.Series:
    """NaN where a cell is not a number. One mark is the decimal throughout, and the other may group thousands."""
    texts = texts.str.lower().str.replace(f"[\\s'’{_SPACES}]|{unit.lower()}$", "", regex=True).str.replace("−", "-")
    is_negated = texts.str.fullmatch(r"\(.*\)|.+-")
    texts = texts.where(~is_negated, "-" + texts.str.strip("()-"))
    decimal = decimal or _decimal_mark(texts.dropna())
    grouping = "," if decimal == "." else "."
    is_grouped = texts.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+([{decimal}]\d*)?")
    figures = pd.to_numeric(texts.where(~is_grouped, texts.str.replace(grouping, "")).str.replace(",", "."), "coerce")
    return figures.astype(float).where(np.isfinite(figures))


def _decimal_mark(texts: pd.Series) -> str:
    marked = texts[texts.str.fullmatch(r"[-+]?[\d.,]*[.,]\d+(e[-+]?\d+)?")]
    telling = marked[~marked.str.fullmatch(r"[-+]?[1-9]\d{0,2}((\.\d{3})+|(,\d{3})+)")]
    if len(telling):
        return "," if telling.str.contains(r",[^.]*$").mean() > 0.5 else "."
    # Three decimals throughout are usual for MW. Beside figures with no mark, they could as well be thousands.
    if marked.str.contains(",").any() or (len(marked) and texts.str.fullmatch(r"[1-9]\d\d").any()):
        raise InputError(f'"{marked.iloc[0]}" could be thousands or a decimal. Set load.decimal.')
    return "."
