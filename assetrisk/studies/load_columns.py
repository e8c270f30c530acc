"""Finds the times and the demand among a load file's columns."""

import re

import pandas as pd
import pyarrow as pa

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.common.wording import plural
from assetrisk.extracts.small_files import whole_table
from assetrisk.extracts.table import ROW, Note, TextTable
from assetrisk.extracts.units import Measure, names_units, unit_columns, with_units
from assetrisk.studies.load_cells import looks_like_times, parse_figures, parse_periods, parse_times
from assetrisk.studies.load_periods import period_columns, period_times
from assetrisk.studies.spec.site import Load

_MOST_UNREADABLE = 0.2
_PERIOD, _READING = "period", "reading"
_DOUBTS = {
    "placeholder_number": "left out as placeholders",
    "possible_placeholder": "left out as placeholders",
    "far_beyond_others": "kept, though over ten times the size of the rest",
    "decimal_assumed": "read with a decimal point, which could mark thousands (set load.decimal)",
    "unit_converted": "converted from another unit",
}


def table_rows(table: TextTable, load: Load) -> pd.DataFrame:
    """Each row's local time, offset from UTC, figure and unit, with its place in the file."""
    cells = whole_table(table)[0].to_pandas().set_index(ROW)
    if cells.empty:
        raise InputError(f"{table.source}: there are no readings under the header.")
    if wide := period_columns(table.names):
        cells = _by_period(table, cells, wide, load)
        times, demand = list(cells)[:2], _READING
    else:
        times, demand = _columns(table, cells, load)
    rows, cells = cells.index, cells.reset_index(drop=True)
    texts, is_by_period = cells[times[0]], len(times) > 1 and _are_all(r"\d{1,3}$", cells[times[1]])
    if len(times) > 1 and not is_by_period:
        texts = texts.str.replace(r"[T ]00:00:00[.0]*$", "", regex=True) + " " + cells[times[1]]
    unit = load.unit or _unit_of(table, cells, demand)
    own = pa.Table.from_pandas(cells)
    readings = with_units(own, table.units, {demand: Measure(unit, bool(load.unit))})[demand].to_pandas()
    try:
        local, offset = parse_times(texts, load.date_order, table.is_1904)
        figures, read_figures = parse_figures(readings, unit, table.separator, load.decimal)
        starts = local
        if is_by_period:
            starts = period_times(local, parse_periods(cells[times[1]]), figures.notna())
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    for rule, words in _DOUBTS.items():
        if (is_doubted := read_figures.rules == rule).any():
            at = is_doubted.argmax()
            cause = f'{plural(is_doubted.sum(), "reading")} {words}. The first is "{readings[at]}", on row {rows[at]}.'
            table.notes.append(Note("warning", rule, table.source, cause))
    for name, text, is_bad, kind in (
        (times[0], texts, local.isna() & texts.notna(), "date and time"),
        (demand, readings, pd.Series(read_figures.rules == "not_a_number"), "number"),
    ):
        if is_bad.mean() > _MOST_UNREADABLE:
            raise InputError(
                f'{table.source}, row {rows[is_bad.idxmax()]}, {name}: "{text[is_bad].iloc[0]}" is not a {kind}.'
            )
    columns = {"row": rows, "local": starts, "offset": offset, "load": figures, "unit": unit, "source": table.source}
    # Most days leave the last periods empty, which are there for the day of 25 hours.
    return pd.DataFrame(columns)[~(local.notna() & starts.isna() & figures.isna())]


def _are_all(pattern: str, texts: pd.Series) -> bool:
    return bool(texts.dropna().head(50).str.match(pattern).all())


def _by_period(table: TextTable, cells: pd.DataFrame, wide: list[str], load: Load) -> pd.DataFrame:
    """A row for each day, as a row for each period: its date, its number and its reading."""
    if not load.unit:
        raise InputError(f'{table.source}: a column for each period names no unit. Set load.unit, as in unit = "kWh".')
    wanted = {header_key(name) for name in load.time_column}
    dates = [name for name in table.names if name not in wide and looks_like_times(name, cells[name])]
    dates = [name for name in dates if not wanted or header_key(name) in wanted]
    if not dates:
        raise InputError(f"{table.source}: no column holds the date of each row.")
    days = cells[wide].set_axis([str(at + 1) for at in range(len(wide))], axis=1).assign(date=cells[dates[0]])
    return days.melt("date", var_name=_PERIOD, value_name=_READING, ignore_index=False).sort_index(kind="stable")


def _columns(table: TextTable, cells: pd.DataFrame, load: Load) -> tuple[list[str], str]:
    names = {header_key(name): name for name in table.names if cells[name].notna().any()}

    def named(wanted: str) -> str:
        if header_key(wanted) not in names:
            raise InputError(f'{table.source}: no column "{wanted}" has values.{did_you_mean(wanted, table.names)}')
        return names[header_key(wanted)]

    times = [named(name) for name in load.time_column]
    if not times:
        times = [name for name in names.values() if looks_like_times(name, cells[name])][:1]
        clocks = [name for name in names.values() if _are_all(r"\d\d?:\d\d", cells[name])]
        if not times:
            raise InputError(f"{table.source}: no column holds dates and times. Set load.time_column.")
        if _are_all(r"(?:[^:]*|.*00:00:00[.0]*)$", cells[times[0]]):
            clocks += [name for key, name in names.items() if key.endswith(_PERIOD)]
        times += clocks[:1]
    if load.demand_column:
        return times, named(load.demand_column)
    others = [name for name in names.values() if name not in times and not names_units(name)]
    likely = [name for name in others if re.search(r"(?i)demand|load|(?<![a-z])[mk](w|va|wh)(?![a-z])", name)] or others
    if not likely:
        raise InputError(f"{table.source}: no column beside the times has any values.")
    if len(likely) > 1:
        raise InputError(f"{table.source}: set load.demand_column to one of its columns: {', '.join(table.names)}.")
    return times, likely[0]


def _unit_of(table: TextTable, cells: pd.DataFrame, header: str) -> str:
    """From the header, the row under it, or the first row's own unit."""
    own = [cells[name].dropna().head(1) for name in (header, *unit_columns(list(cells), [header]).values())]
    places = " ".join([header, table.units.get(header, ""), *pd.concat(own)])
    if found := re.search(r"(?:(?<![a-zA-Z])[mk]|[MK])(?i:wh|w|va)(?![a-zA-Z])", places):
        return next(unit for unit in ("MW", "kW", "MVA", "kVA", "MWh", "kWh") if unit.lower() == found[0].lower())
    raise InputError(f'{table.source}: the header "{header}" names no unit. Set load.unit, as in unit = "MW".')
