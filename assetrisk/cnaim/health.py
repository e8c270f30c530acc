"""Health now and in future, component by component (6.1 to 6.3)."""

from dataclasses import dataclass

import numpy as np

from assetrisk.cnaim import ageing, life
from assetrisk.cnaim.arrays import Codes, Floats
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.modifier import health_score_modifier


@dataclass(frozen=True)
class Component:
    """One kind of component, on the assets `at` that have it."""

    name: str
    at: Codes
    score_limit: float
    workings: life.Workings

    @property
    def _ageing(self) -> tuple[Floats, Floats, Floats]:
        workings = self.workings
        return workings["health_score"], workings["forecast_ageing_rate"], workings["ageing_reduction_factor"]

    def course(self, years: Floats) -> Floats:
        score, rate, reduction = (values[:, None] for values in self._ageing)
        return ageing.future_health_score(score, rate, reduction, years, self.score_limit)

    def years_to_reach(self, target: float) -> Floats:
        return ageing.years_to_reach(target, *self._ageing, self.score_limit)


@dataclass(frozen=True)
class Health:
    """An asset's score, in any year, is the highest of its components' scores in that year."""

    count: int
    components: list[Component]

    def score_after(self, years: float) -> Floats:
        return self.course(np.array([years], float))[:, 0]

    def course(self, years: Floats) -> Floats:
        """A column for each of `years`, which may have a row for each asset."""
        scores = np.zeros((self.count, years.shape[-1]))
        for part in self.components:
            own = part.course(years[part.at] if years.ndim > 1 else years)
            scores[part.at] = np.maximum(scores[part.at], own)
        return scores

    def years_to_reach(self, target: float) -> Floats:
        years = np.full(self.count, np.inf)
        for part in self.components:
            years[part.at] = np.minimum(years[part.at], part.years_to_reach(target))
        return years


def assess_health(fleet: Fleet, year: Floats | int) -> Health:
    components, years = [], np.broadcast_to(year, len(fleet))
    for name, has_it in fleet.calibration.components.items():
        at = np.flatnonzero(has_it[fleet.category])
        if len(at):
            components.append(_assess(fleet if len(at) == len(fleet) else fleet.take(at), name, at, years[at]))
    return Health(len(fleet), components)


def _assess(fleet: Fleet, component: str, at: Codes, year: Floats) -> Component:
    calibration = fleet.calibration
    limits = calibration.limits
    location, duty = life.location(fleet), life.duty(fleet, component)
    life_rows = life.life_rows(fleet, component)
    normal_life_years = calibration.tables["expected_lives"]["normal_expected_life_years"].to_numpy()[life_rows]
    normal_life_years += fleet.number(life.EXTRA_LIFE, 0)
    expected_life_years = normal_life_years / (duty["duty_factor"] * location["location_factor"])
    initial_rate = ageing.initial_ageing_rate(expected_life_years, limits)
    # Comparing with an earlier run can look back to before a component was there.
    age_years = np.maximum(year - life.year_installed(fleet, component), 0)
    initial_score = ageing.initial_health_score(age_years, initial_rate, limits)

    modifier = health_score_modifier(fleet, component)
    modified = initial_score * modifier["health_score_factor"] * fleet.number("reliability_factor", 1)
    collar = np.maximum(modifier["health_score_collar"], fleet.number("reliability_collar", limits.new))
    score_limit = calibration.constants["paintwork_score_limit"] if component == "paintwork" else limits.future
    score = np.minimum(ageing.current_health_score(modified, modifier["health_score_cap"], collar, limits), score_limit)
    workings = {
        "life_row": life_rows,
        "normal_expected_life_years": normal_life_years,
        **location,
        **duty,
        "expected_life_years": expected_life_years,
        "initial_ageing_rate": initial_rate,
        "age_years": age_years,
        "initial_health_score": initial_score,
        **modifier,
        "modified_health_score": modified,
        "health_score": score,
        "forecast_ageing_rate": ageing.forecast_ageing_rate(score, age_years, initial_rate, limits),
        "ageing_reduction_factor": ageing.ageing_reduction_factor(score, limits),
    }
    return Component(component, at, score_limit, workings)


def pof(fleet: Fleet, scores: Floats) -> Floats:
    k_pct, c, limit = (fleet.per_category("pof_curves", name) for name in ("k_pct", "c", "health_score_limit"))
    return ageing.failure_probability(scores, k_pct / 100, c, limit)
