"""Services go with their main (B3.1, B3.5). When it is renewed, those not of PE are relaid.

Those of PE are transferred, which changes no risk and is part of the main's own cost (Table 23, 4.6.2.1).
"""

import numpy as np
import pandas as pd

from assetrisk.gas.network import Network
from assetrisk.gas.tranches import alike, history_after, originals
from assetrisk.gas.work import WORK_COLUMNS, traced

_RELAY = "relay"


def is_first_renewal(network: Network, work: pd.DataFrame) -> np.ndarray:
    """A main that is renewed a second time has no metallic services left."""
    found = np.zeros(len(work), bool)
    for each in alike(network, originals(work), history_after(work)):
        found[each.at] = each.renewals == [len(each.actions) - 1]
    return found


def carried_relays(network: Network, work: pd.DataFrame) -> pd.DataFrame:
    """The relays that go with each job, at its cohort's mean for a km. `job` is that job's position."""
    jobs = pd.DataFrame(
        {
            "job": np.arange(len(work)),
            "main_cohort_id": originals(work).astype("str").array,
            **{name: work[name].array for name in ("year", "quantity")},
        }
    )
    rows = jobs[is_first_renewal(network, work)].merge(network.services, on="main_cohort_id")
    return rows.assign(quantity=rows["quantity"] * rows.pop("per_km"), action=_RELAY, unit_cost=np.nan)


def traced_with_services(network: Network, work: pd.DataFrame) -> pd.DataFrame:
    """As `traced`, with further rows for the relays. They alone have a `main_cohort_id`."""
    if "main_cohort_id" in work:
        work = work[work["main_cohort_id"].isna()]
    work = work.assign(main_cohort_id=pd.Series(index=work.index, dtype="str").array)
    if network.services.empty or work.empty:
        return traced(network, work)
    # Work on relaid services can be traced only once the relays are known.
    waits = work["cohort_id"].str.startswith(tuple(network.services["cohort_id"].unique() + " ("))
    first = traced(network, work[~waits])
    relays = carried_relays(network, first)
    mains = first.iloc[relays["job"]]
    relays = relays.assign(strategy=mains["strategy"].array, origin=(mains["origin"] + ", with the main").array)
    return traced(network, pd.concat([first, relays[[*WORK_COLUMNS, "main_cohort_id"]], work[waits]]))
