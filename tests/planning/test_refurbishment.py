"""A plan among replacements and refurbishments, against every plan there is, with risk worked out by hand."""

import itertools
from datetime import date
from math import exp, log

import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx

from assetrisk import cnaim
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.criticality import criticality_bases
from assetrisk.cnaim.measures import SUM_OVER_ASSETS, RiskMeter
from assetrisk.cnaim.scoring import assess
from assetrisk.electricity.plan.candidates import find_candidates
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.planner import Planner
from assetrisk.optimise.config import Planning
from assetrisk.optimise.goal import Goal
from tests.support import AS_OF

POLE, YEARS = "LV Poles", [2027, 2028]
STRENGTHEN = "Pole Strengthening (e.g. clamping a steelwork supporting bracket to an existing pole)"
COSTS = {"replace": 1000, STRENGTHEN: 100}
# Each pole's year, its one record, and that record's factor and collar. Strengthening mends only decay.
POLES = {
    "decayed": (1980, "pole_decay_deterioration", "Very High", 1.8, 8),
    "decaying": (1965, "pole_decay_deterioration", "High", 1.4, 5.5),
    "rotten": (1970, "pole_top_rot", "Yes", 1.3, 0.5),
    "leaning": (1960, "pole_leaning", "Yes", 1.2, 0.5),
}
JOBS = [None, *itertools.product(COSTS, YEARS)]


def present_value(name, job):
    installed, item, _, factor, collar = POLES[name]
    age, total = 2026 - installed, 0
    for t in range(1, 31):
        action = job[0] if job and 2026 + t >= job[1] else None
        score = min(0.5 * 11 ** (age / 55), 5.5)
        if not (action == STRENGTHEN and item == "pole_decay_deterioration"):
            score = max(score * factor, collar)
        score *= exp(min(log(score / 0.5) / age, 2 * log(11) / 55) / min((score - 2) / 7 + 1, 1.5) * t)
        if action == "replace":
            score = 0.5 * 11 ** ((2026 + t - job[1]) / 55)
        x = 1.087 * max(min(score, 15), 4)
        total += 0.000285 * (1 + x + x**2 / 2 + x**3 / 6) * 2570 / 1.035**t
    return total


@pytest.fixture(scope="module")
def planner():
    calibration = load_calibration("2.1")
    rows = pd.DataFrame(
        [(name, *each[:3]) for name, each in POLES.items()], columns=["asset_id", "installed", "item", "result"]
    )
    assets, found = rows.assign(asset_register_category=POLE), rows.assign(inspected_on="2025-01-01")
    assessment = assess(assets, found, None, calibration, date.fromisoformat(AS_OF))
    bases = criticality_bases(pa.Table.from_pandas(cnaim.score(assets, as_of=AS_OF)), calibration)
    meter = RiskMeter.of(assessment.register.fleet, assessment.register.licence_area, bases)
    costs = pd.DataFrame(
        {"asset_register_category": POLE, "action": list(COSTS), "cost": COSTS.values(), "new_category": None}
    )
    no_ids = pa.array([], pa.string())
    no_jobs = pa.table(dict.fromkeys(("asset_id", "year", "action"), no_ids))
    candidates = find_candidates(assessment, no_jobs, no_ids, costs, meter, SUM_OVER_ASSETS, len(YEARS))
    fixed = pd.DataFrame(columns=["asset_id", "year", "cost", "base_row", "action_code"], dtype=int)
    return Planner(candidates, Constraints([], bases, calibration, fixed, YEARS), Planning())


@pytest.mark.parametrize("budget", [100, 900, 1100])
def test_the_plan_is_the_best_of_all_and_has_no_job_without_benefit(planner, budget):
    values = {(name, job): present_value(name, job) for name in POLES for job in JOBS}
    best = min(
        sum(values[each] for each in zip(POLES, plan, strict=True))
        for plan in itertools.product(JOBS, repeat=len(POLES))
        if all(sum(COSTS[job[0]] for job in plan if job and job[1] == year) <= budget for year in YEARS)
    )
    jobs, figures = planner.plan(Goal(SUM_OVER_ASSETS, budget))
    assert [figures["risk_pv"], figures["risk_pv_bound"]] == approx([best, best])
    benefits = [values[job.asset_id, None] - values[job.asset_id, (job.action, job.year)] for job in jobs.itertuples()]
    assert list(jobs.benefit) == approx(benefits) and min(benefits) > 1 and STRENGTHEN in set(jobs.action)
