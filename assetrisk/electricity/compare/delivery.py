"""Separates the risk that work removed from changes that are only in the data."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.labels import label_key
from assetrisk.electricity.compare.side import Side

KINDS = ("replacement", "refurbishment", "removal")
# Ageing and calibration would have moved an asset's risk whatever was done to it.
_BY_WORK_OR_DATA = ["removed", "condition", "attributes", "added"]
_QUERIES_SHOWN = 50


def delivery(a: Side, b: Side, changes: dict[str, pd.DataFrame]) -> dict[str, Any] | None:
    """For the work in B's `completed_work` that was done after A's date, and by B's."""
    target = b.run.manifest["delivery_target"]
    if b.completed_work.empty and not target:
        return None
    work = b.completed_work.reindex(columns=["asset_id", "done_on", "action", "replaced_by"])
    work = work[(work["done_on"] > a.as_of) & (work["done_on"] <= b.as_of)] if len(work) else work
    work = work.assign(
        kind=work["action"].map(label_key).map({"replace": "replacement", "remove": "removal"}).fillna("refurbishment")
    )
    work, queries = _evidenced(work, a, b)
    touched = pd.concat([work.set_index(name)["kind"] for name in ("asset_id", "replaced_by")])
    touched = touched.astype(pd.CategoricalDtype(["replacement", "removal", "refurbishment"], ordered=True))
    kind_of_asset = touched.groupby(level=0).min()

    measures = {}
    for measure, change in changes.items():
        removed = -change[_BY_WORK_OR_DATA]
        kind = kind_of_asset.reindex(change.index)
        by_kind = {name: float(removed[kind == name].to_numpy().sum()) for name in KINDS}
        unexplained = removed[kind.isna()].sum()
        measures[measure] = {
            **by_kind,
            "delivered": sum(by_kind.values()),
            "new_condition_data": float(unexplained["condition"]),
            "data_corrections": float(unexplained.drop("condition").sum()),
        }
    if target and target["measure"] in measures:
        target = {**target, "delivered_pct": 100 * measures[target["measure"]]["delivered"] / target["risk"]}
    jobs = {name: int((work["kind"] == name).sum()) for name in KINDS}
    shown = queries.head(_QUERIES_SHOWN).to_dict("records")
    return {"jobs": jobs, "risk_removed": measures, "target": target, "not_counted": len(queries), "queries": shown}


def _evidenced(work: pd.DataFrame, a: Side, b: Side) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A job counts only if the two registers bear it out."""
    in_a, in_b = (work["asset_id"].isin(side.scores.index) for side in (a, b))
    has_new_id = work["replaced_by"].notna() & (work["replaced_by"] != work["asset_id"])
    is_replacement = work["kind"] == "replacement"
    must_go = (work["kind"] == "removal") | (is_replacement & has_new_id)
    faults = {
        "it was not scored in the first run": ~in_a,
        "it is still scored in the second run": must_go & in_b,
        "its replacement is not scored in the second run": is_replacement
        & has_new_id
        & ~work["replaced_by"].isin(b.scores.index),
        "it is not scored in the second run, and no replacement is named": ~must_go & ~in_b,
    }
    work = work.assign(cause=np.select(list(faults.values()), list(faults), ""))
    sound = work[work["cause"] == ""]
    sound = sound.assign(replaced_by=sound["replaced_by"].where(sound["kind"] == "replacement"))
    return sound, work.loc[work["cause"] != "", ["asset_id", "action", "cause"]]
