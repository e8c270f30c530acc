"""Signs that the records would mislead a back-test."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.wording import plural
from assetrisk.reliability.backtest.exposure import Failures
from assetrisk.reliability.intervals import ENOUGH_FAILURES

_MOSTLY = 0.5


def _left_the_register(count: int) -> str:
    return (
        f"{plural(count, 'failure')} in the period could not be counted: the asset is not in the register, or was "
        "not in service on the day. If such assets have left the register, K comes out low. "
        "Keep them in it, with their removed_on."
    )


def doubts(records: Failures, period: tuple[date, date], total: dict[str, Any], years: pd.DataFrame) -> Iterator[str]:
    within = int(((records.days >= np.datetime64(period[0])) & (records.days <= np.datetime64(period[1]))).sum())
    if within > total["observed"]:
        yield _left_the_register(within - total["observed"])
    if within < len(records.days):
        yield f"Left out {plural(len(records.days) - within, 'failure')} dated outside the period."
    due = years["expected"] * total["observed"] / total["expected"]
    if empty := [str(day) for day in years["year_from"][(years["observed"] == 0) & (due >= ENOUGH_FAILURES)]]:
        yield f"No failure is recorded in the year from {', '.join(empty)}. If the records miss it, K comes out low."
    if total["inspected_share"] < _MOSTLY:
        yield (
            f"Only {total['inspected_share']:.0%} of the exposure had been inspected beforehand, so the scores tested "
            "are mostly from age. If the extract holds only the latest inspections, add the earlier ones."
        )
