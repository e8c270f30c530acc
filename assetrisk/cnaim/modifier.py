"""The Health Score Modifier: condition and oil tests combined by MMI (6.7 to 6.10)."""

import numpy as np

from assetrisk.cnaim.calibration.conditions import Mmi
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.life import Workings
from assetrisk.cnaim.oil import oil_workings, tests_of
from assetrisk.common.arrays import NONE, Codes, Floats, Taken, distinct

KINDS = ("observed", "measured")


def combine(factors: Floats, mmi: Mmi) -> Floats:
    """Maximum and Multiple Increment, over each row of `factors` (6.7.2)."""
    if factors.shape[1] == 1:
        return factors[:, 0]
    ranked = np.sort(factors, axis=1)
    next_highest = ranked[:, -mmi.max_factors : -1]
    raised = ranked[:, -1] + np.maximum(next_highest - 1, 0).sum(axis=1) / mmi.divider_1
    lowered = ranked[:, 0] + (ranked[:, 1] - 1) / mmi.divider_2
    return np.where(ranked[:, -1] > 1, raised, lowered)


def health_score_modifier(fleet: Fleet, component: str, oil: Taken | None = None) -> Taken:
    """The component's factor, cap and collar, with their parts. `oil` is its oil workings, if they are known."""
    calibration = fleet.calibration
    # Most assets share their findings with many others, so each case is worked once. No two share oil tests.
    cases = calibration.conditions.pattern(fleet.category, fleet.criteria)
    tested = np.flatnonzero(calibration.applies["moisture_ppm"].take(fleet.category))
    cases[tested] = -1 - tested
    which, examples = distinct(cases)
    return Taken(_modifier(fleet.take(examples), component, oil and Taken(oil, examples)), which)


def _modifier(fleet: Fleet, component: str, oil: Taken | None) -> Workings:
    groups = fleet.calibration.conditions.group_of_category[fleet.category]
    workings: Workings = {}
    for group in np.flatnonzero(np.bincount(groups)):
        at = np.flatnonzero(groups == group)
        for name, values in _of_group(fleet, at, int(group), component, oil).items():
            if name not in workings:
                workings[name] = np.full(len(fleet), np.int16(NONE) if name.endswith("_row") else np.nan)
            workings[name][at] = values
    return workings


def _of_group(fleet: Fleet, at: Codes, group: int, component: str, oil: Taken | None) -> Workings:
    calibration, category = fleet.calibration, fleet.category[at[0]]
    conditions, limits = calibration.conditions, calibration.limits
    workings: Workings = {}
    factors, caps, collars = [], [np.full(len(at), limits.current)], [np.full(len(at), limits.new)]
    criteria = fleet.criteria[at]
    for kind in KINDS:
        slots = conditions.slots.get((group, component, kind))
        if slots is None:
            continue
        rows = np.where(criteria[:, slots] == NONE, conditions.default_rows[category, slots], criteria[:, slots])
        factors.append(combine(conditions.factor[rows], conditions.mmi[group, component, kind]))
        caps.append(conditions.cap[rows.T].min(axis=0))
        collars.append(conditions.collar[rows.T].max(axis=0))
        workings |= {f"{kind}_factor": factors[-1], f"{kind}_cap": caps[-1], f"{kind}_collar": collars[-1]}
    if calibration.applies["moisture_ppm"][category]:
        if oil is None:
            workings |= oil_workings(fleet.take(at), component)
        tests = workings if oil is None else Taken(oil, at)
        factors += [tests[f"{test}_factor"] for test in tests_of(component)]
        collars += [tests[f"{test}_collar"] for test in tests_of(component)]
    return workings | {
        "health_score_factor": combine(np.column_stack(factors), conditions.mmi[group, component, "health"]),
        "health_score_cap": np.min(caps, axis=0),
        "health_score_collar": np.max(collars, axis=0),
    }
