"""The comparison's totals, its movement between bands, and the assets that moved most."""

from typing import Any

import pandas as pd

from assetrisk.cnaim.measures import SUM_OVER_ASSETS
from assetrisk.common.exports import plain_rows
from assetrisk.electricity.compare.attribution import attribute
from assetrisk.electricity.compare.delivery import delivery
from assetrisk.electricity.compare.side import Side
from assetrisk.runs.comparison import CAUSES, MOVERS, band_movement
from assetrisk.runs.store import Run


def compare(first: Run, second: Run) -> dict[str, Any]:
    """The top-level risks and causes are sums over assets. `measures` has every measure that both runs do."""
    a, b = Side(first), Side(second)
    changes = attribute(a, b, [name for name in first.manifest["risk"] if name in second.manifest["risk"]])
    measures = {
        name: {
            "risk_a": float(change["risk_a"].sum()),
            "risk_b": float(change["risk_b"].sum()),
            "causes": {cause: float(change[cause].sum()) + 0.0 for cause in CAUSES},
        }
        for name, change in changes.items()
    }
    return {
        "run_a": first.about(),
        "run_b": second.about(),
        **measures[SUM_OVER_ASSETS],
        "measures": measures,
        "movement": {band: _movement(a, b, band) for band in ("health_band", "criticality_band")},
        "movers": _movers(a, b, changes[SUM_OVER_ASSETS]),
        "delivery": delivery(a, b, changes),
    }


def _movement(a: Side, b: Side, band: str) -> dict[str, dict[str, int]]:
    bands = [*a.calibration.tables[f"{band}s"]["band"]]
    return band_movement(a.scores[band].astype(str), b.scores[band].astype(str), bands)


def _movers(a: Side, b: Side, change: pd.DataFrame) -> list[dict[str, Any]]:
    moved = change["risk_b"].fillna(0) - change["risk_a"].fillna(0)
    top = change.loc[moved[moved != 0].abs().nlargest(MOVERS).index].join(moved.rename("change"))
    categories = [side.scores["asset_register_category"].reindex(top.index).astype(str) for side in (b, a)]
    top = top.assign(asset_register_category=categories[0].fillna(categories[1]))
    top["main_cause"] = top[list(CAUSES)].abs().idxmax(axis=1)
    return plain_rows(top.reset_index(names="asset_id"))
