"""The submitted returns that make up the period so far."""

from datetime import date

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.electricity.returns.config import BroughtForward, Period
from assetrisk.runs.manifest import sha256
from assetrisk.runs.store import MANIFEST, WORKINGS, Run

CREDITS_FILE = f"{WORKINGS}/credits.parquet"


def brought_forward(period: Period, opening_date: date, closing_date: date) -> BroughtForward | None:
    """The operator's stated figures, unless they cover this return's own year."""
    stated = period.brought_forward
    if stated and opening_date < stated.to < closing_date:
        raise InputError(
            f"{FILE_NAME}, period.brought_forward: it runs to {stated.to}, so it would count work again that this "
            f"return counts from {opening_date}."
        )
    return stated if stated and stated.to <= opening_date else None


def earlier_returns(period: Period, opening: Run, closing: Run, submitted: list[Run]) -> list[Run]:
    """Oldest first, from the period's start to the opening run. Each must close on the run that the next opens on."""
    day, closing_date = (date.fromisoformat(run.manifest["as_of"]) for run in (opening, closing))
    stated, by_date = brought_forward(period, day, closing_date), {each.manifest["as_of"]: each for each in submitted}
    since, chain = stated.to if stated else period.start, list[Run]()
    follower, wanted = "this return", {"id": opening.id, "manifest_sha256": sha256(opening.path / MANIFEST)}
    while day > since:
        found = by_date.pop(day.isoformat(), None)
        if found is None:
            raise InputError(
                f"{period.name} has a missing year: no return to {day} has been submitted. Make it and submit it, "
                f"or state the delivery to that date under [period.brought_forward] in {FILE_NAME}."
            )
        if (closed := found.manifest["closing"])["manifest_sha256"] != wanted["manifest_sha256"]:
            raise InputError(
                f"Two returns do not join up: {found.id} closed on run {closed['id']}, and {follower} opens on run "
                f"{wanted['id']}. Open on the run that was submitted, or make the earlier return again and submit it."
            )
        chain.insert(0, found)
        follower, wanted = found.id, found.manifest["opening"]
        day = date.fromisoformat(wanted["as_of"])
    if stated and day < stated.to:
        raise InputError(
            f"{FILE_NAME}, period.brought_forward: it runs to {stated.to}, and return {follower} counts from {day}, "
            "so they do not join up."
        )
    return chain


def credits_of(stored: Run, period: Period) -> pd.DataFrame:
    """What its jobs removed. Values at the end of another period are no use, and are left empty."""
    with (stored.path / CREDITS_FILE).open("rb") as file:
        credits = pd.read_parquet(file)
    if (stored.manifest["period"] or {}).get("end") != period.end.isoformat():
        credits[[name for name in credits.columns if name.endswith("_at_end")]] = float("nan")
    return credits.assign(made_in=stored.id)
