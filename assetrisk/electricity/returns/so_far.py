"""What the price control's returns have counted by a plan's as-of date."""

from datetime import date

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.optimise.goal import Delivered
from assetrisk.runs.marks import submitted_returns
from assetrisk.runs.period import Period
from assetrisk.runs.returns import stored_returns
from assetrisk.runs.store import Results

# What decides the figures of a return's delivery.
_COUNTED_BY = {"start", "end", "measure", "work_valued", "brought_forward"}


def delivered_so_far(period: Period | None, as_of: date, results: Results, network: str) -> Delivered:
    """From the return to that date: the submitted one, or else the latest that was made."""
    if period is None or not period.targets:
        raise InputError(f"--meet-targets needs targets under [period] in {FILE_NAME}.")
    if as_of.year >= period.end.year:
        raise InputError(f"--meet-targets: {period.name} ends on {period.end}, so it has no year left to plan.")
    if (stated := period.brought_forward) and stated.to == as_of:
        return Delivered("period.brought_forward", stated.delivered)
    if as_of <= period.start:
        return Delivered("nothing, since the period has not begun", {})
    made = [each for each in stored_returns(results) if not each.manifest["trial"]]
    for found in reversed([*made, *submitted_returns(results, network)]):
        if (found.manifest["network"], found.manifest["as_of"]) == (network, as_of.isoformat()):
            theirs = found.manifest["period"] or {}
            for key, ours in period.model_dump(mode="json", include=_COUNTED_BY).items():
                if theirs.get(key) != ours:
                    raise InputError(
                        f"--meet-targets: return {found.id} was made with another period.{key}. Make it again."
                    )
            areas = found.manifest["delivery"]["areas"]
            by_area = {row["licence_area"]: row["period_delivered"] for row in areas}
            return Delivered(f"return {found.id}", by_area, found.manifest["delivery"]["measure"])
    raise InputError(
        f"--meet-targets: what {period.name} has delivered by {as_of} is not known. Make the return to that date in "
        f"{results.path}, or state the delivery to it under [period.brought_forward] in {FILE_NAME}."
    )
