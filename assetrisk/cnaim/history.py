"""What completed work, and the records before and after it, leave each asset with."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration.actions import ADD, OIL_TEST_NAMES, REMOVE, REPLACE, WHOLE_ASSET
from assetrisk.cnaim.changes import SCHEMA, changed_inputs
from assetrisk.cnaim.columns import CleanTable, Table, day_number, day_numbers, days_of, years_of
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.inspections import pick_criteria
from assetrisk.cnaim.layout import COMPLETED_WORK, DRIVERS
from assetrisk.cnaim.life import DATED_BY, EXTRA_LIFE
from assetrisk.cnaim.oil import TEST_VALUES, has_results
from assetrisk.cnaim.records import Cutoffs, Records
from assetrisk.cnaim.register import Register
from assetrisk.cnaim.samples import acidity_samples, pick_samples, samples_of
from assetrisk.cnaim.work import Jobs, after_work, read_actions, read_assumed
from assetrisk.common.arrays import NONE, Codes, Flags
from assetrisk.common.labels import label_key

_DAYS_IN_A_YEAR = 366
_EVER = day_number(date.max) + 1


@dataclass(frozen=True)
class History:
    """The refurbishments of the assets in service, with each asset's together and in order.

    `in_service_from` is the day from which records under each id are of the asset that has it now.
    """

    in_service_from: Codes
    done: Records
    jobs: Jobs

    def until(self, as_of: date) -> "History":
        at = np.flatnonzero(self.done.day <= day_number(as_of))
        return History(self.in_service_from, self.done.take(at), self.jobs.take(at))


@dataclass(frozen=True)
class Refurbished:
    """What the jobs `done` did. `steps` has some of them, by place, with their assets just before and just after."""

    done: Records = field(default_factory=Records.none)
    action: Codes = field(default_factory=lambda: np.empty(0, np.int16))
    is_inspected_since: Flags = field(default_factory=lambda: np.empty(0, bool))
    steps: list[tuple[Codes, Fleet, Fleet]] = field(default_factory=list)

    def changes(self) -> pa.Table:
        return pa.concat_tables([SCHEMA.empty_table(), *(changed_inputs(*step) for step in self.steps)])


def read_history(completed_work: Table | None, register: Register, as_of: date) -> History:
    """Jobs on an asset that is not in service change no score, and are no fault."""
    installed, fleet = register.days["installed"], register.fleet
    if completed_work is None or not len(completed_work):
        return History(installed, Records.none(), Jobs(np.empty(0, np.int16), np.empty(0), is_done=True))
    table, calibration = CleanTable("completed_work", completed_work, COMPLETED_WORK), fleet.calibration
    codes, drivers = table.texts("driver")
    is_known = np.array([label_key(text) in ("", *DRIVERS) for text in drivers])
    table.refuse("driver", ~is_known[codes], f"is not one of: {'; '.join(DRIVERS)}.")
    ids, day = table.ids(), day_numbers(table.days("done_on"))
    asset = pc.index_in(ids, value_set=register.ids).fill_null(NONE).to_numpy()
    live = (asset != NONE) & (day <= day_number(as_of))
    category = np.append(fleet.category, 0)[asset]
    action = read_actions(table, category, calibration)

    def is_named(*names: str) -> Flags:
        return live & (action != NONE) & calibration.effects.is_named(action, *names)

    new_ids = table.array("replaced_by").cast(pa.string())
    keeps_id = pc.or_(pc.equal(new_ids, ids), pc.equal(new_ids, "")).fill_null(True).to_numpy(False)
    renewals = np.flatnonzero(
        (is_named(REPLACE) & keeps_id) | (is_named(ADD) & np.isin(asset, asset[is_named(REMOVE)]))
    )
    renewals = renewals[is_within_a_year(installed[asset[renewals]], day[renewals])]
    replaced_on = np.zeros(len(fleet), np.int32)
    np.maximum.at(replaced_on, asset[renewals], day[renewals])
    in_service_from = np.where(replaced_on > 0, replaced_on, installed)

    at = np.flatnonzero(live & ~is_named(*WHOLE_ASSET))
    is_earlier = day[at] < in_service_from[asset[at]]
    if len(too_early := at[is_earlier & (replaced_on[asset[at]] == 0)]):
        table.refuse_row("done_on", int(too_early[0]), "is before the asset was installed.")
    at = at[~is_earlier]
    if len(unknown := at[action[at] == NONE]):
        table.refuse_row("action", int(unknown[0]), "is not an action for this asset's category.")
    # In order, and a job that is listed twice counts once.
    shape = (len(fleet), _EVER, len(calibration.actions))
    at = at[np.unique(np.ravel_multi_index((asset[at], day[at], action[at]), shape), return_index=True)[1]]
    assumed = read_assumed(table, at, action[at], category[at], calibration)
    jobs = Jobs(action[at], years_of(days_of(day[at])), assumed, is_done=True)
    return History(in_service_from, Records(at, asset[at], day[at], {}), jobs)


def is_within_a_year(installed: Codes, done: Codes) -> Flags:
    """1 January may stand for a bare year, so there the years are compared. The dbt macro of this name is its twin."""
    days = days_of(installed)
    is_near_year = np.abs(years_of(days) - years_of(days_of(done))) <= 1
    return np.where(days == days.astype("datetime64[Y]"), is_near_year, np.abs(installed - done) <= _DAYS_IN_A_YEAR)


def as_recorded(fleet: Fleet, inspections: Records, samples: Records, cutoffs: Cutoffs) -> tuple[Fleet, Codes, Codes]:
    """The fleet with the records that count, each inspection's outcome, and each sample's uses."""
    outcomes = uses = np.empty(0, np.int8)
    if len(inspections):
        criteria, outcomes = pick_criteria(inspections, fleet, cutoffs)
        fleet = replace(fleet, criteria=criteria)
    if len(samples):
        fleet, uses = pick_samples(samples, fleet, cutoffs)
    if (cutoffs.assumed != NONE).any():
        at, criteria = np.flatnonzero(cutoffs.place != NONE), fleet.criteria.copy()
        criteria[at] = np.where(criteria[at] == NONE, cutoffs.assumed[cutoffs.place[at]], criteria[at])
        fleet = replace(fleet, criteria=criteria)
    return fleet, outcomes, uses


def replay(
    history: History, fleet: Fleet, inspections: Records, samples: Records, cutoffs: Cutoffs
) -> tuple[Fleet, Refurbished]:
    """Does each job to its asset as it then stood, and moves the `cutoffs` of the inputs that the job changed.

    The fleet that it returns has the ages and lives that the work left, and no records yet.
    """
    if not len(history.done):
        return fleet, Refurbished()
    at, first, which = np.unique(history.done.asset, return_index=True, return_inverse=True)
    turn, steps = np.arange(len(which)) - first[which], []
    inspections, samples = (each.of(at, len(fleet), _EVER) for each in (inspections, samples))
    own = fleet.take(at)
    ages = {name: own[name].copy() for name in (*DATED_BY.values(), EXTRA_LIFE)}
    for each_turn in range(turn.max() + 1):
        jobs = np.flatnonzero(turn == each_turn)
        assets, day = which[jobs], history.done.day[jobs]
        earlier = [records.of(assets, len(at), day) for records in (inspections, samples)]
        then = own.take(assets).with_values(**{name: values[assets] for name, values in ages.items()})
        before = as_recorded(then, earlier[0], earlier[1], cutoffs.take(at[assets]))[0]
        after = after_work(before, history.jobs.take(jobs))
        _cut_off(cutoffs, cutoffs.place[at[assets]], day[:, None], before, after)
        for name, values in ages.items():
            values[assets] = after[name]
        steps.append((jobs, before, after))

    whole = {name: fleet[name].copy() for name, values in ages.items() if not np.isnan(values).all()}
    for name, values in whole.items():
        values[at] = ages[name]
    is_inspected = _is_inspected_since(history, which, own, inspections, samples)
    return fleet.with_values(**whole), Refurbished(history.done, history.jobs.action, is_inspected, steps)


@dataclass(frozen=True)
class Evidence:
    """A fleet's records, and the cutoffs that its completed work left."""

    inspections: Records
    samples: Records
    cutoffs: Cutoffs

    def as_if_done(self, fleet: Fleet, asset: Codes, day: Codes, jobs: Jobs) -> Fleet:
        """The condition of some assets, each once and in order, had these further refurbishments been done."""
        at, which = np.unique(asset, return_inverse=True)
        records = [each.of(at, len(fleet), _EVER) for each in (self.inspections, self.samples)]
        own, cutoffs = fleet.take(at), self.cutoffs.take(at)
        unknown = {name: np.full(len(at), np.nan) for names in TEST_VALUES.values() for name in names}
        own = replace(own.with_values(**unknown), criteria=np.full_like(own.criteria, NONE))
        history = History(np.zeros(len(at), np.int32), Records(np.arange(len(day)), which, day, {}), jobs)
        replay(history, own, records[0], records[1], cutoffs)
        return as_recorded(own, records[0], records[1], cutoffs)[0]


def _cut_off(cutoffs: Cutoffs, rows: Codes, day: Codes, before: Fleet, after: Fleet) -> None:
    is_changed = (before.criteria != after.criteria) & (day >= cutoffs.inputs[rows])
    cutoffs.inputs[rows] = np.where(is_changed, day, cutoffs.inputs[rows])
    cutoffs.assumed[rows] = np.where(is_changed, after.criteria, cutoffs.assumed[rows])
    had, has = (np.column_stack(list(has_results(fleet).values())) for fleet in (before, after))
    cutoffs.tests[rows] = np.where(had & ~has, day, cutoffs.tests[rows])


def _is_inspected_since(history: History, which: Codes, fleet: Fleet, inspections: Records, samples: Records) -> Flags:
    """Whether any input that each job affects has a record from its day or later."""
    effects, conditions = fleet.calibration.effects, fleet.calibration.conditions
    inputs, tests = np.zeros(fleet.criteria.shape, np.int32), np.zeros((len(fleet), len(OIL_TEST_NAMES)), np.int32)
    if len(inspections):
        slots = conditions.slot.take(inspections.values["criterion"])
        np.maximum.at(inputs.ravel(), inspections.asset * conditions.slot_count + slots, inspections.day)
    if len(samples):
        for column, test in enumerate(OIL_TEST_NAMES):
            own = samples.take(samples_of(samples, fleet, test))
            np.maximum.at(tests[:, column], own.asset, own.day)
        if "acidity_input" in fleet.calibration.settings:
            at, slot = acidity_samples(samples, fleet)
            np.maximum.at(inputs[:, slot], samples.asset[at], samples.day[at])
    action, day = history.jobs.action, history.done.day[:, None]
    is_inspected = ((inputs[which] >= day) & effects.resets[action, fleet.category[which]]).any(axis=1)
    return np.logical_or(is_inspected, ((tests[which] >= day) & effects.oil_tests[action]).any(axis=1))
