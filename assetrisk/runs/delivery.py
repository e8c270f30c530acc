"""Delivery in the year and in the period so far, against each licence area's target. For gas, an area is a zone."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.exports import plain_rows
from assetrisk.common.labels import label_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import MEASURE_NAMES
from assetrisk.runs.period import Period
from assetrisk.runs.store import WORKINGS, Run
from assetrisk.runs.year import Year, brought_forward

CREDITS_FILE = f"{WORKINGS}/credits.parquet"
# Each way to value work, and the ending of its columns among the credits.
_VALUATIONS = {"in-its-year": "", "at-period-end": "_at_end"}
_AGAINST_TARGET = ["period_delivered", "planned", "target", "remaining", "shortfall"]


def credits_of(stored: Run, period: Period) -> pd.DataFrame:
    """What its jobs removed. Values at the end of another period are no use, and are left empty."""
    with (stored.path / CREDITS_FILE).open("rb") as file:
        credits = pd.read_parquet(file)
    if (stored.manifest["period"] or {}).get("end") != period.end.isoformat():
        credits[[name for name in credits.columns if name.endswith("_at_end")]] = float("nan")
    return credits.assign(made_in=stored.id)


def delivery(
    year: Year,
    credits: pd.DataFrame,
    planned: pd.DataFrame,
    earlier: list[pd.DataFrame],
    areas: list[str],
    measure: str,
    stated: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Gives `areas`, with a row for each licence area, and the `total` of them all. Figures are risk removed.

    `earlier` are the credits of the period's earlier returns. `stated` is a target for the one year.
    """
    period, counted = year.period, credits[credits["counts"]]
    valued = period.work_valued if period else "in-its-year"
    own, column = counted[~counted["is_late"]], measure + _VALUATIONS[valued]
    table = pd.DataFrame(
        {"delivered": by_area(own, column, areas), "assumed": by_area(own, f"assumed_{column}", areas)}
    )
    if period:
        table = _with_period(table, year, counted, planned, period, earlier, measure)
        total = table.sum(skipna=False)
        # Work in an area with no target does not make up for a shortfall in another.
        if (has_target := table["target"].notna()).any():
            total[_AGAINST_TARGET] = table.loc[has_target, _AGAINST_TARGET].sum()
    else:
        total = table.sum()
        if stated and stated["measure"] == measure:
            total["target"], total["period_delivered"] = stated["risk"], total["delivered"]
            total["remaining"] = total["shortfall"] = max(stated["risk"] - total["delivered"], 0)
    rows = _with_standing(pd.concat([table, total.to_frame("").T]), period.deadband_pct if period else None)
    *each_area, whole = plain_rows(rows.reset_index(names="licence_area"))
    return {"measure": measure, "work_valued": valued, "areas": each_area, "total": whole}


def by_area(credits: pd.DataFrame, column: str, areas: list[str]) -> pd.Series:
    return credits.groupby("licence_area")[column].sum(skipna=False).reindex(areas, fill_value=0.0) + 0.0


def _with_period(
    table: pd.DataFrame,
    year: Year,
    counted: pd.DataFrame,
    planned: pd.DataFrame,
    period: Period,
    earlier: list[pd.DataFrame],
    measure: str,
) -> pd.DataFrame:
    every = pd.concat([*earlier, counted.assign(made_in="")], ignore_index=True)
    every = every[every["counts"] & every["done_on"].between(pd.Timestamp(period.start), pd.Timestamp(period.end))]
    # A job that left the history and came back counts once.
    every = every[every["made_in"] == every.groupby(["asset_id", "done_on", "activity"])["made_in"].transform("first")]
    column, is_earlier = measure + _VALUATIONS[period.work_valued], every["made_in"] != ""
    for made_in in every.loc[every[column].isna(), "made_in"][:1]:
        raise InputError(
            f"Return {made_in} did not value its work {period.work_valued.replace('-', ' ')} of {period.name} in "
            f"{MEASURE_NAMES[measure].lower()}. Make it again, or state its delivery under [period.brought_forward]."
        )
    areas = sorted({*table.index, *every["licence_area"]})
    stated = brought_forward(period, *year.dates)
    forward = named_areas(stated.delivered if stated else {}, areas, "brought_forward.delivered").fillna(0.0)
    table = table.reindex(areas, fill_value=0.0).assign(
        earlier_years=by_area(every[is_earlier], column, areas) + forward,
        this_year=by_area(every[~is_earlier & ~every["is_late"]], column, areas),
        reported_late=by_area(every[~is_earlier & every["is_late"]], column, areas),
    )
    table["period_delivered"] = table["earlier_years"] + table["this_year"] + table["reported_late"]
    table["planned"], table["target"] = by_area(planned, column, areas), named_areas(period.targets, areas, "targets")
    table["remaining"] = (table["target"] - table["period_delivered"]).clip(lower=0)
    table["shortfall"] = (table["remaining"] - table["planned"]).clip(lower=0)
    for valued, ending in _VALUATIONS.items():
        name = valued.replace("-", "_")
        table[f"delivered_{name}"] = by_area(counted[~counted["is_late"]], measure + ending, areas)
        # The operator states what was brought forward in one way only.
        known = forward if valued == period.work_valued or not stated else np.nan
        table[f"period_delivered_{name}"] = by_area(every, measure + ending, areas) + known
        table[f"planned_{name}"] = by_area(planned, measure + ending, areas)
    return table


def named_areas(given: dict[str, float], areas: list[str], key: str) -> pd.Series:
    spellings = {label_key(area): area for area in areas} | {area: area for area in areas}
    found = {}
    for name, value in given.items():
        if (area := spellings.get(name) or spellings.get(label_key(name))) is None:
            raise InputError(
                f'{FILE_NAME}, period.{key}: neither run has the licence area "{name}".{did_you_mean(name, areas)}'
            )
        found[area] = value
    return pd.Series(found, areas, float)


def _with_standing(table: pd.DataFrame, deadband_pct: float | None) -> pd.DataFrame:
    """Where the period would end if the planned work were done."""
    if "target" not in table:
        return table
    target, expected = table["target"], table["period_delivered"] + table.get("planned", 0)
    margin = target * (deadband_pct or 0) / 100
    standings = {"": target.isna(), "below": expected < target - margin, "above": expected > target + margin}
    standing = np.select(list(standings.values()), list(standings), "within the deadband" if deadband_pct else "met")
    # The last row is the total, and one area's surplus does not offset another's shortfall.
    if "below" in standing:
        standing[-1] = "below"
    return table.assign(delivered_pct=100 * table["period_delivered"] / target.where(target > 0), standing=standing)
