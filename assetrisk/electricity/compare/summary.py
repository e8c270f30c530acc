"""The comparison's totals, its movement between bands, and the assets that moved most."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.matrices import CELL
from assetrisk.cnaim.measures import SUM_OVER_ASSETS
from assetrisk.common.arrays import NONE, Flags, Floats
from assetrisk.common.exports import plain_rows
from assetrisk.electricity.compare.attribution import attribute
from assetrisk.electricity.compare.delivery import delivery
from assetrisk.electricity.movements.account import account_for
from assetrisk.electricity.movements.fates import set_aside
from assetrisk.electricity.movements.positions import RISKS, Grid, Scale
from assetrisk.electricity.movements.snapshot import Snapshot, every_id
from assetrisk.electricity.movements.tables import CATEGORY
from assetrisk.runs.comparison import CAUSES, MOVERS, band_movement
from assetrisk.runs.store import Run


def compare(first: Run, second: Run) -> dict[str, Any]:
    """The top-level risks and causes are sums over assets. `measures` has every measure that both runs do."""
    a, b = Snapshot(first), Snapshot(second)
    grid, ids = Grid.of(a, b), every_id(a, b)
    scales = Scale(grid, a, b), Scale(grid, b, a)
    ends = [scale.published_of(ids) for scale in scales]
    has_delivery = (len(b.work) or second.manifest["delivery_target"]) and a.as_of <= b.as_of
    account = account_for(a, b) if has_delivery else None
    is_replaced, is_refurbished = np.zeros((2, len(ids)), bool)
    if account:
        is_replaced = account.fates.has_old & (account.fates.started_by != NONE)
        is_refurbished[account.refurbished] = True
    steps = attribute(*scales, ids, ends, is_replaced)
    is_unscored = set_aside(a, b, ids, *(end["cell"] != NONE for end in ends))

    measures, movers = {}, []
    for name in (name for name in first.manifest["risk"] if name in second.manifest["risk"]):
        column = RISKS.index(name)
        own = {step: change[:, column] for step, change in steps.items()}
        # What this release has corrected is no ageing. It counts with the calibration.
        causes = pd.DataFrame(own | {"calibration": own["calibration"] + own["corrections"]})[list(CAUSES)]
        details = _details(own, is_unscored, is_replaced, is_refurbished)
        measures[name] = {
            **{key: float(end["risk"][:, column].sum()) for key, end in zip(("risk_a", "risk_b"), ends, strict=True)},
            "causes": (causes.sum() + 0.0).to_dict(),
            "details": (details.sum() + 0.0).to_dict(),
        }
        if name == SUM_OVER_ASSETS:
            movers = _movers(grid, ids, ends, causes, details)
    was, now = (pd.DataFrame(grid.labels(end["cell"]))[CELL].astype(str) for end in ends)
    return {
        "run_a": first.about(),
        "run_b": second.about(),
        **measures[SUM_OVER_ASSETS],
        "measures": measures,
        "movement": {band: band_movement(was[band], now[band], grid.axes[band]) for band in CELL},
        "movers": movers,
        "delivery": delivery(account, measures) if account else None,
    }


def _details(steps: dict[str, Floats], is_unscored: Flags, is_replaced: Flags, is_refurbished: Flags) -> pd.DataFrame:
    """The same change, with a name of its own for what only looks like one of the causes."""
    came_or_went, is_as_named = steps["removed"] + steps["added"], ~is_unscored & ~is_replaced
    return pd.DataFrame(
        {
            "not_scored": came_or_went * is_unscored,
            "removed": steps["removed"] * is_as_named,
            "replaced": came_or_went * is_replaced,
            "corrections": steps["corrections"],
            "ageing": steps["ageing"],
            "condition": steps["condition"] * ~is_refurbished,
            "refurbished": steps["condition"] * is_refurbished,
            "attributes": steps["attributes"],
            "calibration": steps["calibration"],
            "added": steps["added"] * is_as_named,
        }
    )


def _movers(
    grid: Grid, ids: pa.Array, ends: list[np.ndarray], causes: pd.DataFrame, details: pd.DataFrame
) -> list[dict[str, Any]]:
    moved = pd.Series(ends[1]["risk"][:, 0] - ends[0]["risk"][:, 0])
    at = moved[moved != 0].abs().nlargest(MOVERS).index.to_numpy()
    first, last = (end[at] for end in ends)
    top = pd.DataFrame({"asset_id": ids.take(at).to_pylist()}, at)
    for name, end in (("risk_a", first), ("risk_b", last)):
        top[name] = np.where(end["cell"] == NONE, np.nan, end["risk"][:, 0])
    top = top.join(causes).assign(change=moved[at])
    top[CATEGORY] = grid.labels(np.where(last["cell"] == NONE, first["cell"], last["cell"]))[CATEGORY]
    top["main_cause"], top["main_detail"] = (each.loc[at].abs().idxmax(axis=1) for each in (causes, details))
    return plain_rows(top)
