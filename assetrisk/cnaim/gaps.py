"""What missing data is worth: how far risk could move between an input's best and worst values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from assetrisk.cnaim import defaults
from assetrisk.cnaim.calibration.factors import Factor
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import Stage, pof, rescored
from assetrisk.cnaim.layout import ASSETS
from assetrisk.cnaim.life import DATED_BY
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Floats

# These have no best or worst, so the category's own 5th and 95th percentiles stand in.
UNBOUNDED = ("customers", "kva_per_customer", "load_mva")
# The operator chooses whether to use these at all, so an empty one is no gap to chase.
DISCRETIONARY = ("reliability_factor", "reliability_collar", "customer_sensitivity")
_FEWEST_FOR_PERCENTILES = 5
_CONSEQUENCE_INPUTS = (
    *UNBOUNDED,
    *("asset_type", "access", "safety_location", "safety_type", "cable_exposed", "safety_blanket", "bunded"),
    *("network_secure", "insulation_medium", "water_distance_m", "customer_sensitivity"),
)
_BEYOND_EVERY_BAND = 1e6

Percentiles = dict[str, Floats]


@dataclass(frozen=True)
class Gap:
    """The assets `at` that lack the input in `column` of `defaults.input_names`. NaN is "not valued"."""

    column: int
    at: Codes
    lowest_risk: Floats
    highest_risk: Floats


def category_percentiles(assets: pd.DataFrame, category_names: list[str]) -> Percentiles:
    """For each unbounded input, the two percentiles (rows) of each category (columns)."""
    percentiles = {}
    for name in UNBOUNDED:
        known = assets.groupby("asset_register_category", observed=True)[name]
        ends = [known.quantile(share).where(known.count() >= _FEWEST_FOR_PERCENTILES) for share in (0.05, 0.95)]
        percentiles[name] = np.array([end.reindex(category_names) for end in ends], float)
    return percentiles


def value_gaps(assessment: Assessment, percentiles: Percentiles) -> Iterator[Gap]:
    """Rescores with each defaulted input at its extremes, one input at a time."""
    fleet, cof = assessment.register.fleet, assessment.consequences["cof"]
    quantity, current_pof = fleet.quantity, pof(fleet, assessment.health.score_after(0))
    failures, exposed = quantity * current_pof, quantity * cof
    risk = failures * cof
    names = [*defaults.OPTIONAL_ATTRIBUTES, *defaults.OIL_TESTS]
    for column, flags in enumerate(defaults.defaulted(fleet)):
        at = np.flatnonzero(flags)
        if not len(at):
            continue
        name = names[column] if column < len(names) else ""
        can_move = _can_move(fleet, at, name)
        moving = at[can_move]
        lacking = fleet.take(moving)
        trials = (
            _trials(lacking, name, assessment.year, percentiles) if name else _criteria(lacking, column - len(names))
        )
        if name in _CONSEQUENCE_INPUTS:
            risks = [failures[moving] * consequences(trial)["cof"] for trial in trials]
        else:
            scores = (rescored(assessment.health, moving, trial, assessment.year, _stage(name)) for trial in trials)
            risks = [exposed[moving] * pof(lacking, score) for score in scores]
        lowest, highest = risk[at], risk[at]
        lowest[can_move], highest[can_move] = reduce(np.minimum, risks), reduce(np.maximum, risks)
        if name in UNBOUNDED:
            unvalued = np.isnan(percentiles[name][0, fleet.category[at]])
            lowest[unvalued] = highest[unvalued] = np.nan
        yield Gap(column, at, lowest, highest)


def _stage(name: str) -> Stage:
    """A Condition Input has no name here."""
    if name.startswith("reliability_"):
        return "reliability"
    return "life" if name in ASSETS else "oil" if name else "condition"


def _sole_factor(fleet: Fleet, name: str) -> Factor | None:
    """The factor through which alone an input acts, if there is one."""
    factors = list(fleet.calibration.factors.values())
    readers = [factor for factor in factors if name in (factor.input, factor.when)]
    return readers[0] if len(readers) == 1 and readers[0].input == name and name not in UNBOUNDED else None


def _factor_values(fleet: Fleet, factor: Factor) -> Floats:
    return fleet.calibration.values_of(factor.rows, otherwise=np.nan)


def _by_asset(table: np.ndarray, fleet: Fleet, factor: Factor, at: Codes | slice = slice(None)) -> np.ndarray:
    return table[fleet.category[at], fleet[factor.when][at] if factor.when else NONE]


def _can_move(fleet: Fleet, at: Codes, name: str) -> np.ndarray:
    """A wood pole's location factors are all 1, and most assets are wood poles."""
    factor = _sole_factor(fleet, name) if name else None
    if factor is None:
        return np.ones(len(at), bool)
    values = _factor_values(fleet, factor)
    return _by_asset(np.fmax.reduce(values, axis=2) > np.fmin.reduce(values, axis=2), fleet, factor, at)


def _extremes(fleet: Fleet, factor: Factor) -> Iterator[np.ndarray]:
    """The input that gives each asset its lowest factor, and then its highest."""
    values = _factor_values(fleet, factor)[:, :, :-1]
    for bins in (
        np.nan_to_num(values, nan=np.inf).argmin(axis=2),
        np.nan_to_num(values, nan=-np.inf).argmax(axis=2),
    ):
        yield _by_asset(factor.bands.examples[bins] if factor.bands else bins, fleet, factor)


def _trials(fleet: Fleet, name: str, year: int, percentiles: Percentiles) -> Iterator[Fleet]:
    calibration = fleet.calibration
    values: list[np.ndarray]
    if name in defaults.OIL_TESTS:
        yield from (_with_oil(fleet, defaults.OIL_TESTS[name], worst) for worst in (False, True))
        return
    if name.endswith("_voltage_kv"):
        yield from (_with_ratio(fleet, name, ratio) for ratio in _extremes(fleet, calibration.factors["voltage_ratio"]))
        return
    if name in UNBOUNDED:
        values = list(percentiles[name][:, fleet.category])
    elif name in DISCRETIONARY:
        values = [np.full(len(fleet), end, float) for end in (ASSETS[name].low, ASSETS[name].high)]
    elif name in DATED_BY.values():
        values = [fleet["installed"], np.full(len(fleet), float(year))]
    elif factor := _sole_factor(fleet, name):
        values = list(_extremes(fleet, factor))
    else:
        # A label that acts in several ways has no order, so each one that the category accepts is tried.
        accepted = np.array(list(calibration.accepted[name].values())).T
        in_turn, counts = np.argsort(~accepted, axis=1, kind="stable"), accepted.sum(axis=1)[fleet.category]
        values = [in_turn[fleet.category, np.minimum(turn, counts - 1)] for turn in range(counts.max())]
    yield from (fleet.with_values(**{name: value}) for value in values)


def _with_oil(fleet: Fleet, readings: list[str], worst: bool) -> Fleet:
    # Breakdown strength is the one reading that is better high.
    is_high = {name: worst != name.endswith("breakdown_kv") for name in readings}
    return fleet.with_values(**{name: np.full(len(fleet), high * _BEYOND_EVERY_BAND) for name, high in is_high.items()})


def _with_ratio(fleet: Fleet, name: str, ratio_pct: Floats) -> Fleet:
    """Only the ratio of the two voltages counts. Where both are missing, the operating one carries its worth."""
    if name == "design_voltage_kv":
        return fleet.with_values(design_voltage_kv=fleet["operating_voltage_kv"] / ratio_pct * 100)
    design = fleet.number("design_voltage_kv", 100)
    return fleet.with_values(design_voltage_kv=design, operating_voltage_kv=design * ratio_pct / 100)


def _criteria(fleet: Fleet, slot: int) -> Iterator[Fleet]:
    conditions = fleet.calibration.conditions
    for by_group in conditions.extremes[:, :, slot]:
        criteria = fleet.criteria.copy()
        criteria[:, slot] = by_group[conditions.group_of_category[fleet.category]]
        yield replace(fleet, criteria=criteria)
