"""Walks each asset from run A to run B one cause at a time, so that the steps add up to the whole."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health
from assetrisk.cnaim.layout import ATTRIBUTES
from assetrisk.cnaim.register import Register
from assetrisk.common.arrays import NONE, Flags, Floats
from assetrisk.electricity import marts
from assetrisk.electricity.movements.editions import in_earlier_terms
from assetrisk.electricity.movements.positions import RISKS, Scale
from assetrisk.electricity.movements.tables import CATEGORY, differs, places

STEPS = ("removed", "corrections", "ageing", "condition", "attributes", "calibration", "added")


def attribute(a: Scale, b: Scale, ids: pa.Array, ends: list[np.ndarray], is_replaced: Flags) -> dict[str, Floats]:
    """By step, each asset's change in each of RISKS. One that `is_replaced` under its own id is removed and added."""
    first, last = (end["risk"] for end in ends)
    is_common = (ends[0]["cell"] != NONE) & (ends[1]["cell"] != NONE) & ~is_replaced
    changes = {step: np.zeros_like(first) for step in STEPS}
    changes["removed"][~is_common], changes["added"][~is_common] = -first[~is_common], last[~is_common]
    common = np.flatnonzero(is_common)
    for start in range(0, len(common), marts.BATCH_ASSETS):
        at = common[start : start + marts.BATCH_ASSETS]
        path = [first[at], *_walk(a, b, ids.take(at)), last[at]]
        for step, change in zip(STEPS[1:-1], np.diff(path, axis=0), strict=True):
            changes[step][at] = change
    return changes


def _walk(a: Scale, b: Scale, ids: pa.Array) -> list[Floats]:
    """The risk as this release scores A; then after ageing, B's records and B's attributes, all in A's calibration."""
    before = a.run.tables(ids)
    after = in_earlier_terms(b.run.tables(ids), before, (a.run, b.run), ids)
    old = before.assess(a.calibration, a.run.as_of)[1].register
    # An asset of a category that A's edition lacks changes with the calibration.
    at, assessment = after.assess(a.calibration, b.run.as_of)
    new, same = assessment.register, ~differs(before.values(CATEGORY, at), after.values(CATEGORY, at))
    aged = _risks(a, old, b.run.as_of.year)
    recorded, revised = aged.copy(), aged.copy()
    with_records = replace(
        old, licence_area=old.licence_area.take(at), fleet=_with_records(old.fleet.take(at), new.fleet, same)
    )
    recorded[at], revised[at] = (_risks(a, each, b.run.as_of.year) for each in (with_records, new))
    return [_risks(a, old, a.run.as_of.year), aged, recorded, revised]


def _with_records(old: Fleet, new: Fleet, same_category: Flags) -> Fleet:
    """Records of another category do not fit, so there the whole change is one of attributes."""
    readings = {*old.values, *new.values} - set(ATTRIBUTES)
    fleet = old.with_values(**{name: np.where(same_category, new[name], old[name]) for name in readings})
    return replace(fleet, criteria=np.where(same_category[:, None], new.criteria, old.criteria))


def _risks(scale: Scale, register: Register, year: int) -> Floats:
    fleet, area = register.fleet, places(register.licence_area, scale.grid.axes["licence_area"])
    if not len(fleet):
        return np.empty((0, len(RISKS)))
    return scale.place(fleet, area, assess_health(fleet, year).score_after(0), consequences(fleet)["cof"])["risk"]
