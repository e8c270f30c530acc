"""How some assets of a published run will age, and what they would lose in failing, with and without work."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.cnaim.calibration.actions import REMOVE, REPLACE
from assetrisk.cnaim.columns import CleanTable
from assetrisk.cnaim.consequence import FACTORS, consequences
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.health import Health
from assetrisk.cnaim.interventions import read_jobs
from assetrisk.cnaim.layout import INTERVENTIONS
from assetrisk.cnaim.measures import SUM_OVER_ASSETS, RiskMeter, measures_of
from assetrisk.cnaim.work import Forecast
from assetrisk.common.arrays import Codes
from assetrisk.electricity.plan.candidates import DISCOUNTED_YEARS, discount_rate, year_weights
from assetrisk.electricity.reader import Row, RunFiles
from assetrisk.electricity.reassess import calibration_of, stored_tables
from assetrisk.runs.store import Run


@dataclass(frozen=True)
class ComponentCourse:
    """The score grows at `ageing_rate`, from the as-of year or from that of the job in the turn `renewed_in`."""

    score: float
    ageing_rate: float
    limit: float
    expected_life_years: float
    renewed_in: int | None = None


@dataclass(frozen=True)
class Course:
    """One asset, as it is or as a job leaves it. One that has been removed has no components."""

    category: str
    quantity: float
    components: dict[str, ComponentCourse]
    k: float
    c: float
    floor: float
    cof: dict[str, float]
    # In each health band, by the matrices' measure.
    band_risk: dict[str, list[float]]


class Courses:
    def __init__(self, run: Run, files: RunFiles, asset_ids: list[str]) -> None:
        self.calibration = calibration_of(run)
        as_of = date.fromisoformat(run.manifest["as_of"])
        _, self.assessment = stored_tables(files, asset_ids).assess(self.calibration, as_of)
        register = self.assessment.register
        self.fleet, self.places = register.fleet, {name: at for at, name in enumerate(register.ids.to_pylist())}
        self.meter = RiskMeter.of(self.fleet, register.licence_area, pd.DataFrame(files.table("criticality_bases")))
        self.band_scores = self.calibration.tables["health_bands"]["from_score"].to_numpy(float)

    def as_they_are(self) -> dict[str, Course]:
        courses = self._courses(np.arange(len(self.fleet)), self.fleet, self.assessment.health)
        return dict(zip(self.places, courses, strict=True))

    def after_each(self, jobs: list[Row]) -> list[tuple[Course, float]]:
        """Each job as its asset's only one, with the discounted risk that it removes as a plan would count it."""
        if not jobs:
            return []
        at = np.array([self.places[job["asset_id"]] for job in jobs])
        forecast, offsets = self._forecast(self.fleet.take(at), jobs), np.arange(DISCOUNTED_YEARS + 1.0)
        scores = self.assessment.health.course(offsets)[at]
        without = self.meter.take(at).risk(SUM_OVER_ASSETS, scores, self.assessment.consequences["cof"][at, None])
        left = self._meter(at, forecast.fleet).risk(
            SUM_OVER_ASSETS, forecast.scores(scores, offsets), forecast.cof[:, None]
        )
        is_done = offsets >= (forecast.jobs.year - self.assessment.year)[:, None]
        benefits = ((without - left) * is_done) @ year_weights(SUM_OVER_ASSETS, 0, discount_rate(self.calibration))
        courses = self._worked(at, forecast, [None] * len(jobs), 0)
        return list(zip(courses, benefits.tolist(), strict=True))

    def after_all(self, jobs: dict[str, list[Row]]) -> dict[str, list[Course]]:
        """Each asset's jobs in turn."""
        state = self.fleet
        courses: dict[str, list[Course]] = {name: [] for name in jobs}
        for turn in range(max(map(len, jobs.values()), default=0)):
            names = [name for name, own in jobs.items() if len(own) > turn]
            at = np.array([self.places[name] for name in names])
            forecast = self._forecast(state.take(at), [jobs[name][turn] for name in names])
            state = state.with_assets(at, forecast.fleet)
            before = [courses[name][-1] if turn else None for name in names]
            for name, course in zip(names, self._worked(at, forecast, before, turn), strict=True):
                courses[name].append(course)
        return courses

    def _forecast(self, fleet: Fleet, jobs: list[Row]) -> Forecast:
        table = CleanTable("interventions", pa.Table.from_pylist(jobs), INTERVENTIONS)
        return Forecast.of(fleet, read_jobs(table, self.calibration), self.assessment.year)

    def _meter(self, at: Codes, fleet: Fleet) -> RiskMeter:
        return self.meter.after_work(at, fleet.category[:, None], fleet.quantity[:, None])

    def _worked(self, at: Codes, forecast: Forecast, before: list[Course | None], turn: int) -> list[Course]:
        courses = self._courses(at, forecast.fleet, forecast.health)
        for part in forecast.health.components:
            for row, waits_years in zip(part.at.tolist(), part.years_to_wait, strict=True):
                action, earlier = self.calibration.actions[forecast.jobs.action[row]], before[row]
                renewed_in = (
                    earlier.components[part.name].renewed_in if earlier and part.name in earlier.components else None
                )
                if action.name == REPLACE or action.renews == part.name or (waits_years and renewed_in is None):
                    renewed_in = turn
                courses[row].components[part.name] = replace(courses[row].components[part.name], renewed_in=renewed_in)
        is_removed = self.calibration.effects.is_named(forecast.jobs.action, REMOVE)
        none = {name: [0.0] * len(self.band_scores) for name in courses[0].band_risk}
        return [
            replace(each, components={}, band_risk=none) if gone else each
            for each, gone in zip(courses, is_removed, strict=True)
        ]

    def _courses(self, at: Codes, fleet: Fleet, health: Health) -> list[Course]:
        parts: list[dict[str, ComponentCourse]] = [{} for _ in at]
        for part in health.components:
            own = part.workings
            rates = own["forecast_ageing_rate"] / own["ageing_reduction_factor"]
            for row, score, rate, life in zip(
                part.at, own["health_score"], rates, own["expected_life_years"], strict=True
            ):
                parts[row][part.name] = ComponentCourse(float(score), float(rate), float(part.score_limit), float(life))
        cof, meter = consequences(fleet), self._meter(at, fleet)
        scores = np.tile(self.band_scores, (len(at), 1))
        by_band = {name: meter.risk(name, scores, cof["cof"][:, None]) for name in measures_of(self.calibration)[1:]}
        k_pct, c, floor = (fleet.per_category("pof_curves", name) for name in ("k_pct", "c", "health_score_limit"))
        return [
            Course(
                self.calibration.category_names[fleet.category[row]],
                float(fleet.quantity[row]),
                parts[row],
                float(k_pct[row] / 100),
                float(c[row]),
                float(floor[row]),
                {name: float(cof[f"cof_{name}"][row]) for name in FACTORS},
                {name: risk[row].tolist() for name, risk in by_band.items()},
            )
            for row in range(len(at))
        ]
