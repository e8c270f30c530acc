"""Puts run B's data in the terms of run A's edition, so that a change of edition is not taken for one of data."""

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common.labels import label_key
from assetrisk.electricity.compare.side import Side

_RECORD = ["asset_id", "inspected_on", "item", "result"]


def assets_in_terms_of_a(a: Side, b: Side, before: pa.Table, after: pa.Table) -> pa.Table:
    """A's label stands wherever B's edition would have read it as B did, or not at all. Rows correspond."""
    category = pd.Index(b.calibration.category_names).get_indexer(after["asset_register_category"].to_pandas())
    same = (before["asset_register_category"].to_pandas() == after["asset_register_category"].to_pandas()).to_numpy()
    for name, labels in a.calibration.labels.items():
        if labels == b.calibration.labels[name]:
            continue
        ours, theirs = before[name].to_pandas(), after[name].to_pandas()
        spellings = [b.calibration.spellings(name, each) for each in range(len(b.calibration.category_names))]
        # The last column is for an empty cell.
        read_by_b = np.array([[own.get(label_key(label), "") for label in (*labels, "")] for own in spellings])
        unchanged = same & (read_by_b[category, pd.Index(labels).get_indexer(ours)] == theirs.fillna(""))
        after = after.set_column(
            after.column_names.index(name), name, pa.array(ours.where(unchanged, theirs), pa.string())
        )
    return after


def inspections_in_terms_of_a(a: Side, b: Side, assets: pa.Table, same_category: pa.Array) -> pd.DataFrame:
    """A record that both runs saw means what it did in A. A new one takes A's nearest criterion."""
    ids = assets["asset_id"].combine_chunks()

    def seen_by(side: Side, used: pd.DataFrame) -> pd.MultiIndex:
        rows = pd.concat([used[_RECORD], side.workings("unmatched", ids).to_pandas()[_RECORD]])
        return pd.MultiIndex.from_frame(rows[rows["asset_id"].isin(same_category.to_pandas())])

    ours, theirs = (side.workings("inspections", ids).to_pandas() for side in (a, b))
    kept = ours[pd.MultiIndex.from_frame(ours[_RECORD]).isin(seen_by(b, theirs))]
    new = theirs[~pd.MultiIndex.from_frame(theirs[_RECORD]).isin(seen_by(a, ours))]
    categories = assets.select(["asset_id", "asset_register_category"]).to_pandas()
    new = new.merge(categories).merge(_nearest_criteria(a.calibration, b.calibration))
    return pd.concat([kept, new.assign(criterion=new["criterion_a"])[kept.columns]])


def work_in_terms_of_a(a: Side, b: Side, assets: pa.Table) -> pa.Table | None:
    """B's completed work, less any job or stated condition that A's calibration has no name for."""
    history = b.history(assets["asset_id"].combine_chunks())
    if history is None or not len(history):
        return None
    short_names = {action.name: action.short_name for action in b.calibration.actions}
    work = history.to_pandas().merge(assets.select(["asset_id", "asset_register_category"]).to_pandas())
    work["action"] = work["action"].replace(short_names)
    known = [
        (a.calibration.category_names[category], action.short_name)
        for action in a.calibration.actions
        for category in np.flatnonzero(action.applies)
    ]
    work = work[pd.MultiIndex.from_frame(work[["asset_register_category", "action"]]).isin(known)]
    if not a.calibration.tables["refurbishments"].equals(b.calibration.tables["refurbishments"]):
        work = work.drop(columns="assumed_condition")
    return pa.Table.from_pandas(work)


def _nearest_criteria(a: Calibration, b: Calibration) -> pd.DataFrame:
    """Of the same name if there is one, or else the closest in factor and then collar."""
    pairs = b.conditions.criteria.merge(a.conditions.criteria, on=["condition_group", "input"], suffixes=("", "_a"))
    pairs = pairs.assign(
        renamed=pairs["criterion"].map(label_key) != pairs["criterion_a"].map(label_key),
        factor_gap=(pairs["factor"] - pairs["factor_a"]).abs(),
        collar_gap=(pairs["collar"] - pairs["collar_a"]).abs(),
    )
    keys = ["condition_group", "input", "criterion"]
    nearest = pairs.sort_values(["renamed", "factor_gap", "collar_gap"]).drop_duplicates(keys)[[*keys, "criterion_a"]]
    return b.categories[["asset_register_category", "condition_group"]].merge(nearest)
