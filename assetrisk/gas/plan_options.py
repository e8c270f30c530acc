"""The record of every job that a gas plan could have chosen, from which `why` answers."""

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.gas.planner import SHORTEST_JOB_KM, GasPlanner
from assetrisk.plans.why import MUST_NOT


def options_table(planner: GasPlanner) -> pa.Table:
    """`obstacle` is a limit that the least amount more of the job would break. Costs include the services."""
    jobs, obstacle = planner.jobs, np.full(len(planner.jobs), None)
    least = np.where(planner.volumes.is_whole, 1, SHORTEST_JOB_KM)
    # The cohort's own quantity is written last, since no money would lift it.
    for title, (at, weights, most) in reversed(planner.limits()):
        room = most - weights @ planner.chosen[at]
        obstacle[at[weights * least[at] > room + 1e-9 * abs(most)]] = title
    options = jobs[["cohort_id", "action", "year", "unit_benefit"]].assign(
        unit_cost=jobs["whole_unit_cost"], obstacle=pd.array(obstacle, "str")
    )
    barred = pd.DataFrame({"cohort_id": pd.array(planner.settings.must_not, "str")})
    barred["rule"] = pd.array([MUST_NOT] * len(barred), "str")
    return pa.Table.from_pandas(pd.concat([options, barred]), preserve_index=False).replace_schema_metadata()
