"""The measure of an electricity return's delivery, and what a change of calibration does to its targets."""

from typing import Any

import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.measures import measures_of
from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows
from assetrisk.common.toml import FILE_NAME
from assetrisk.electricity.movements.account import Account
from assetrisk.electricity.movements.names import MOVEMENTS
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.runs.delivery import by_area, credits_of, delivery
from assetrisk.runs.period import Period
from assetrisk.runs.year import Year


def delivery_of(year: Year, account: Account, credits: pd.DataFrame, planned: pd.DataFrame) -> dict[str, Any]:
    period = year.period
    stated = None if period else year.closing.manifest["delivery_target"]
    earlier = [credits_of(each, period) for each in year.earlier] if period else []
    areas = account.grid.axes["licence_area"]
    return delivery(year, credits, planned, earlier, areas, _measure(account, period, stated), stated)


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


def calibration_change(account: Account, cells: pd.DataFrame, delivered: dict[str, Any]) -> dict[str, Any] | None:
    """The risk that the targets are set against, just before the change of calibration and just after it."""
    before, after = (scale.run.run.manifest["calibration"] for scale in (account.opening, account.closing))
    is_the_change = cells["movement"] == "calibration"
    if not is_the_change.any() and before["name"] == after["name"]:
        return None
    measure = delivered["measure"] if delivered["measure"] in account.measures[1:] else account.measures[-1]
    areas, is_before = account.grid.axes["licence_area"], cells["movement"].cat.codes < MOVEMENTS.index("calibration")
    rows = cells.astype({"licence_area": str}).fillna({measure: 0.0})
    table = pd.DataFrame(
        {
            "before": by_area(rows[is_before], measure, areas),
            "after": by_area(rows[is_before | is_the_change], measure, areas),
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
