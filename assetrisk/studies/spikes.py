"""Readings that stand far above the rest. A profile is scaled by its peak, so one of them can move every figure."""

from dataclasses import dataclass, replace

import numpy as np

from assetrisk.common.errors import InputError
from assetrisk.studies.load_file import SPIKE, USUAL_SHARE
from assetrisk.studies.profiles import chosen_readings, recorded_profiles
from assetrisk.studies.references import References
from assetrisk.studies.spec.study import Study

_ABOVE_NEIGHBOURS = 1.15


@dataclass(frozen=True)
class Spikes:
    count: int
    highest_mw: float
    highest_at: str
    # The highest of the other readings in its season, and the study's references without any of the spikes.
    next_mw: float
    without: References


def find_spikes(study: Study, references: References) -> Spikes | None:
    """Among the readings that make a profile: those far above their season's, or above both their neighbours."""
    if not (readings := references.readings):
        return None
    load_mw = readings.load_mw
    padded = np.pad(load_mw, 1, mode="reflect")
    is_alone = load_mw > _ABOVE_NEIGHBOURS * np.maximum(padded[:-2], padded[2:])
    keys = ["profile_year", *study.load.given("poe10_profile_year")]
    seasons = [is_own for key in keys for is_own in chosen_readings(readings, study, key).values()]
    is_spike = np.zeros(len(load_mw), bool)
    for is_own in seasons:
        if (usual_mw := np.quantile(load_mw[is_own], USUAL_SHARE)) > 0:
            is_far = load_mw > SPIKE * usual_mw
            rest_mw = load_mw[is_own & ~is_far & ~is_alone].max(initial=usual_mw)
            is_spike |= is_own & (is_far | (is_alone & (load_mw > rest_mw)))
    if not is_spike.any():
        return None
    try:
        kept = replace(readings, local_times=readings.local_times[~is_spike], load_mw=load_mw[~is_spike], findings=[])
        without = replace(references, profiles=recorded_profiles(kept, study))
    except InputError:
        return None  # The file has only just enough readings.
    at = np.where(is_spike, load_mw, 0).argmax()
    rest_mw = load_mw[next(each for each in seasons if each[at]) & ~is_spike].max()
    return Spikes(int(is_spike.sum()), load_mw[at], f"{readings.local_times[at]:%Y-%m-%d %H:%M}", rest_mw, without)
