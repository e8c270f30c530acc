"""The record of every job that a plan could have chosen, from which `why` answers."""

import numpy as np
import pyarrow as pa

from assetrisk.cnaim.scoring import labelled
from assetrisk.common.arrays import NONE
from assetrisk.electricity.plan.candidates import action_and_new_category
from assetrisk.electricity.plan.planner import Planner
from assetrisk.plans.why import HAS_WORK, MUST_DO, MUST_NOT


def options_table(planner: Planner, closed_ids: pa.Array) -> pa.Table:
    """A row for each asset and action, with a benefit and an obstacle for each year; then the assets with a `rule`."""
    jobs, calibration, settings = planner.unbudgeted.jobs, planner.constraints.calibration, planner.settings
    action, new_category = action_and_new_category(jobs.action, calibration)
    first, titles = planner.obstacles()
    columns = {
        "asset_id": pa.array(planner.assets["asset_id"], pa.string()).take(jobs.asset),
        "action": _labelled(action, list(calibration.effects.names)),
        "new_category": _labelled(new_category, list(calibration.category_names)),
        "cost": pa.array(jobs.cost),
    }
    for at, year in enumerate(planner.constraints.years):
        # Seven figures are enough to explain a choice, and halve the file.
        columns[f"benefit_{year}"] = pa.array(jobs.benefit[:, at].astype(np.float32))
        columns[f"obstacle_{year}"] = _labelled(first[:, at], titles)
    rules = dict.fromkeys(sorted(closed_ids.to_pylist()), HAS_WORK) | dict.fromkeys(settings.must_not, MUST_NOT)
    rules = dict.fromkeys(settings.must_do, MUST_DO) | rules
    ruled = pa.table({"asset_id": pa.array(rules, pa.string()), "rule": pa.array(rules.values(), pa.string())})
    return pa.concat_tables([pa.table(columns), ruled], promote_options="default")


def _labelled(codes: np.ndarray, labels: list[str]) -> pa.Array:
    return labelled(codes, labels, codes == NONE)
