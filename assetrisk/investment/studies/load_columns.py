"""Finds the times and the demand among a load file's columns."""

import re

import pandas as pd
import pyarrow as pa

from assetrisk.errors import InputError, did_you_mean
from assetrisk.extracts.table import FAULT, ROW, TextTable
from assetrisk.investment.studies.load_cells import looks_like_times, parse_figures, parse_times
from assetrisk.investment.studies.spec.site import Load
from assetrisk.labels import header_key

_MOST_UNREADABLE = 0.2


def table_rows(table: TextTable, load: Load) -> pd.DataFrame:
    """Each row's local time, offset from UTC, figure and unit, with its place in the file."""
    batches = list(table.batches())
    cells = pa.concat_tables(batches).to_pandas().set_index(ROW) if batches else pd.DataFrame(columns=[FAULT])
    cells = cells[~cells[FAULT].isin(["summary_row", "repeated_header"])]
    if cells.empty:
        raise InputError(f"{table.source}: there are no readings under the header.")
    for row in cells.index[cells[FAULT] == "too_many_cells"][:1]:
        raise InputError(f"{table.source}, row {row}: more cells than the header. Is a decimal comma out of quotes?")
    times, demand = _columns(table, cells, load)
    texts = cells[times[0]] if len(times) == 1 else cells[times[0]].str.replace("T00:00:00", "") + " " + cells[times[1]]
    unit = load.unit or _unit_of(table.source, demand)
    try:
        local, offset = parse_times(texts, load.date_order)
        figures = parse_figures(cells[demand], load.decimal, unit)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    for name, text, read, kind in (
        (times[0], texts, local, "date and time"),
        (demand, cells[demand], figures, "number"),
    ):
        if (is_bad := read.isna() & text.notna()).mean() > _MOST_UNREADABLE:
            raise InputError(
                f'{table.source}, row {is_bad.idxmax()}, {name}: "{text[is_bad].iloc[0]}" is not a {kind}.'
            )
    columns = {"local": local, "offset": offset, "load": figures, "unit": unit, "source": table.source}
    return pd.DataFrame(columns).rename_axis("row").reset_index()


def _columns(table: TextTable, cells: pd.DataFrame, load: Load) -> tuple[list[str], str]:
    names = {header_key(name): name for name in table.names if cells[name].notna().any()}

    def named(wanted: str) -> str:
        if header_key(wanted) not in names:
            raise InputError(f'{table.source}: no column "{wanted}" has values.{did_you_mean(wanted, table.names)}')
        return names[header_key(wanted)]

    times = [named(name) for name in load.time_column]
    if not times:
        times = [name for name in names.values() if looks_like_times(name, cells[name])][:1]
        clocks = [name for name in names.values() if cells[name].dropna().head(50).str.match(r"\d\d?:\d\d").all()]
        if not times:
            raise InputError(f"{table.source}: no column holds dates and times. Set load.time_column.")
        times += clocks[:1]
    if load.demand_column:
        return times, named(load.demand_column)
    others = [name for name in names.values() if name not in times]
    likely = [name for name in others if re.search(r"(?i)demand|load|(?<![a-z])[mk](w|va|wh)(?![a-z])", name)] or others
    if not likely:
        raise InputError(f"{table.source}: no column beside the times has any values.")
    if len(likely) > 1:
        raise InputError(f"{table.source}: set load.demand_column to one of its columns: {', '.join(table.names)}.")
    return times, likely[0]


def _unit_of(source: str, header: str) -> str:
    if found := re.search(r"(?:(?<![a-zA-Z])[mk]|[MK])(?i:wh|w|va)(?![a-zA-Z])", header):
        return found[0]
    raise InputError(f'{source}: the header "{header}" names no unit. Set load.unit, as in unit = "MW".')
