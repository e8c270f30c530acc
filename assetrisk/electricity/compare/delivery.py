"""What work removed between the two runs, by the rules of the annual return."""

from typing import Any

from assetrisk.electricity.movements.account import Account
from assetrisk.electricity.movements.names import DELIVERY

# Each figure, and the return's movements that make it up.
_MOVEMENTS = {
    "replacement": ["replacement"],
    "refurbishment": ["refurbishment"],
    "delivered": DELIVERY,
    "removal": ["disposals"],
    "other_work": ["faults", "reinforcement", "connections", "other_work"],
    "late_work": ["late_work"],
    "data_corrections": ["data_cleansing"],
    "unexplained": ["unexplained"],
}
_QUERIES_SHOWN = 50


def delivery(account: Account, measures: dict[str, dict[str, Any]]) -> dict[str, Any]:
    removed = {
        measure: {
            **{name: 0.0 - float(account.totals.loc[own, measure].sum()) for name, own in _MOVEMENTS.items()},
            "new_condition_data": 0.0 - figures["details"]["condition"],
        }
        for measure, figures in measures.items()
    }
    target = account.closing.run.run.manifest["delivery_target"]
    if target and target["measure"] in removed:
        target = {**target, "delivered_pct": 100 * removed[target["measure"]]["delivered"] / target["risk"]}
    is_sound = account.jobs["doubt"] == ""
    movements, doubted = account.jobs.loc[is_sound, "movement"], account.jobs[~is_sound & ~account.jobs["is_late"]]
    kinds = (*DELIVERY, "removal", "other_work", "late_work")
    queries = doubted[["asset_id", "action", "doubt"]].rename(columns={"doubt": "cause"})
    return {
        "jobs": {name: int(movements.isin(_MOVEMENTS[name]).sum()) for name in kinds},
        "risk_removed": removed,
        "target": target,
        "not_counted": len(queries),
        "queries": queries.head(_QUERIES_SHOWN).to_dict("records"),
    }
