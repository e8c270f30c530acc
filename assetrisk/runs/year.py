"""What a return rests on, for any method: its two runs, their price control, and its earlier returns."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.runs.manifest import sha256
from assetrisk.runs.period import BroughtForward, Period
from assetrisk.runs.store import MANIFEST, SCORES, WORKINGS, Run


@dataclass(frozen=True)
class Year:
    opening: Run
    closing: Run
    period: Period | None
    earlier: list[Run]
    # A stored return's list of planned work, to be taken as it stands.
    planned_file: Path | None = None

    @property
    def dates(self) -> tuple[date, date]:
        return date.fromisoformat(self.opening.manifest["as_of"]), date.fromisoformat(self.closing.manifest["as_of"])


def year_between(opening: Run, closing: Run, submitted: list[Run]) -> Year:
    """`submitted` are the network's submitted returns, from which the period's earlier years are taken."""
    _check_pair(opening, closing)
    period = _period_of(opening, closing)
    earlier = _earlier_returns(period, opening, closing, submitted) if period else []
    for stored in (opening, closing, *earlier):
        _check_hashes(stored)
    return Year(opening, closing, period, earlier)


def _check_pair(opening: Run, closing: Run) -> None:
    if opening.method != closing.method:
        raise InputError(f"run {opening.id} is of {opening.method} and {closing.id} of {closing.method}.")
    first, second = opening.manifest, closing.manifest
    if first["network"] != second["network"]:
        raise InputError(
            f'run {opening.id} is of the network "{first["network"]}", and run {closing.id} of "{second["network"]}". '
            "A return is of one network, which `network` in assetrisk.toml names."
        )
    if opening.path.resolve() == closing.path.resolve():
        raise InputError(f"run {opening.id} is given twice. Give the opening run, and then the closing run.")
    if (first["as_of"], first["started_at"], opening.id) > (second["as_of"], second["started_at"], closing.id):
        raise InputError(
            f"the runs are in the wrong order: {opening.id} is as of {first['as_of']}, and comes after {closing.id}, "
            f"as of {second['as_of']}. Give the opening run first."
        )


def _period_of(opening: Run, closing: Run) -> Period | None:
    """The closing run's price control, unless the year lies wholly outside it."""
    if not closing.manifest.get("period"):
        return None
    period = Period.model_validate(closing.manifest["period"])
    start, end = (date.fromisoformat(run.manifest["as_of"]) for run in (opening, closing))
    return period if start < period.end and end >= period.start else None


def brought_forward(period: Period, opening_date: date, closing_date: date) -> BroughtForward | None:
    """The operator's stated figures, unless they cover this return's own year."""
    stated = period.brought_forward
    if stated and opening_date < stated.to < closing_date:
        raise InputError(
            f"{FILE_NAME}, period.brought_forward: it runs to {stated.to}, so it would count work again that this "
            f"return counts from {opening_date}."
        )
    return stated if stated and stated.to <= opening_date else None


def _earlier_returns(period: Period, opening: Run, closing: Run, submitted: list[Run]) -> list[Run]:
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


def _check_hashes(stored: Run) -> None:
    """Of the files that a return reads. A page or a workbook that somebody has saved again does not matter here."""
    for name, digest in stored.manifest["outputs"].items():
        path = stored.path / name
        if name.startswith((f"{WORKINGS}/", SCORES, "cohort_risk", "data_issues")) and (
            not path.is_file() or sha256(path) != digest
        ):
            raise InputError(
                f"{path}: it is missing, or has changed since it was published. A return cannot rest on it."
            )
