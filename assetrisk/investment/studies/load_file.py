"""Reads metered load, and accounts for its gaps, duplicates and clock changes."""

import re
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import ValidationError

from assetrisk.cnaim.arrays import Floats
from assetrisk.config import Reading
from assetrisk.errors import InputError, did_you_mean
from assetrisk.extracts.files import open_tables
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.table import FAULT, ROW, TextTable
from assetrisk.investment.studies.load_cells import looks_like_times, parse_figures, parse_times
from assetrisk.investment.studies.spec.site import Load
from assetrisk.labels import header_key
from assetrisk.wording import plural

_HOUR = pd.Timedelta(hours=1)
_USUAL_HEADERS = ("datetime", "timestamp", "date", "time", "demand", "load", "mw", "demandmw", "loadmw")
_MOST_UNREADABLE, _SPIKE = 0.2, 1.25


class _Metered(Reading):
    keeps_times: ClassVar[bool] = True


@dataclass
class Readings:
    local_times: pd.DatetimeIndex
    load_mw: Floats
    interval_hours: float
    findings: list[dict[str, str]] = field(default_factory=list)

    def note(self, kind: str, message: str) -> None:
        if (finding := {"kind": kind, "message": message}) not in self.findings:
            self.findings.append(finding)


def read_load(inputs: Inputs, files: list[str], load: Load) -> Readings:
    try:
        reading = _Metered(files=files, sheet=[load.sheet] if load.sheet else [], encoding=load.encoding)
    except ValidationError:
        raise InputError(f'load.encoding: "{load.encoding}" is not an encoding, such as "cp1252".') from None
    named = [header_key(name) for name in (*load.time_column, load.demand_column) if name]
    try:
        parts = [_rows(table, load) for table in open_tables(inputs, "load", reading, [*named, *_USUAL_HEADERS], named)]
    except InputError as error:
        raise InputError(f"load.file: {str(error).replace('In assetrisk.toml', 'Under [load]')}") from None
    rows = pd.concat(parts, ignore_index=True)
    readings = Readings(pd.DatetimeIndex([]), np.empty(0), 0)
    is_sound = rows["local"].notna() & rows["load"].notna()
    if not is_sound.all():
        readings.note("unreadable", f"{_some(rows[~is_sound], 'row')} had no usable time or figure, and count as gaps.")
    rows = rows[is_sound]
    steps = rows["local"].drop_duplicates().sort_values().diff().dropna()
    if steps.empty or (interval := steps.mode().iloc[0]) > _HOUR:
        raise InputError(f"load.file: {files[0]} needs a reading at least every hour, each with its time of day.")
    rows = _without_duplicates(_on_one_clock(rows, interval, readings), readings)
    if (is_zero := rows["load"] == 0).any():
        outcome = "count as gaps" if load.zeros_are_gaps else "are kept. If the meter was off, set zeros_are_gaps"
        readings.note("zeros", f"{_some(rows[is_zero], 'reading')} are zero, and {outcome}.")
    _note_gaps(rows, interval, readings)
    rows = rows[~is_zero] if load.zeros_are_gaps else rows
    if rows.empty:
        raise InputError(f"load.file: every reading of {files[0]} is zero.")
    hours, unit = interval / _HOUR, rows["unit"].str.lower()
    scale = np.where(unit.str.startswith("k"), 1e-3, 1) / np.where(unit.str.endswith("h"), hours, 1)
    rows = rows.assign(load=rows["load"] * scale * np.where(unit.str.endswith("va"), load.power_factor, 1))
    _note_the_rest(rows, interval, readings)
    return Readings(pd.DatetimeIndex(rows["local"]), rows["load"].to_numpy(), hours, readings.findings)


def _rows(table: TextTable, load: Load) -> pd.DataFrame:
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
        times = [name for name in names.values() if looks_like_times(cells[name])][:1]
        clocks = [name for name in names.values() if cells[name].dropna().head(50).str.match(r"\d\d?:\d\d").all()]
        if not times:
            raise InputError(f"{table.source}: no column holds dates and times. Set load.time_column.")
        times += clocks[:1]
    if load.demand_column:
        return times, named(load.demand_column)
    others = [name for name in names.values() if name not in times]
    likely = [name for name in others if re.search(r"(?i)demand|load|(?<![a-z])[mk](w|va|wh)(?![a-z])", name)] or others
    if len(likely) != 1:
        raise InputError(f"{table.source}: set load.demand_column to one of its columns: {', '.join(table.names)}.")
    return times, likely[0]


def _unit_of(source: str, header: str) -> str:
    if found := re.search(r"(?:(?<![a-zA-Z])[mk]|[MK])(?i:wh|w|va)(?![a-zA-Z])", header):
        return found[0]
    raise InputError(f'{source}: the header "{header}" names no unit. Set load.unit, as in unit = "MW".')


def _some(rows: pd.DataFrame, noun: str) -> str:
    return f"{plural(len(rows), noun)} (the first in {rows['source'].iloc[0]}, row {rows['row'].iloc[0]})"


def _on_one_clock(rows: pd.DataFrame, interval: pd.Timedelta, readings: Readings) -> pd.DataFrame:
    """Adds each reading's `instant`, on a clock that never changes."""
    local = rows["local"]
    if rows["offset"].notna().all():
        rows = rows.assign(instant=local - rows["offset"]).sort_values("instant", kind="stable")
        changes = rows.loc[rows["offset"].diff().abs() > pd.Timedelta(0), "local"]
    else:
        # With no offsets, a change is one whole hour that is missing or repeated early on a Sunday in spring or autumn.
        is_likely = (local.dt.dayofweek == 6) & (local.dt.hour <= 4) & local.dt.month.isin([3, 4, 9, 10, 11])
        is_again = local.duplicated()
        days, ordered = local.dt.normalize(), local.sort_values()
        repeats = local[is_again].groupby(days).agg(["min", "max", "size"])
        is_hour = (repeats["max"] - repeats["min"] == _HOUR - interval) & (repeats["size"] == _HOUR / interval)
        back = repeats.loc[is_hour & repeats["min"].isin(local[is_likely]), "min"]
        forward = ordered[(ordered.diff() == _HOUR + interval) & is_likely[ordered.index]]
        shift = forward.searchsorted(local, "right") - (back + _HOUR).searchsorted(local, "right")
        instant = local - _HOUR * (shift - (is_again & days.isin(back.index)))
        rows = rows.assign(instant=instant).sort_values("instant", kind="stable")
        changes = pd.concat([back, forward]).sort_values()
    if len(changes):
        dates = ", ".join(changes.dt.strftime("%Y-%m-%d")[:10]) + " and others" * (len(changes) > 10)
        readings.note("clock changes", f"The clocks changed on {dates}. Those hours are neither gaps nor duplicates.")
    return rows


def _without_duplicates(rows: pd.DataFrame, readings: Readings) -> pd.DataFrame:
    if (is_copy := rows.duplicated(["instant", "load"])).any():
        readings.note("duplicates", f"{_some(rows[is_copy], 'row')} repeat an earlier one, and were dropped.")
    rows = rows[~is_copy]
    if (is_rival := rows.duplicated("instant")).mean() > _MOST_UNREADABLE:
        raise InputError(
            f"load.file: {_some(rows[is_rival], 'row')} give another figure for a time. Does it hold several meters?"
        )
    if is_rival.any():
        readings.note("conflicts", f"{_some(rows[is_rival], 'row')} give another figure for a time. The mean is used.")
    return rows.assign(load=rows.groupby("instant")["load"].transform("mean"))[~is_rival]


def _note_gaps(rows: pd.DataFrame, interval: pd.Timedelta, readings: Readings) -> None:
    missing = (rows["instant"].diff() / interval).round() - 1
    if (missing > 0).any():
        longest_hours, ending = missing.max() * interval / _HOUR, rows["local"][missing.idxmax()]
        readings.note(
            "gaps",
            f"{plural((missing > 0).sum(), 'gap')}, of {plural(missing[missing > 0].sum(), 'reading')} in all. The "
            f"longest is {longest_hours:,g} hours, up to {ending:%Y-%m-%d %H:%M}"
            ". Nothing is filled in: the other readings of each month stand for the whole of it.",
        )


def _note_the_rest(rows: pd.DataFrame, interval: pd.Timedelta, readings: Readings) -> None:
    load_mw, local = rows["load"], rows["local"]
    if (load_mw < 0).any():
        readings.note("export", f"{_some(rows[load_mw < 0], 'reading')} are negative, and put no energy at risk.")
    peak = f"{load_mw.max():,.4g} MW, at {local[load_mw.idxmax()]:%Y-%m-%d %H:%M}"
    if load_mw.max() > _SPIKE * (usual := load_mw.quantile(0.999)) > 0:
        readings.note(
            "spike", f"The peak of {peak}, is far above the {usual:,.4g} MW that 99.9% of readings stay under."
        )
    summary = f"{len(rows):,} readings, {interval / _HOUR * 60:g} minutes apart, from {local.min():%Y-%m-%d} to "
    readings.findings.insert(0, {"kind": "read", "message": f"{summary}{local.max():%Y-%m-%d}. The peak is {peak}."})
