"""Health now and in future, component by component (6.1 to 6.3)."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from assetrisk.cnaim import ageing, life
from assetrisk.cnaim.fleet import Fleet
from assetrisk.cnaim.modifier import health_score_modifier
from assetrisk.common.arrays import Codes, Floats, Taken

# Where an input acts on the score.
Stage = Literal["life", "condition", "oil", "reliability"]
RELIABILITY = ("reliability_factor", "reliability_collar")


@dataclass(frozen=True)
class Component:
    """One kind of component, on the assets `at` that have it.

    One that planned work renews is scored as new, and has some `years_to_wait` before it starts to age.
    """

    name: str
    at: Codes
    score_limit: float
    workings: Mapping[str, np.ndarray]
    years_to_wait: Floats

    @cached_property
    def places(self) -> Codes:
        """The inverse of `at`."""
        places = np.empty(self.at[-1] + 1, np.intp)
        places[self.at] = np.arange(len(self.at))
        return places

    @property
    def _ageing(self) -> tuple[Floats, Floats, Floats]:
        workings = self.workings
        return workings["health_score"], workings["forecast_ageing_rate"], workings["ageing_reduction_factor"]

    def course(self, years: Floats) -> Floats:
        score, rate, reduction = (values[:, None] for values in self._ageing)
        if self.years_to_wait.any():
            years = np.maximum(years - self.years_to_wait[:, None], 0)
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
            scores[part.at] = own if part is self.components[0] else np.maximum(scores[part.at], own)
        return scores

    def years_to_reach(self, target: float) -> Floats:
        years = np.full(self.count, np.inf)
        for part in self.components:
            years[part.at] = np.minimum(years[part.at], part.years_to_reach(target))
        return years


def assess_health(fleet: Fleet, year: Floats | int) -> Health:
    components, years = [], np.broadcast_to(year, len(fleet))
    for name, at, own in _components(fleet):
        initial, modifier = _initial(own, name, years[at]), health_score_modifier(own, name)
        current = _current(own, name, initial["initial_health_score"], modifier)
        score, limits = current["health_score"], fleet.calibration.limits
        forecast = {
            "forecast_ageing_rate": ageing.forecast_ageing_rate(
                score, initial["age_years"], initial["initial_ageing_rate"], limits
            ),
            "ageing_reduction_factor": ageing.ageing_reduction_factor(score, limits),
        }
        workings = ChainMap(forecast, current, modifier, initial)  # type: ignore[arg-type]
        years_to_wait = np.maximum(life.year_installed(own, name) - years[at], 0)
        components.append(Component(name, at, _score_limit(own, name), workings, years_to_wait))
    return Health(len(fleet), components)


def rescored(health: Health, at: Codes, changed: Fleet, year: int, stage: Stage) -> Floats:
    """The current scores of the assets `at`, which are now as `changed`. Only one stage is worked again."""
    scores, parts = np.zeros(len(at)), {part.name: part for part in health.components}
    for name, among, own in _components(changed):
        before = Taken(parts[name].workings, parts[name].places.take(at.take(among)))
        initial = _initial(own, name, year) if stage == "life" else before
        modifier = before
        if stage in ("condition", "oil"):
            modifier = health_score_modifier(own, name, before if stage == "condition" else None)
        score = _current(own, name, initial["initial_health_score"], modifier)["health_score"]
        scores[among] = np.maximum(scores.take(among), score)
    return scores


def _components(fleet: Fleet) -> Iterator[tuple[str, Codes, Fleet]]:
    """Each kind of component, with the places of the assets that have it, and those assets."""
    is_present = np.bincount(fleet.category, minlength=len(fleet.calibration.category_names)) > 0
    for name, has_it in fleet.calibration.components.items():
        if has_it[is_present].any():
            at = np.flatnonzero(has_it.take(fleet.category))
            yield name, at, fleet if len(at) == len(fleet) else fleet.take(at)


def _initial(fleet: Fleet, component: str, year: Floats | int) -> life.Workings:
    calibration = fleet.calibration
    location, duty = life.location(fleet), life.duty(fleet, component)
    life_rows = life.life_rows(fleet, component)
    normal_life_years = calibration.tables["expected_lives"]["normal_expected_life_years"].to_numpy().take(life_rows)
    normal_life_years += fleet.number(life.EXTRA_LIFE, 0)
    expected_life_years = normal_life_years / (duty["duty_factor"] * location["location_factor"])
    initial_rate = ageing.initial_ageing_rate(expected_life_years, calibration.limits)
    # A component may not be there yet: in planned work, and in comparing with an earlier run.
    age_years = np.maximum(year - life.year_installed(fleet, component), 0)
    return {
        "life_row": life_rows,
        "normal_expected_life_years": normal_life_years,
        **location,
        **duty,
        "expected_life_years": expected_life_years,
        "initial_ageing_rate": initial_rate,
        "age_years": age_years,
        "initial_health_score": ageing.initial_health_score(age_years, initial_rate, calibration.limits),
    }


def _current(fleet: Fleet, component: str, initial_score: Floats, modifier: Taken) -> life.Workings:
    limits = fleet.calibration.limits
    reliability_factor, reliability_collar = reliability_of(fleet, component)
    modified = initial_score * modifier["health_score_factor"] * reliability_factor
    collar = np.maximum(modifier["health_score_collar"], reliability_collar)
    score = ageing.current_health_score(modified, modifier["health_score_cap"], collar, limits)
    return {"modified_health_score": modified, "health_score": np.minimum(score, _score_limit(fleet, component))}


def reliability_name(name: str, component: str) -> str:
    """A component has a reliability modifier of its own only where planned work has cleared it."""
    return f"{component}_{name}"


def reliability_of(fleet: Fleet, component: str) -> list[Floats]:
    """The factor and the collar."""
    modifier = []
    for name, neutral in zip(RELIABILITY, (1, fleet.calibration.limits.new), strict=True):
        whole, own = fleet.number(name, neutral), reliability_name(name, component)
        modifier.append(fleet.number(own, whole) if own in fleet.values else whole)
    return modifier


def _score_limit(fleet: Fleet, component: str) -> float:
    calibration = fleet.calibration
    return calibration.constants["paintwork_score_limit"] if component == "paintwork" else calibration.limits.future


def pof(fleet: Fleet, scores: Floats) -> Floats:
    k_pct, c, limit = (fleet.per_category("pof_curves", name) for name in ("k_pct", "c", "health_score_limit"))
    return ageing.failure_probability(scores, k_pct / 100, c, limit)
