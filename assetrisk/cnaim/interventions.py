"""A programme of planned work: each asset's jobs in turn, and its figures year by year."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.actions import ADD, REMOVE, WHOLE_ASSET
from assetrisk.cnaim.changes import changed_inputs
from assetrisk.cnaim.columns import CleanTable, day_numbers, years_of
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import assess_health
from assetrisk.cnaim.layout import CHANGED_BY_WORK, INTERVENTIONS, NEW_ASSET
from assetrisk.cnaim.oil import TEST_VALUES
from assetrisk.cnaim.register import read_attributes, read_categories
from assetrisk.cnaim.scoring import Assessment, AtHorizon, assess
from assetrisk.cnaim.work import Forecast, Jobs, read_actions, read_assumed
from assetrisk.common.arrays import NONE, Codes, Floats

_COMPONENT_FIGURES = (
    *("age_years", "expected_life_years", "initial_health_score", "health_score_factor"),
    *("health_score", "forecast_ageing_rate", "ageing_reduction_factor"),
)


@dataclass(frozen=True)
class Programme:
    """The assets `at` that have work, with a column for the as-of year and each one after.

    The score and CoF are NaN before an asset is `added`, and once it is removed.
    """

    at: Codes
    added: Codes
    scores: Floats
    cof: Floats
    category: Codes
    quantity: Floats
    # For each job, in the order given: its figures, those of each component that it leaves, and what it changed.
    jobs: dict[str, np.ndarray]
    components: list[pa.Table]
    changes: list[pa.Table]

    def after(self, years: int) -> AtHorizon:
        return AtHorizon(
            self.at, self.scores[:, years], self.cof[:, years], self.category[:, years], self.quantity[:, years]
        )


def assess_additions(interventions: pa.Table, calibration: Calibration, as_of: date) -> Assessment:
    """The assets that `add` brings in, as if they were there already, for `apply_programme` to start from."""
    added = interventions.filter(pc.equal(interventions["action"], ADD))
    columns = {name: added[name] for name in ("asset_id", *NEW_ASSET) if name in added.column_names}
    return assess(pa.table(columns | {"installed": np.full(len(added), as_of.year)}), None, None, calibration, as_of)


def apply_programme(assessment: Assessment, interventions: pa.Table, years: int) -> Programme:
    """`interventions` are clean, and each asset's are together and in the order that they are done.

    Each row has the category that its job leaves the asset in, and its year is that of the forecast. A job that is
    dated by the as-of date has that date in `due_on`, and comes before its year's others.
    """
    fleet, effects = assessment.register.fleet, assessment.register.fleet.calibration.effects
    table = CleanTable("interventions", interventions, INTERVENTIONS)
    at, first, which = np.unique(assessment.register.positions(table), return_index=True, return_inverse=True)
    turn, every_job = np.arange(len(table)) - first[which], read_jobs(table, fleet.calibration)

    state, offsets = fleet.take(at), np.arange(years + 1.0)
    scores = assess_health(state, assessment.year).course(offsets)
    cof, category, quantity = (
        np.repeat(each[:, None], len(offsets), axis=1)
        for each in (assessment.consequences["cof"][at], state.category, state.quantity)
    )
    is_added = effects.is_named(every_job.action[first], ADD)
    scores[is_added] = cof[is_added] = np.nan
    figures = {name: np.full(len(table), np.nan) for name in ("score_before", "score_after", "cof_before", "cof_after")}
    components, changes, due = [], [], _days_due(table, every_job, which, fleet.calibration)
    for each_turn in range(turn.max(initial=NONE) + 1):
        rows = np.flatnonzero(turn == each_turn)
        own, jobs = which[rows], every_job.take(rows)
        before, column = state.take(own), (jobs.year - assessment.year).astype(int)
        forecast = Forecast.of(before, jobs, assessment.year)
        if assessment.evidence and len(overdue := np.flatnonzero(due[rows])):
            so_far = np.flatnonzero((turn <= each_turn) & np.isin(which, own[overdue]))
            found = assessment.evidence.as_if_done(fleet, at[which[so_far]], due[so_far], every_job.take(so_far))
            forecast = replace(forecast, fleet=_with_condition(forecast.fleet, overdue, found))
        state = state.with_assets(own, forecast.fleet)

        figures["score_before"][rows], figures["cof_before"][rows] = scores[own, column], cof[own, column]
        # Work counts in the year that it is done.
        is_done = offsets >= column[:, None]
        scores[own] = np.where(is_done, forecast.scores(scores[own], offsets), scores[own])
        for course, value in (
            (cof, forecast.cof),
            (category, forecast.fleet.category),
            (quantity, forecast.fleet.quantity),
        ):
            course[own] = np.where(is_done, value[:, None], course[own])
        figures["score_after"][rows], figures["cof_after"][rows] = scores[own, column], cof[own, column]

        is_kept = ~effects.is_named(jobs.action, REMOVE)
        for part in forecast.health.components:
            named = {"job": rows[part.at], "component": pa.repeat(part.name, len(part.at))}
            named["scored_in"] = assessment.year + part.years_to_wait.astype(int)
            workings = pa.table(named | {name: part.workings[name] for name in _COMPONENT_FIGURES})
            components.append(workings.filter(is_kept[part.at]))
        mended = np.flatnonzero(~effects.is_named(jobs.action, *WHOLE_ASSET))
        changes.append(changed_inputs(rows[mended], before.take(mended), forecast.fleet.take(mended)))
    figures["refurbishment_row"] = effects.rows[every_job.action]
    return Programme(at, at[is_added], scores, cof, category, quantity, figures, components, changes)


def _days_due(table: CleanTable, jobs: Jobs, which: Codes, calibration: Calibration) -> Codes:
    """The day of each refurbishment whose `due_on` has passed, so that later records count; or 0."""
    days = day_numbers(table.array("due_on").cast(pa.date32()).to_numpy(False).astype("datetime64[D]"))
    # A new asset has none of the old one's records.
    is_whole = calibration.effects.is_named(jobs.action, *WHOLE_ASSET)
    is_new = np.isin(which, which[is_whole & (jobs.year <= jobs.year[days > 0].max(initial=0))])
    return np.where(is_new, 0, days)


def _with_condition(fleet: Fleet, at: Codes, found: Fleet) -> Fleet:
    readings = {name: found[name] for names in TEST_VALUES.values() for name in names}
    return fleet.with_assets(at, replace(fleet.take(at).with_values(**readings), criteria=found.criteria))


def read_jobs(table: CleanTable, calibration: Calibration) -> Jobs:
    category = read_categories(table, calibration)
    action = read_actions(table, category, calibration)
    table.refuse("action", action == NONE, "is not an action for this asset's category.")
    values = read_attributes(table, category, calibration, date.max)
    given = {name: values[name] for name in (*CHANGED_BY_WORK, "length_km") if name in values}
    assumed = read_assumed(table, np.arange(len(table)), action, category, calibration)
    no_criteria = np.empty((len(table), 0), np.int16)
    return Jobs(action, years_of(table.days("year")), assumed, Fleet(calibration, category, given, no_criteria))
