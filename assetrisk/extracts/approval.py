"""Why a value of the operator's own was set, who approved it and when, as their small files say."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.extracts.values import read_dates

# The headers that each field may have, as `header_key` gives them.
_HEADERS = {
    "reason": [f"{word}{s}" for word in ("reason", "justification", "note", "remark", "comment") for s in ("", "s")],
    "approved_by": ["approvedby", "approver"],
    "approved_on": ["approvedon", "approvaldate", "dateapproved", "date"],
}


@dataclass(frozen=True)
class Approval:
    """Empty where nothing was said. The name is only stated: nothing here is signed."""

    reason: str = ""
    approved_by: str = ""
    approved_on: str = ""


def split_approvals(table: pd.DataFrame, file: str) -> tuple[pd.DataFrame, dict[int, Approval]]:
    """The table's other columns, less any with no header; and each row's approval, by its number."""
    keys = pd.Index([header_key(name) for name in table.columns])
    cells = {field: table.loc[:, keys.isin(headers)].to_numpy() for field, headers in _HEADERS.items()}
    approvals = {}
    for at, number in enumerate(table.index):
        reason, by, on = ("; ".join(filter(None, each[at])) for each in cells.values())
        approvals[number] = Approval(reason, by, on)
    days = approval_days({f"{file}, row {number}": each.approved_on for number, each in approvals.items()})
    approvals = {
        number: Approval(each.reason, each.approved_by, day)
        for (number, each), day in zip(approvals.items(), days, strict=True)
    }
    is_other = ~keys.isin([header for headers in _HEADERS.values() for header in headers]) & (table.columns != "")
    return table.loc[:, is_other], approvals


def approval_days(texts: dict[str, str]) -> list[str]:
    """One file's dates, by their place, in ISO form. An empty one stays empty."""
    if not any(texts.values()):
        return list(texts.values())
    days = read_dates(pa.array([text or None for text in texts.values()], pa.string())).values.astype("datetime64[D]")
    for (place, text), day in zip(texts.items(), days, strict=True):
        if text and np.isnat(day):
            raise InputError(f'{place}, approved_on: "{text}" is not a date such as 2026-03-31.')
    return ["" if np.isnat(day) else str(day) for day in days]
