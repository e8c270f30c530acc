"""What a job does to an asset (6.1.11, Appendix C). Planned, candidate and completed jobs all go through here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import ADD, EVERY_COMPONENT, OIL_TEST_NAMES, REMOVE, REPLACE
from assetrisk.cnaim.calibration.choices import assumable, input_key
from assetrisk.cnaim.columns import CleanTable
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import RELIABILITY, Health, assess_health, reliability_name
from assetrisk.cnaim.layout import ATTRIBUTES
from assetrisk.cnaim.life import DATED_BY, EXTRA_LIFE
from assetrisk.cnaim.oil import MODIFIERS, TEST_VALUES
from assetrisk.common.arrays import NONE, Codes, Flags, Floats, distinct, for_banding
from assetrisk.common.labels import label_key


@dataclass(frozen=True)
class Jobs:
    """One job for each asset of a fleet. `action` is a place in the calibration's actions."""

    action: Codes
    year: Floats
    # By slot, the criterion to assume after this one job, or NONE.
    assumed: Codes | None = None
    # The category, and any values that are known, after the work.
    given: Fleet | None = None
    # After completed work, the register's own reliability modifier stands.
    is_done: bool = False

    def take(self, at: Codes) -> "Jobs":
        assumed = None if self.assumed is None else self.assumed[at]
        given = None if self.given is None else self.given.take(at)
        return Jobs(self.action[at], self.year[at], assumed, given, self.is_done)


def after_work(fleet: Fleet, jobs: Jobs) -> Fleet:
    """The same assets, with the inputs that each one's job leaves it."""
    values = _ages(fleet, jobs) | _oil_tests(fleet, jobs) | ({} if jobs.is_done else _reliability(fleet, jobs))
    worked = replace(fleet.with_values(**values), criteria=_criteria(fleet, jobs))
    return worked if jobs.given is None else _with_given(worked, jobs.given)


@dataclass(frozen=True)
class Forecast:
    """Assets after planned work. Their revised inputs are scored in the as-of year, as the unrevised ones are.

    Scoring them in the job's year would apply the cap on the initial score again, and erase the forecast ageing.
    """

    fleet: Fleet
    jobs: Jobs
    as_of_year: int

    @classmethod
    def of(cls, fleet: Fleet, jobs: Jobs, as_of_year: int) -> "Forecast":
        return cls(after_work(fleet, jobs), jobs, as_of_year)

    @cached_property
    def health(self) -> Health:
        return assess_health(self.fleet, self.as_of_year)

    @cached_property
    def cof(self) -> Floats:
        return np.where(self._is_named(REMOVE), np.nan, consequences(self.fleet)["cof"])

    def scores(self, without: Floats, offsets: Floats) -> Floats:
        """The scores in each of some years after the as-of year, once the work is done. NaN after removal."""
        scores = self.health.course(offsets)
        np.minimum(scores, without, out=scores, where=~self._is_named(REPLACE, ADD)[:, None])
        scores[self._is_named(REMOVE)] = np.nan
        return scores

    def _is_named(self, *names: str) -> Flags:
        return self.fleet.calibration.effects.is_named(self.jobs.action, *names)


def _criteria(fleet: Fleet, jobs: Jobs) -> Codes:
    effects, conditions = fleet.calibration.effects, fleet.calibration.conditions
    assumed = effects.assumed[jobs.action, fleet.category]
    if jobs.assumed is not None:
        assumed = np.where(jobs.assumed == NONE, assumed, jobs.assumed)
    cells = np.nonzero(effects.resets[jobs.action, fleet.category] & (fleet.criteria != assumed))
    category, found, revised = fleet.category[cells[0]], fleet.criteria[cells], assumed[cells]
    target = np.where(revised == NONE, conditions.default_rows[category, cells[1]], revised)
    stays = (found != NONE) & ~effects.renewed[jobs.action[cells[0]], category, cells[1]]
    for figure in (conditions.factor, conditions.collar, conditions.cap):
        stays &= figure[found] <= figure[target]
    criteria = fleet.criteria.copy()
    criteria[cells] = np.where(stays, found, revised)
    return criteria


def _oil_tests(fleet: Fleet, jobs: Jobs) -> dict[str, Floats]:
    calibration, values = fleet.calibration, {}
    effects, is_tested = calibration.effects, calibration.applies["moisture_ppm"].take(fleet.category)
    for column, test in enumerate(OIL_TEST_NAMES):
        at = np.flatnonzero(effects.oil_tests[:, column].take(jobs.action) & is_tested)
        if not len(at):
            continue
        modifier = MODIFIERS[test](fleet.take(at))
        is_worse = (modifier.factor > 1) | (for_banding(modifier.collar) > calibration.limits.new)
        cleared = at[is_worse | effects.renewed_oil_tests[jobs.action[at], column]]
        for name in filter(fleet.values.__contains__, TEST_VALUES[test]):
            values[name] = fleet[name].copy()
            values[name][cleared] = np.nan
    return values


def _ages(fleet: Fleet, jobs: Jobs) -> dict[str, Floats]:
    effects, values = fleet.calibration.effects, {}
    for component, name in DATED_BY.items():
        if (is_renewed := (effects.renews == component).take(jobs.action)).any():
            values[name] = np.where(is_renewed, np.fmax(fleet[name], jobs.year), fleet[name])
    if (extra_years := effects.extra_life_years.take(jobs.action)).any():
        values[EXTRA_LIFE] = fleet.number(EXTRA_LIFE, 0) + extra_years
    if (is_new := effects.is_named(jobs.action, REPLACE, ADD)).any():
        for name in (*DATED_BY.values(), EXTRA_LIFE):
            values[name] = np.where(is_new, np.nan, values.get(name, fleet[name]))
        values["installed"] = np.where(is_new, jobs.year, fleet["installed"])
    return values


def _reliability(fleet: Fleet, jobs: Jobs) -> dict[str, Floats]:
    calibration, values = fleet.calibration, {}
    scope = calibration.effects.reliability
    is_whole = (scope == EVERY_COMPONENT).take(jobs.action)
    for name, neutral in zip(RELIABILITY, (1, calibration.limits.new), strict=True):
        values[name] = np.where(is_whole, np.nan, fleet[name])
        for component in calibration.components:
            own, is_cleared = reliability_name(name, component), (scope == component).take(jobs.action)
            if own in fleet.values or is_cleared.any():
                values[own] = np.where(is_whole, np.nan, np.where(is_cleared, neutral, fleet[own]))
    return values


def _with_given(fleet: Fleet, given: Fleet) -> Fleet:
    if (given.category != fleet.category).any():
        fleet = _in_category(fleet, given.category)
    values = {name: np.where(given.is_known(name), given[name], fleet[name]) for name in given.values}
    # A modifier that is given is the whole asset's.
    for name in set(RELIABILITY) & set(values):
        for component in fleet.calibration.components:
            if (own := reliability_name(name, component)) in fleet.values:
                values[own] = np.where(given.is_known(name), np.nan, fleet[own])
    return fleet.with_values(**values)


def _in_category(fleet: Fleet, category: Codes) -> Fleet:
    """A new asset keeps those of the old one's values that its own category has a use for."""
    calibration, values = fleet.calibration, {}
    for name in filter(fleet.values.__contains__, ATTRIBUTES):
        if name in calibration.labels:
            accepted = np.array([*calibration.accepted[name].values(), calibration.groups["All"]])
            values[name] = np.where(accepted[fleet[name], category], fleet[name], np.int8(NONE))
        else:
            values[name] = np.where(calibration.applies[name][category], fleet[name], np.nan)
    return replace(fleet.with_values(**values), category=category)


def read_actions(table: CleanTable, category: Codes, calibration: Calibration) -> Codes:
    """Each job's action, by either of its names; NONE if the category has none of that name."""
    codes, texts = table.texts("action")
    keys = np.array([label_key(text) for text in texts])
    by_name = np.full((len(keys), len(calibration.category_names)), NONE, np.int16)
    for code, action in enumerate(calibration.actions):
        is_named = (keys == label_key(action.name)) | (keys == label_key(action.short_name))
        by_name[np.ix_(is_named, action.applies)] = code
    return by_name[codes, category]


def read_assumed(
    table: CleanTable, at: Codes, action: Codes, category: Codes, calibration: Calibration
) -> Codes | None:
    """The `assumed_condition` of the rows `at`, by slot. It is written `input = criterion; input = criterion`."""
    codes, texts = table.texts("assumed_condition")
    stated = np.flatnonzero(np.array(list(map(bool, texts))).take(codes[at]))
    if not len(stated):
        return None
    shape = (len(texts), len(calibration.actions), len(calibration.category_names))
    which, examples = distinct(np.ravel_multi_index((codes[at][stated], action[stated], category[stated]), shape))
    cases = np.full((len(examples), calibration.conditions.slot_count), NONE, np.int16)
    for case, job in zip(cases, stated[examples], strict=True):
        choices = assumable(calibration, action[job], category[job])
        for key in filter(None, map(input_key, texts[codes[at[job]]].split(";"))):
            if key not in choices or calibration.actions[action[job]].row == NONE:
                cause = "does not give criteria of Condition Inputs that this refurbishment affects."
                table.refuse_row("assumed_condition", int(at[job]), cause)
            case[calibration.conditions.slot[choices[key]]] = choices[key]
    assumed = np.full((len(at), cases.shape[1]), NONE, np.int16)
    assumed[stated] = cases[which]
    return assumed
