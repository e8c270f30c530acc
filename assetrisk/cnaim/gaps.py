"""What missing data is worth: how far risk could move between an input's best and worst values."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Literal

import numpy as np
import pandas as pd

from assetrisk.cnaim import defaults
from assetrisk.cnaim.calibration.factors import Factor
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import RELIABILITY, Stage, pof, rescored
from assetrisk.cnaim.layout import ASSETS
from assetrisk.cnaim.life import DATED_BY
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Flags, Floats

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
_STACK_ASSETS = 30_000

Percentiles = dict[str, Floats]
Values = Mapping[str, np.ndarray | float]


@dataclass(frozen=True)
class Gap:
    """The assets `at` that lack the input in `column` of `defaults.input_names`. NaN is "not valued"."""

    column: int
    at: Codes
    lowest_risk: Floats
    highest_risk: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """Other values for the assets `at`, by input, and other criteria, by slot."""

    at: Codes
    values: Values = field(default_factory=dict)
    criteria: dict[int, Codes] = field(default_factory=dict)


@dataclass(frozen=True)
class _Missing:
    """An input that the assets `at` lack. The trials are of those whose risk it can move."""

    column: int
    # Empty for a Condition Input.
    name: str
    at: Codes
    can_move: Flags
    trials: list[Trial]

    @property
    def stage(self) -> Stage | Literal["consequence"]:
        if self.name in _CONSEQUENCE_INPUTS:
            return "consequence"
        if self.name in RELIABILITY:
            return "reliability"
        return "life" if self.name in ASSETS else "oil" if self.name else "condition"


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
    missing = list(_missing_inputs(assessment, percentiles))
    risks: dict[Trial, Floats] = {}
    for stage in dict.fromkeys(each.stage for each in missing):
        for trials in _in_stacks(trial for each in missing if each.stage == stage for trial in each.trials):
            at, changed = _stacked(fleet, trials)
            if stage == "consequence":
                found = failures.take(at) * consequences(changed)["cof"]
            else:
                scores = rescored(assessment.health, at, changed, assessment.year, stage)
                found = exposed.take(at) * pof(changed, scores)
            risks.update(zip(trials, np.split(found, np.cumsum([len(trial.at) for trial in trials])), strict=False))
    for each in missing:
        lowest, highest = risk[each.at], risk[each.at]
        if tried := [risks[trial] for trial in each.trials]:
            lowest[each.can_move], highest[each.can_move] = reduce(np.minimum, tried), reduce(np.maximum, tried)
        if each.name in UNBOUNDED:
            unvalued = np.isnan(percentiles[each.name][0, fleet.category[each.at]])
            lowest[unvalued] = highest[unvalued] = np.nan
        yield Gap(each.column, each.at, lowest, highest)


def _missing_inputs(assessment: Assessment, percentiles: Percentiles) -> Iterator[_Missing]:
    fleet, names = assessment.register.fleet, [*defaults.OPTIONAL_ATTRIBUTES, *defaults.OIL_TESTS]
    for column, flags in enumerate(defaults.defaulted(fleet)):
        at = np.flatnonzero(flags)
        if not len(at):
            continue
        name = names[column] if column < len(names) else ""
        can_move = _can_move(fleet, at, name)
        moving = at[can_move]
        if name:
            trials = [Trial(moving, each) for each in _values(fleet.take(moving), name, assessment.year, percentiles)]
        else:
            trials = _criteria(fleet, moving, column - len(names))
        yield _Missing(column, name, at, can_move, trials if len(moving) else [])


def _in_stacks(trials: Iterable[Trial]) -> Iterator[list[Trial]]:
    """Most trials are of few assets, so they are scored together. One at a time, Python would take most of the time."""
    stack: list[Trial] = []
    for trial in trials:
        stack.append(trial)
        if sum(len(each.at) for each in stack) >= _STACK_ASSETS:
            yield stack
            stack = []
    if stack:
        yield stack


def _stacked(fleet: Fleet, trials: list[Trial]) -> tuple[Codes, Fleet]:
    """Each trial's assets in turn, as the trial changes them."""
    at = np.concatenate([trial.at for trial in trials])
    stacked, first = fleet.take(at), 0
    values = {name: stacked[name].copy() for name in {name for trial in trials for name in trial.values}}
    for trial in trials:
        own = slice(first, first := first + len(trial.at))
        for name, value in trial.values.items():
            values[name][own] = value
        for slot, rows in trial.criteria.items():
            stacked.criteria[own, slot] = rows
    return at, stacked.with_values(**values)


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


def _values(fleet: Fleet, name: str, year: int, percentiles: Percentiles) -> Iterator[Values]:
    calibration = fleet.calibration
    values: list[np.ndarray]
    if name in defaults.OIL_TESTS:
        yield from (_readings(defaults.OIL_TESTS[name], worst) for worst in (False, True))
        return
    if name.endswith("_voltage_kv"):
        yield from (_voltages(fleet, name, ratio) for ratio in _extremes(fleet, calibration.factors["voltage_ratio"]))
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
    yield from ({name: value} for value in values)


def _readings(readings: list[str], worst: bool) -> Values:
    # Breakdown strength is the one reading that is better high.
    return {name: _BEYOND_EVERY_BAND if worst != name.endswith("breakdown_kv") else 0.0 for name in readings}


def _voltages(fleet: Fleet, name: str, ratio_pct: Floats) -> Values:
    """Only the ratio of the two voltages counts. Where both are missing, the operating one carries its worth."""
    if name == "design_voltage_kv":
        return {"design_voltage_kv": fleet["operating_voltage_kv"] / ratio_pct * 100}
    design = fleet.number("design_voltage_kv", 100)
    return {"design_voltage_kv": design, "operating_voltage_kv": design * ratio_pct / 100}


def _criteria(fleet: Fleet, at: Codes, slot: int) -> list[Trial]:
    conditions = fleet.calibration.conditions
    groups = conditions.group_of_category.take(fleet.category.take(at))
    return [Trial(at, criteria={slot: by_group.take(groups)}) for by_group in conditions.extremes[:, :, slot]]
