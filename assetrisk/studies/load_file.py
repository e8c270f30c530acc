"""Reads metered load, and accounts for its gaps, duplicates and clock changes."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import ValidationError

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.common.wording import plural
from assetrisk.extracts.config import Reading
from assetrisk.extracts.files import open_tables
from assetrisk.extracts.inputs import Inputs
from assetrisk.studies.load_columns import table_rows
from assetrisk.studies.load_periods import may_change_clocks
from assetrisk.studies.spec.site import Load

_HOUR = pd.Timedelta(hours=1)
_USUAL_HEADERS = ("datetime", "timestamp", "date", "time", "demand", "load", "mw", "demandmw", "loadmw")
_MOST_CONFLICTS = 0.2
# So many in a row at another interval are a change of meter, and not gaps.
_STEADY_READINGS = 24
# A spike is so many times the load that this share of readings stay under.
SPIKE, USUAL_SHARE = 1.25, 0.999


class _Metered(Reading):
    keeps_times: ClassVar[bool] = True


@dataclass
class Readings:
    local_times: pd.DatetimeIndex
    load_mw: Floats
    interval_hours: float
    findings: list[dict[str, str]] = field(default_factory=list)
    # What the readings were multiplied by, if they are of apparent power.
    power_factor: float | None = None

    def note(self, kind: str, message: str) -> None:
        if (finding := {"kind": kind, "message": message}) not in self.findings:
            self.findings.append(finding)


def read_load(inputs: Inputs, files: list[str], load: Load) -> Readings:
    try:
        reading = _Metered(files=files, sheet=[load.sheet] if load.sheet else [], encoding=load.encoding)
    except ValidationError:
        raise InputError(f'load.encoding: "{load.encoding}" is not an encoding, such as "cp1252".') from None
    named = [header_key(name) for name in (*load.time_column, load.demand_column) if name]
    parts, readings = [], Readings(pd.DatetimeIndex([]), np.empty(0), 0)
    notes, earlier = [], inputs.all_notes()
    try:
        for table in open_tables(inputs, "load", reading, [*named, *_USUAL_HEADERS], named):
            parts.append(table_rows(table, load))
            notes += table.notes
    except InputError as error:
        raise InputError(f"load.file: {str(error).replace('In assetrisk.toml', 'Under [load]')}") from None
    for note in notes + [note for note in inputs.all_notes() if note.severity != "info" and note not in earlier]:
        readings.note(note.rule, f"{note.source}: {note.cause}")
    rows = pd.concat(parts, ignore_index=True)
    is_sound = rows["local"].notna() & rows["load"].notna()
    if not is_sound.all():
        readings.note("unreadable", f"No usable time or figure, so counted as gaps: {_some(rows[~is_sound], 'row')}.")
    rows = rows[is_sound]
    steps = rows["local"].drop_duplicates().sort_values().diff().dropna()
    if steps.empty or (interval := steps.mode().iloc[0]) > _HOUR:
        raise InputError(f"load.file: {files[0]} needs a reading at least every hour, each with its time of day.")
    rows = _without_duplicates(_on_one_clock(rows, interval, readings), readings)
    if (is_zero := rows["load"] == 0).any():
        outcome = (
            "They count as gaps" if load.zeros_are_gaps else "They are kept. If the meter was off, set zeros_are_gaps"
        )
        readings.note("zeros", f"Zeros: {_some(rows[is_zero], 'reading')}. {outcome}.")
    _note_gaps(rows, interval, readings)
    rows = rows[~is_zero] if load.zeros_are_gaps else rows
    if rows.empty:
        raise InputError(f"load.file: every reading of {files[0]} is zero.")
    hours, unit = interval / _HOUR, rows["unit"].str.lower()
    _check_energy_interval(rows[unit.str.endswith("h")], interval)
    scale = np.where(unit.str.startswith("k"), 1e-3, 1) / np.where(unit.str.endswith("h"), hours, 1)
    rows = rows.assign(load=rows["load"] * scale * np.where(unit.str.endswith("va"), load.power_factor, 1))
    rows = _without_bad_readings(rows, load, readings)
    _note_the_rest(rows, interval, readings)
    power_factor = load.power_factor if unit.str.endswith("va").all() else None
    return Readings(pd.DatetimeIndex(rows["local"]), rows["load"].to_numpy(), hours, readings.findings, power_factor)


def _check_energy_interval(rows: pd.DataFrame, interval: pd.Timedelta) -> None:
    """Energy becomes power by one interval, so a meter that changed its own would be out by a factor."""
    steps = rows["instant"].diff()
    others = steps[(steps != interval) & (steps <= _HOUR)]
    runs = (steps != steps.shift()).cumsum()[others.index]
    if (is_steady := runs.groupby(runs).transform("size") >= _STEADY_READINGS).any():
        other, usual = (each / _HOUR * 60 for each in (others[is_steady].iloc[0], interval))
        raise InputError(
            f"load.file: the readings are of energy, and {usual:g} minutes apart, but {other:g} minutes apart for "
            f"{_some(rows.loc[others.index[is_steady]], 'reading')}. Give them as power, or all at one interval."
        )


def _without_bad_readings(rows: pd.DataFrame, load: Load, readings: Readings) -> pd.DataFrame:
    """Those that the study leaves out. A day is the whole of it, and both ends of a period are in it."""
    rules = {}
    for number, (first, last) in enumerate(load.leave_out, 1):
        try:
            start, end = pd.Timestamp(first), pd.Timestamp(last if ":" in last else f"{last} 23:59")
        except ValueError:
            raise InputError(f"load.leave_out.{number}: there is no such time of day.") from None
        period = first if first == last else f"{first} to {last}"
        if not (is_within := rows["local"].between(start, end)).any():
            raise InputError(f"load.leave_out.{number}: the file has no reading at {period}.")
        rules[period] = is_within
    if load.leave_out_above_mw is not None:
        rules[f"above {load.leave_out_above_mw:g} MW"] = rows["load"] > load.leave_out_above_mw
    if load.leave_out_below_mw is not None:
        rules[f"below {load.leave_out_below_mw:g} MW"] = rows["load"] < load.leave_out_below_mw
    is_kept = pd.Series(True, rows.index)
    for rule, is_bad in rules.items():
        found = _some(rows[is_bad], "reading") if is_bad.any() else "no readings"
        readings.note("left out", f"Left out as the study asks ({rule}), and counted as gaps: {found}.")
        is_kept &= ~is_bad
    if not is_kept.any():
        raise InputError("load: every reading is left out.")
    return rows[is_kept]


def _some(rows: pd.DataFrame, noun: str) -> str:
    return f"{plural(len(rows), noun)} (the first in {rows['source'].iloc[0]}, row {rows['row'].iloc[0]})"


def _on_one_clock(rows: pd.DataFrame, interval: pd.Timedelta, readings: Readings) -> pd.DataFrame:
    """Adds each reading's `instant`, on a clock that never changes."""
    local = rows["local"]
    if rows["offset"].notna().all():
        rows = rows.assign(instant=local - rows["offset"]).sort_values("instant", kind="stable")
        changes = rows.loc[rows["offset"].diff().abs() > pd.Timedelta(0), "local"]
    else:
        # With no offsets, a change is one whole hour that is missing or repeated.
        is_likely = may_change_clocks(local)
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
        dates = ", ".join(changes.dt.strftime("%Y-%m-%d")[:10]) + (" and others" if len(changes) > 10 else "")
        readings.note("clock changes", f"The clocks changed on {dates}. Those hours are neither gaps nor duplicates.")
    return rows


def _without_duplicates(rows: pd.DataFrame, readings: Readings) -> pd.DataFrame:
    if (is_copy := rows.duplicated(["instant", "load"])).any():
        readings.note("duplicates", f"Exact repeats, which were dropped: {_some(rows[is_copy], 'row')}.")
    rows = rows[~is_copy]
    if (is_rival := rows.duplicated("instant")).mean() > _MOST_CONFLICTS:
        raise InputError(
            f"load.file: {_some(rows[is_rival], 'row')} give another figure for a time. Does it hold several meters?"
        )
    if is_rival.any():
        readings.note(
            "conflicts", f"A second figure for one time, so the mean is used: {_some(rows[is_rival], 'row')}."
        )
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
        readings.note("export", f"Export, which puts no energy at risk: {_some(rows[load_mw < 0], 'reading')}.")
    peak = f"{load_mw.max():,.4g} MW, at {local[load_mw.idxmax()]:%Y-%m-%d %H:%M}"
    if load_mw.max() > SPIKE * (usual := load_mw.quantile(USUAL_SHARE)) > 0:
        readings.note(
            "spike", f"The peak of {peak}, is far above the {usual:,.4g} MW that 99.9% of readings stay under."
        )
    summary = f"{len(rows):,} readings, {interval / _HOUR * 60:g} minutes apart, from {local.min():%Y-%m-%d} to "
    readings.findings.insert(0, {"kind": "read", "message": f"{summary}{local.max():%Y-%m-%d}. The peak is {peak}."})
