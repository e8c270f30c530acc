"""Why the risk of one km or asset differs between two networks. `compare` and the return both ask."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Floats
from assetrisk.common.errors import InputError
from assetrisk.gas.engine import RISK, unit_figures
from assetrisk.gas.maps import MODES
from assetrisk.gas.network import Network
from assetrisk.gas.scope import Clock


def in_both(old: Network, new: Network) -> pd.Index:
    both = old.cohorts.index.intersection(new.cohorts.index)
    return both[old.map_names[both] == new.map_names[both]]


def unit_changes(
    old: Network, new: Network, ids: pd.Index, years: np.ndarray, start: Floats, end: Floats
) -> dict[str, Floats]:
    """From `start` to `end`, each cohort × year. Each cause is taken on what the last left, so they add up exactly."""

    def is_rate(network: Network) -> pd.Series:
        modes = {name for each in network.library.maps.values() for name in each.of_kind(*MODES)}
        return network.values["name"].isin(modes)

    rerated = pd.concat([old.values[~is_rate(old)], new.values[is_rate(new)]])
    steps = {
        "ageing": old,
        "condition": replace(old, values=rerated, base_year=new.base_year),
        "attributes": replace(new, library=old.library, cohorts=new.cohorts.loc[ids]),
    }
    level, changes = start, {}
    for cause, network in steps.items():
        before = level
        # Where the first run's maps cannot take a step, its change falls to the next cause.
        with suppress(InputError):
            level = unit_figures(network, ids, Clock.running(network.base_year, years - network.base_year))[RISK]
        changes[cause] = level - before
    changes["calibration"] = end - level
    # What is left of a step that changed nothing is rounding.
    return {cause: np.where(np.abs(change) < 1e-13 * start, 0, change) for cause, change in changes.items()}
