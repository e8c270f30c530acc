"""How one plan's jobs differ from another's."""

import numpy as np
import pandas as pd

from assetrisk.plans.published import PublishedPlan

CHANGES = {
    "dropped": "Dropped",
    "added": "Added",
    "deferred": "Deferred",
    "brought_forward": "Brought forward",
    "other_action": "Given another action",
    "revalued": "The same job, at other figures",
}
_LABELS = ["place", "category", "unit"]
# Less than this, in km or pounds, is rounding.
_LEAST_QUANTITY, _PENNY = 1e-7, 0.005


def changes(first: PublishedPlan, second: PublishedPlan) -> pd.DataFrame:
    """A row for each job, or part of one, that differs. `cost` and `benefit` are the second's less the first's."""
    a, b = (_with_actions(plan.jobs) for plan in (first, second))
    pairs = _paired_parts(a, b) if first.terms.divides else _paired_whole(a, b)
    sums = {name: pairs[f"{name}_b"].fillna(0) - pairs[f"{name}_a"].fillna(0) for name in ("cost", "benefit")}
    tests = {
        "dropped": pairs["year_b"].isna(),
        "added": pairs["year_a"].isna(),
        "other_action": pairs["action_a"] != pairs["action_b"],
        "deferred": pairs["year_b"] > pairs["year_a"],
        "brought_forward": pairs["year_b"] < pairs["year_a"],
        "revalued": (sums["cost"].abs() >= _PENNY) | (sums["benefit"].abs() >= _PENNY),
    }
    found = pd.DataFrame(
        {
            "change": np.select([test.to_numpy(bool) for test in tests.values()], list(tests), ""),
            "id": pairs["id"],
            **{name: pairs[f"{name}_b"].fillna(pairs[f"{name}_a"]) for name in (*_LABELS, "quantity")},
            **{name: pairs[name] for name in ("action_a", "action_b")},
            **{name: pairs[name].astype("Int64") for name in ("year_a", "year_b")},
            **sums,
        }
    )
    found = found[found["change"] != ""].sort_values(["id", "year_a", "year_b"])
    return found.sort_values("benefit", key=abs, ascending=False, kind="stable", ignore_index=True)


def _with_actions(jobs: pd.DataFrame) -> pd.DataFrame:
    action = jobs["action"].where(jobs["becomes"] == "", jobs["action"] + ", with " + jobs["becomes"])
    return jobs.assign(action=action)[["id", "year", "action", "quantity", "cost", "benefit", *_LABELS]]


def _paired_whole(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """An asset has at most one job in a plan."""
    return a.merge(b, "outer", on="id", suffixes=("_a", "_b"))


def _paired_parts(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """What both do in one year stays. Of the rest, the first km of one plan is the first of the other, and so on."""
    a, b = (each.assign(work=each["action"], at=each["year"]).sort_values("year") for each in (a, b))
    same = a.merge(b, on=["id", "work", "at"], suffixes=("_a", "_b"))
    same["part"] = np.minimum(same["quantity_a"], same["quantity_b"])
    a, b = (_laid_end_to_end(each, same) for each in (a, b))
    moved = a.merge(b, on=["id", "work"], suffixes=("_a", "_b"))
    moved["part"] = np.minimum(moved["end_a"], moved["end_b"]) - np.maximum(moved["start_a"], moved["start_b"])
    parts = pd.concat([same, moved, _beyond(a, b, "_a"), _beyond(b, a, "_b")], ignore_index=True)
    parts = parts[parts["part"] > _LEAST_QUANTITY]
    for side in ("_a", "_b"):
        for name in ("cost", "benefit", "quantity"):
            parts[name + side] *= parts["part"] / parts["quantity" + side]
    return parts


def _laid_end_to_end(jobs: pd.DataFrame, same: pd.DataFrame) -> pd.DataFrame:
    jobs = jobs.merge(same[["id", "work", "at", "part"]], "left")
    rest = jobs["quantity"] - jobs.pop("part").fillna(0)
    end = rest.groupby([jobs["id"], jobs["work"]]).cumsum()
    return jobs.assign(start=end - rest, end=end)


def _beyond(own: pd.DataFrame, other: pd.DataFrame, side: str) -> pd.DataFrame:
    """The parts that lie past all that the other plan does."""
    reach = own.join(other.groupby(["id", "work"])["end"].max().rename("reach"), on=["id", "work"])["reach"].fillna(0)
    part = own["end"] - np.maximum(own["start"], reach)
    return own.add_suffix(side).assign(id=own["id"], part=part)
