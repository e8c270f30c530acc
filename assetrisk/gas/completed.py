"""Completed work that no register shows, such as lining, goes on lowering its cohort's rates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assetrisk.gas.engine import concerning
from assetrisk.gas.maps import MODES
from assetrisk.gas.network import FROM_HISTORY, VALUE_COLUMNS, Network
from assetrisk.gas.scope import Clock, Scope
from assetrisk.gas.workings import FROM_THE_MAP

COMPLETED_WORK = "completed_cohort_work"
JOB_TYPES = {
    **dict.fromkeys(("asset_id", "cohort_id", "action", "driver", "origin"), "str"),
    "done_on": "datetime64[s]",
    "quantity": "float64",
}
# `seen` is the share of the failure history that comes after the job, and so shows its effect already.
LASTING_WORK = f"""
    with history as (select min(first_day) as first_day, max(last_day) as last_day from starting_rates)
    select present_cohort_id as cohort_id, action, sum(present_quantity) as quantity,
        sum(present_quantity * least(greatest(last_day - done_on, 0) / greatest(last_day - first_day, 1), 1)) as seen
    from {COMPLETED_WORK}, history
    where present_cohort_id is not null
    group by all order by all"""
_NOT_CARRIED = (
    "Completed work that changes more than starting rates is not in the forecast. Give the assets that had it a cohort "
    "of their own, with their own values."
)


def with_completed_work(network: Network, done: pd.DataFrame) -> tuple[Network, list[str]]:
    """Each rate moves towards what the work sets, by the share of the cohort that has had it. Also gives warnings."""
    if done.empty:
        return network, []
    not_carried = set[str]()
    for (map_name, name), jobs in done.groupby([network.maps_of(done["cohort_id"]), "action"]):
        risk_map, ids = network.library.maps[map_name], pd.Index(jobs["cohort_id"])
        action = risk_map.actions.get(name)
        if action is None or action.effect != "alters" or action.becomes or not (action.sets or action.deterioration):
            continue
        # Two years, to tell a starting rate from a formula of time.
        after = Scope(network, map_name, ids, Clock.running(network.base_year, [0, 1]), action)
        rates = {
            mode: np.broadcast_arrays(after.before(mode), after(mode), np.ones((len(ids), 2)))[:2]
            for mode in action.sets
        }
        is_steady = all((each[:, 0] == each[:, 1]).all() for pair in rates.values() for each in pair)
        if action.deterioration or not is_steady or not rates.keys() <= set(risk_map.of_kind(*MODES)):
            not_carried |= set(ids)
            continue
        held, worked = network.cohorts["quantity"][ids].to_numpy(), jobs["quantity"].to_numpy()
        rows = []
        for mode, (old, new) in rates.items():
            origin = pd.Series(after.own(mode, "origin"), dtype="str").replace("", FROM_THE_MAP)
            seen = np.where(origin.str.startswith(FROM_HISTORY), jobs["seen"] / worked, 0)
            value = old[:, 0] + (new - old)[:, 0] * np.minimum(worked / held, 1) * (1 - seen)
            option = pd.Series(after.own(mode, "data_option"), dtype="str").replace("", None)
            columns = (ids, mode, value, option.array, (origin + f", after {name}").array)
            rows.append(pd.DataFrame(dict(zip(VALUE_COLUMNS, columns, strict=True)))[value != old[:, 0]])
        values = pd.concat([network.values, *rows]).drop_duplicates(["cohort_id", "name"], keep="last")
        network = replace(network, values=values.astype({"data_option": "str", "origin": "str"}).reset_index(drop=True))
    return network, [concerning(_NOT_CARRIED, not_carried)] if not_carried else []
