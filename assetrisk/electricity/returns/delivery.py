"""Delivery in the year and in the period so far, against each licence area's target."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.measures import measures_of
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.exports import plain_rows
from assetrisk.common.labels import label_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import MEASURE_NAMES
from assetrisk.electricity.movements.account import Account
from assetrisk.electricity.movements.names import MOVEMENTS
from assetrisk.electricity.returns.config import Period
from assetrisk.electricity.returns.earlier import brought_forward, credits_of
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.runs.store import Run

# Each way to value work, and the ending of its columns among the credits.
_VALUATIONS = {"in-its-year": "", "at-period-end": "_at_end"}
_AGAINST_TARGET = ["period_delivered", "planned", "target", "remaining", "shortfall"]


def delivery(
    account: Account, credits: pd.DataFrame, planned: pd.DataFrame, period: Period | None, earlier: list[Run]
) -> dict[str, Any]:
    """`areas` has a row for each licence area, and `total` is of them all. Figures are risk removed."""
    stated = None if period else account.closing.run.run.manifest["delivery_target"]
    measure = _measure(account, period, stated)
    valued = period.work_valued if period else "in-its-year"
    areas, counted = account.grid.axes["licence_area"], credits[credits["counts"]]
    year, column = counted[~counted["is_late"]], measure + _VALUATIONS[valued]
    table = pd.DataFrame(
        {"delivered": _by_area(year, column, areas), "assumed": _by_area(year, f"assumed_{column}", areas)}
    )
    if period:
        table = _with_period(table, account, counted, planned, period, earlier, measure)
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
    *by_area, whole = plain_rows(rows.reset_index(names="licence_area"))
    return {"measure": measure, "work_valued": valued, "areas": by_area, "total": whole}


def _measure(account: Account, period: Period | None, stated: dict[str, Any] | None) -> str:
    if period:
        return period_measure(period, account.closing.calibration)
    known = measures_of(account.closing.calibration)
    return stated["measure"] if stated and stated["measure"] in known else account.measures[-1]


def period_measure(period: Period, calibration: Calibration) -> str:
    known = measures_of(calibration)
    if period.measure and MEASURE_KEYS[period.measure] not in known:
        raise InputError(f"{FILE_NAME}, period.measure: {calibration.name} has no {period.measure} risk.")
    return MEASURE_KEYS[period.measure] if period.measure else known[-1]


def _by_area(credits: pd.DataFrame, column: str, areas: list[str]) -> pd.Series:
    return credits.groupby("licence_area")[column].sum(skipna=False).reindex(areas, fill_value=0.0) + 0.0


def _with_period(
    table: pd.DataFrame,
    account: Account,
    counted: pd.DataFrame,
    planned: pd.DataFrame,
    period: Period,
    earlier: list[Run],
    measure: str,
) -> pd.DataFrame:
    every = pd.concat([*(credits_of(each, period) for each in earlier), counted.assign(made_in="")], ignore_index=True)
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
    stated = brought_forward(period, account.opening.run.as_of, account.closing.run.as_of)
    forward = named_areas(stated.delivered if stated else {}, areas, "brought_forward.delivered").fillna(0.0)
    table = table.reindex(areas, fill_value=0.0).assign(
        earlier_years=_by_area(every[is_earlier], column, areas) + forward,
        this_year=_by_area(every[~is_earlier & ~every["is_late"]], column, areas),
        reported_late=_by_area(every[~is_earlier & every["is_late"]], column, areas),
    )
    table["period_delivered"] = table["earlier_years"] + table["this_year"] + table["reported_late"]
    table["planned"], table["target"] = _by_area(planned, column, areas), named_areas(period.targets, areas, "targets")
    table["remaining"] = (table["target"] - table["period_delivered"]).clip(lower=0)
    table["shortfall"] = (table["remaining"] - table["planned"]).clip(lower=0)
    for valued, ending in _VALUATIONS.items():
        name = valued.replace("-", "_")
        table[f"delivered_{name}"] = _by_area(counted[~counted["is_late"]], measure + ending, areas)
        # The operator states what was brought forward in one way only.
        known = forward if valued == period.work_valued or not stated else np.nan
        table[f"period_delivered_{name}"] = _by_area(every, measure + ending, areas) + known
        table[f"planned_{name}"] = _by_area(planned, measure + ending, areas)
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


def calibration_change(account: Account, cells: pd.DataFrame, delivered: dict[str, Any]) -> dict[str, Any] | None:
    """The risk that the targets are set against, just before the change of calibration and just after it."""
    before, after = (scale.run.run.manifest["calibration"] for scale in (account.opening, account.closing))
    is_the_change = cells["movement"] == "calibration"
    if not is_the_change.any() and before["name"] == after["name"]:
        return None
    measure = delivered["measure"] if delivered["measure"] in account.measures[1:] else account.measures[-1]
    areas, is_before = account.grid.axes["licence_area"], cells["movement"].cat.codes < MOVEMENTS.index("calibration")
    by_area = cells.astype({"licence_area": str}).fillna({measure: 0.0})
    table = pd.DataFrame(
        {
            "before": _by_area(by_area[is_before], measure, areas),
            "after": _by_area(by_area[is_before | is_the_change], measure, areas),
        }
    )
    table["target"] = pd.Series({row["licence_area"]: row.get("target") for row in delivered["areas"]}, dtype=float)
    table["target_in_proportion"] = table["target"] * table["after"] / table["before"].where(table["before"] > 0)
    return {
        "as_of": account.closing.run.as_of.isoformat(),
        **{
            word: {key: each[key] for key in ("name", "price_year")} for word, each in (("from", before), ("to", after))
        },
        "measure": measure,
        "areas": plain_rows(table.reset_index(names="licence_area")),
    }
