"""What planned work does to an asset's health and consequences, year by year (6.1.11, Appendix C)."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from assetrisk.cnaim.calibration.actions import REMOVE, REPLACE, Action
from assetrisk.cnaim.columns import CleanTable, years_of
from assetrisk.cnaim.consequence import consequences
from assetrisk.cnaim.defaults import OIL_TESTS
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import Health, assess_health
from assetrisk.cnaim.layout import INTERVENTIONS
from assetrisk.cnaim.life import DATED_BY, EXTRA_LIFE
from assetrisk.cnaim.oil import PREVIOUS
from assetrisk.cnaim.register import read_attributes
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Floats

_COMPONENT_FIGURES = (
    *("age_years", "expected_life_years", "initial_health_score", "health_score_factor"),
    *("health_score", "forecast_ageing_rate", "ageing_reduction_factor"),
)


def after_work(fleet: Fleet, action: Action, year: Floats | float) -> Fleet:
    """The same assets, just after the work. A refurbishment clears the reliability modifier too."""
    unknown, when = np.full(len(fleet), np.nan), np.broadcast_to(np.asarray(year, float), len(fleet))
    cleared = [
        "reliability_factor",
        "reliability_collar",
        *(name for test in action.oil_tests for name in OIL_TESTS[test]),
    ]
    cleared += [PREVIOUS + name for name in OIL_TESTS["dga_test"] if "dga_test" in action.oil_tests]
    values = dict.fromkeys(cleared, unknown)
    if action.name == REPLACE:
        values |= dict.fromkeys((*DATED_BY.values(), EXTRA_LIFE), unknown) | {"installed": when}
    if action.renews:
        values[DATED_BY[action.renews]] = when
    if action.extra_life_years:
        values[EXTRA_LIFE] = fleet.number(EXTRA_LIFE, 0) + action.extra_life_years
    criteria = np.where(action.resets[fleet.category], np.int16(NONE), fleet.criteria)
    return replace(fleet.with_values(**values), criteria=criteria)


def scores_with_work(before: Floats, health: Health, action: Action, years_since: Floats) -> Floats:
    """A course of scores, with a column a year. Work counts in the year that it is done."""
    after = health.course(np.maximum(years_since, 0))
    if action.name == REMOVE:
        after[:] = np.nan
    elif action.name != REPLACE:
        # Scoring afresh can give a higher score than the forecast did, and no refurbishment does harm.
        after = np.minimum(after, before)
    return np.where(years_since >= 0, after, before)


@dataclass(frozen=True)
class Programme:
    """The assets `at` that have work, with a column for the as-of year and each one after. NaN once removed."""

    at: Codes
    scores: Floats
    cof: Floats
    # For each job, in the order given: its figures, and those of each component that it leaves.
    jobs: dict[str, np.ndarray]
    components: list[pa.Table]


def apply_programme(assessment: Assessment, interventions: pa.Table, years: int) -> Programme:
    """`interventions` are clean, and each asset's are together and in the order that they are done."""
    fleet, calibration = assessment.register.fleet, assessment.register.fleet.calibration
    table = CleanTable("interventions", interventions, INTERVENTIONS)
    asset = assessment.register.positions(table)
    at, first, which = np.unique(asset, return_index=True, return_inverse=True)
    turn, year, category = np.arange(len(table)) - first[which], years_of(table.days("year")), fleet.category[asset]
    action_of_job = _actions(table, category, calibration.actions)
    given = Fleet(calibration, category, read_attributes(table, category, calibration, date.max), fleet.criteria[asset])

    state, offsets = fleet.take(at), np.arange(years + 1.0)
    scores = assess_health(state, assessment.year).course(offsets)
    cof = np.repeat(assessment.consequences["cof"][at, None], len(offsets), axis=1)
    figures = {name: np.full(len(table), np.nan) for name in ("score_before", "score_after", "cof_before", "cof_after")}
    components = []
    for each_turn, code in np.unique(np.column_stack([turn, action_of_job]), axis=0):
        jobs, action = np.flatnonzero((turn == each_turn) & (action_of_job == code)), calibration.actions[code]
        own, column = which[jobs], (year[jobs] - assessment.year).astype(int)
        worked = _with_given(after_work(state.take(own), action, year[jobs]), given.take(jobs))
        state = state.with_assets(own, worked)
        health, years_since = assess_health(worked, year[jobs]), offsets - column[:, None]
        new_cof = consequences(worked)["cof"] * (np.nan if action.name == REMOVE else 1)

        figures["score_before"][jobs], figures["cof_before"][jobs] = scores[own, column], cof[own, column]
        scores[own] = scores_with_work(scores[own], health, action, years_since)
        cof[own] = np.where(years_since >= 0, new_cof[:, None], cof[own])
        figures["score_after"][jobs], figures["cof_after"][jobs] = scores[own, column], cof[own, column]
        for part in health.components if action.name != REMOVE else ():
            named = {"job": jobs[part.at], "component": pa.repeat(part.name, len(part.at))}
            components.append(pa.table(named | {name: part.workings[name] for name in _COMPONENT_FIGURES}))
    # Replacement and removal come before the rows of the table of refurbishments.
    return Programme(at, scores, cof, figures | {"refurbishment_row": np.maximum(action_of_job - 2, NONE)}, components)


def _actions(table: CleanTable, category: Codes, actions: list[Action]) -> Codes:
    codes, names = table.texts("action")
    by_name = np.full((len(names), len(actions[0].applies)), NONE)
    for code, action in enumerate(actions):
        if action.name in names:
            by_name[names.index(action.name), action.applies] = code
    table.refuse("action", by_name[codes, category] == NONE, "is not an action for this asset's category.")
    return by_name[codes, category]


def _with_given(fleet: Fleet, given: Fleet) -> Fleet:
    return fleet.with_values(
        **{name: np.where(given.is_known(name), given[name], fleet[name]) for name in given.values}
    )
